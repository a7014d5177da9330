"""Why a coming day differs from the last published one: that day, changed one thing at a time."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.forecast.calendar import kind_of_day
from recon_core.forecast.day import DayForecast
from recon_core.forecast.ensemble import Ensemble
from recon_core.forecast.learning import Model
from recon_core.topology.switches import SPLIT

OUTAGES, RATINGS, CALENDAR, WEATHER = "outages", "ratings", "calendar", "weather"
ADJUSTMENTS, STAGE, USUAL, FURTHER = "adjustments", "stage", "usual", "further_outage"
_NAMED_BRANCHES = 2
_NAMED_SERIES = 2
_LEAST_SHARE_OF_DAY = 0.2
_LEAST_WEATHER_MW = 200.0


def explain(
    model: Model, forecast: DayForecast, what_if: DayForecast | None, unlisted: pd.DataFrame | None
) -> pd.DataFrame:
    """delivery_date, cause, detail, zone, and the change in the day's mean least and largest net
    position. A zone's changes add up to the forecast less the last published day.

    ``unlisted`` has mtu_utc, switch_id, kind and name of what past hours' rows showed to be out.
    """
    day, sampler, last = forecast.day, model.sampler, model.finals[-1]
    ensemble, zones = Ensemble(model, day), model.history.trade.zones
    past = model.history.hours_of(last)[last.same_hours(ensemble.hours)]
    start = sampler.staying(past)
    weather = start.features[:, ensemble.calendar.shape[1] :]
    moves: dict[str, dict[str, Any]] = {
        OUTAGES: {"states": ensemble.states},
        RATINGS: {"season": model.seasons.likeliest(day)},
        ADJUSTMENTS: {"keeps_events": ~start.keeps_events},
        CALENDAR: {"features": np.hstack([ensemble.calendar, weather])},
        WEATHER: {"features": np.hstack([ensemble.calendar, ensemble.outlook.expected])},
    }
    move, steps = start, {"": sampler.limits(sampler.domains(start), False)[0].values}
    for cause, change in moves.items():
        move = replace(move, **change)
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
        USUAL: _fading(model, ensemble, unlisted),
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
    events = [
        f"{names[switch]} {'goes out' if change[switch] > 0 else 'comes back'}"
        for switch in changed[np.argsort(-impacts, kind="stable")]
    ]
    return _some(events, _NAMED_BRANCHES)


def _fading(model: Model, ensemble: Ensemble, unlisted: pd.DataFrame | None) -> str:
    """What the last hour's rows show to be out, though most of the samples' hours do not."""
    if unlisted is None or ensemble.analogues is None:
        return ""
    sampled = model.history.times[ensemble.analogues.ravel()].value_counts(normalize=True)
    shares = unlisted["mtu_utc"].map(sampled).groupby(unlisted["switch_id"]).sum()
    latest = unlisted[unlisted["mtu_utc"] == model.finals[-1].hours[-1]]
    latest = latest.assign(share=latest["switch_id"].map(shares)).query("share < 0.5")
    names = [
        f"split at {row.name.partition(':')[0]}" if row.kind == SPLIT else f"outage of {row.name}"
        for row in latest.sort_values(["share", "switch_id"]).itertuples()
    ]
    return f"the unlisted {_some(names, 1)} may end" if names else ""


def _some(texts: list[str], count: int) -> str:
    texts = list(dict.fromkeys(texts))
    return ", ".join(texts[:count]) + f" and {len(texts) - count} more" * (len(texts) > count)


def _ratings(model: Model, day: date) -> str:
    ratio = model.seasons.likeliest(day) / model.seasons.likeliest(model.finals[-1].day)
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
