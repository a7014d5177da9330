"""All that a forecast may read, and the part of it that was out at a time."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd

from recon_core.delivery import day_start
from recon_core.forecast.physics import GridModel
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.published import PublishedDay
from recon_core.forecast.stages import EARLY_STAGES, FINAL, publication_time
from recon_core.forecast.weather import ZonalForecasts


@dataclass(frozen=True)
class Sources:
    """``days`` holds every stage of the published days, in the order of the days. ``outages`` are
    the listed ones, with every revision and its ``published_utc``."""

    model: GridModel
    days: list[PublishedDay]
    outages: pd.DataFrame | None
    zonal: ZonalForecasts

    @property
    def finals(self) -> list[PublishedDay]:
        return [day for day in self.days if day.stage == FINAL]

    def known(self, as_of: pd.Timestamp | None) -> "Sources":
        """What was out by a time, for the history's days up to the last published one and later.

        This is the one place that keeps the future out of a forecast.
        """
        days = [
            day
            for day in self.days
            if as_of is None or publication_time(day.day, day.market, day.stage) <= as_of
        ]
        last = max((day.day for day in days if day.stage == FINAL), default=None)
        if last is None:
            return replace(self, days=[])
        first = first_day_of_history(last)
        days = [day for day in days if day.day >= first]
        zonal = self.zonal.known(as_of, day_start(first))
        return Sources(self.model, days, _outages_known(self.outages, as_of), zonal)

    def latest_stage(self, day: date) -> PublishedDay | None:
        found = [own for own in self.days if own.day == day and own.stage != FINAL]
        return max(found, key=lambda own: EARLY_STAGES.index(own.stage), default=None)


def first_day_of_history(last_published: date) -> date:
    return last_published - timedelta(FORECAST.history_days - 1)


def _outages_known(outages: pd.DataFrame | None, as_of: pd.Timestamp | None) -> pd.DataFrame | None:
    """Of a revision with no time of publication, a forced outage is known from its start, and any
    other is taken as planned long before."""
    if outages is None or as_of is None:
        return outages
    published = pd.to_datetime(outages["published_utc"], utc=True)
    is_forced = outages["is_planned"].isin([False])
    published = published.where(published.notna() | ~is_forced, outages["start_utc"])
    return outages[~(published > as_of)]
