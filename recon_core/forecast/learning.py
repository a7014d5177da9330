"""A model of the published days, learnt from what was known at one time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from recon_core.delivery import day_hours
from recon_core.fit.pairs import Pairs
from recon_core.forecast.calendar import calendar_features
from recon_core.forecast.history import History
from recon_core.forecast.physics import Physics
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.published import PublishedDay
from recon_core.forecast.ratings import Ratings
from recon_core.forecast.regression import regress
from recon_core.forecast.sampling import Sampler
from recon_core.forecast.seasons import Seasons
from recon_core.forecast.sources import Sources
from recon_core.forecast.stages import FINAL
from recon_core.forecast.terms import EXCHANGE
from recon_core.forecast.timeline import Timeline
from recon_core.forecast.weather import Weather


@dataclass(frozen=True)
class Model:
    """``stages`` has the latest stage that is out of each coming day that has one."""

    history: History
    timeline: Timeline
    weather: Weather
    seasons: Seasons
    ratings: Ratings
    sampler: Sampler
    stages: dict[date, PublishedDay]

    @property
    def finals(self) -> list[PublishedDay]:
        return [day for day in self.history.days if day.stage == FINAL]

    @cached_property
    def typical_ptdf(self) -> float:
        """The standard deviation of a line's PTDFs over the zones."""
        history = self.history
        ptdf = history.ptdf[history.is_network[history.constraint]][:, history.trade.zone_columns]
        return float(np.nan_to_num(ptdf).std(axis=1).sum() / max(len(ptdf), 1))

    @cached_property
    def typical_capacity_mw(self) -> float:
        return float(np.median(self.ratings.usual[:, 0]))

    def baselines(self, day: date) -> list[PublishedDay]:
        finals = {own.day: own for own in self.finals}
        return [finals[found] for found in baseline_days(list(finals), day)]


def baseline_days(published: Sequence[date], day: date) -> tuple[date, date]:
    """The last published day, and the last on the same weekday, or else that first one again."""
    alike = [own for own in published if own.weekday() == day.weekday()]
    return published[-1], (alike or published)[-1]


def learn(known: Sources, coming: Sequence[date], further: Sequence[str] = ()) -> Model:
    """``further`` holds the ids of branches whose outage is asked about."""
    finals, grid = known.finals, known.model.grid
    stages = {day: stage for day in coming if (stage := known.latest_stage(day))}
    names, twins = {stage.stage for stage in stages.values()}, {day.day for day in finals}
    earlier = [day for day in known.days if day.stage in names and day.day in twins]
    days = [*earlier, *stages.values(), *finals]
    history = History.of(days, finals[-1].trade)

    pairs = Pairs.of(history.constraints, grid, known.model.matches)
    branch_ids = pairs.table["branch_id"].iloc[pairs.positions(history.constraints)]
    hours = day_hours(coming[0]).append([day_hours(day) for day in coming[1:]])
    timeline = Timeline.of(history, branch_ids, hours, grid, known.outages, further)
    physics = Physics(known.model, history, pairs, timeline.switching)
    # An early stage is never mixed with the final domain: it has no weight in what is learnt.
    weights = np.where(history.is_final, np.exp(-history.age_days / FORECAST.memory_days), 0.0)
    seasons = Seasons.of(history, grid, branch_ids, coming)
    ratings = Ratings.of(history, seasons, weights[history.hour] + 1e-9)

    weather, calendar = (
        Weather(known.zonal, history),
        calendar_features(history.clock, history.rest),
    )
    features = np.hstack([calendar, weather.features])
    variances = np.repeat(
        [FORECAST.level_variance, FORECAST.calendar_variance, FORECAST.weather_variance],
        [1, calendar.shape[1] - 1, weather.features.shape[1]],
    )
    published = np.column_stack([history.ptdf, ratings.flow_mw, history.terms[:, EXCHANGE]])
    states = timeline.states(history.times)
    regression = regress(history, physics, states, published, features, variances, weights)
    sampler = Sampler(history, physics, seasons, ratings, regression, states, features)
    return Model(history, timeline, weather, seasons, ratings, sampler, stages)
