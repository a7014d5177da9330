"""Why a coming day differs from the last published one: that day, changed one thing at a time."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.forecast.calendar import kind_of_day
from recon_core.forecast.day import DayForecast
from recon_core.forecast.ensemble import Ensemble
from recon_core.forecast.learning import Model

OUTAGES, RATINGS, CALENDAR, WEATHER = "outages", "ratings", "calendar", "weather"
STAGE, USUAL, FURTHER = "stage", "usual", "further_outage"
_NAMED_BRANCHES = 2
_NAMED_SERIES = 2
_LEAST_SHARE_OF_DAY = 0.2
_LEAST_WEATHER_MW = 200.0


def explain(model: Model, forecast: DayForecast, what_if: DayForecast | None) -> pd.DataFrame:
    """delivery_date, cause, detail, zone, and the change in the day's mean least and largest net
    position. A zone's changes add up to the forecast less the last published day."""
    day, sampler, last = forecast.day, model.sampler, model.finals[-1]
    ensemble, zones = Ensemble(model, day), model.history.trade.zones
    past = model.history.hours_of(last)[last.same_hours(ensemble.hours)]
    start = sampler.staying(past)
    weather = start.features[:, ensemble.calendar.shape[1] :]
    moves = {
        OUTAGES: {"states": ensemble.states},
        RATINGS: {"day": day},
        CALENDAR: {"features": np.hstack([ensemble.calendar, weather])},
        WEATHER: {"features": np.hstack([ensemble.calendar, ensemble.outlook.expected])},
    }
    move, steps = start, {"": sampler.limits(sampler.domains(start), False)[0].values}
    for cause, change in moves.items():
        move = replace(move, **change)  # type: ignore[arg-type]
        steps[cause] = sampler.limits(sampler.domains(move), False)[0].values
    steps[STAGE if ensemble.stage else USUAL] = forecast.limits_mw[:, : 2 * len(zones)]
    if what_if:
        steps[FURTHER] = what_if.limits_mw[:, : 2 * len(zones)]
    values = np.array(list(steps.values()))
    is_known = np.isfinite(values).all(axis=0)
    means = np.where(is_known, values, 0.0).sum(axis=1) / np.maximum(is_known.sum(axis=0), 1)
    changes = np.where(is_known.any(axis=0), np.diff(means, axis=0), np.nan).round(1) + 0.0
    details = {
        OUTAGES: _outages(model, ensemble.hours, past),
        RATINGS: _ratings(model, day),
        CALENDAR: _calendar(day, last.day),
        WEATHER: _weather(model, ensemble.outlook.mean_mw, past),
        STAGE: ensemble.stage.stage if ensemble.stage else "",
    }
    causes = list(steps)[1:]
    return pd.DataFrame(
        {
            "delivery_date": day,
            "cause": np.repeat(causes, len(zones)),
            "detail": np.repeat([details.get(cause, "") for cause in causes], len(zones)),
            "zone": np.tile(zones, len(causes)),
            "min_change_mw": changes[:, : len(zones)].ravel(),
            "max_change_mw": changes[:, len(zones) :].ravel(),
        }
    )


def _outages(model: Model, hours: pd.DatetimeIndex, past: Ints) -> str:
    """The lines that go out or come back, by their effect on the last day's rows."""
    timeline, history = model.timeline, model.history
    change = timeline.share_out(hours) - timeline.share_out(history.times[past])
    (changed,) = np.nonzero(np.abs(change) >= _LEAST_SHARE_OF_DAY)
    if not len(changed):
        return ""
    published = np.unique(history.constraint[history.rows_of(past)[0]])
    impacts = model.sampler.physics.impacts(changed, published) * np.abs(change[changed])
    names = timeline.switches["name"].to_numpy()
    events = list(
        dict.fromkeys(
            f"{names[switch]} {'goes out' if change[switch] > 0 else 'comes back'}"
            for switch in changed[np.argsort(-impacts, kind="stable")]
        )
    )
    more = len(events) - _NAMED_BRANCHES
    return ", ".join(events[:_NAMED_BRANCHES]) + f" and {more} more" * (more > 0)


def _ratings(model: Model, day: date) -> str:
    ratio = model.ratings.season[day] / model.ratings.season[model.finals[-1].day]
    ratio = ratio[~np.isclose(ratio, 1.0)]
    if not len(ratio):
        return ""
    return f"seasonal ratings {'rise' if ratio.mean() > 1 else 'fall'}"


def _calendar(day: date, last: date) -> str:
    now, before = kind_of_day(day), kind_of_day(last)
    return "" if now == before else f"a {now} after a {before}"


def _weather(model: Model, mean_mw: Floats, past: Ints) -> str:
    """The largest changes in load, wind and solar."""
    before = pd.DataFrame(model.weather.past_mw[past]).mean().to_numpy()
    change = np.nan_to_num(mean_mw - before)
    largest = np.argsort(-np.abs(change), kind="stable")[:_NAMED_SERIES]
    return ", ".join(
        f"{zone} {series.removesuffix('_mw')} {change[column] / 1000:+.1f} GW"
        for column in largest[np.abs(change[largest]) >= _LEAST_WEATHER_MW]
        for zone, series in [model.weather.names[column]]
    )
