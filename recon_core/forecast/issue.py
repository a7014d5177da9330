"""A forecast of some days, from what was known at one time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from recon_core.delivery import day_hours
from recon_core.errors import ModelError
from recon_core.forecast.causes import explain
from recon_core.forecast.day import DayForecast, forecast_day
from recon_core.forecast.learning import Model, learn
from recon_core.forecast.record import BASELINES
from recon_core.forecast.sources import Sources
from recon_core.frames import Progress
from recon_core.threads import one_blas_thread


@dataclass(frozen=True)
class Forecast:
    """``constraints`` has each hour's likely rows, and ``limits`` its net-position limits and
    exchanges. ``causes`` splits each day's difference from ``last_published`` by cause, and
    ``days`` says for each what it rests on."""

    issued_utc: pd.Timestamp
    last_published: date
    constraints: pd.DataFrame
    limits: pd.DataFrame
    causes: pd.DataFrame
    days: pd.DataFrame


@one_blas_thread()
def issue(
    known: Sources,
    days: Sequence[date],
    issued_utc: pd.Timestamp,
    record: pd.DataFrame | None = None,
    further: Sequence[str] = (),
    unlisted: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> Forecast:
    """``known`` comes from `Sources.known`, and ``further`` holds branches that go out as well.

    ``unlisted`` is for `explain`, and changes no figure.
    """
    if not known.finals or days[0] <= known.finals[-1].day:
        raise ModelError("A forecast needs a published day, and is for the days after it.")
    model, found, causes, summaries = learn(known, days, further), [], [], []
    for day in days:
        usual = forecast_day(model, day, record)
        what_if = _with_further_outage(model, usual, record) if further else None
        found.append(what_if or usual)
        causes.append(explain(model, usual, what_if, unlisted))
        summaries.append(
            {
                **usual.limits.iloc[0][["delivery_date", "lead_days", "stage"]],
                "history_days": len(model.finals),
                "branches_out": int((model.timeline.share_out(day_hours(day)) > 0).sum()),
                "zonal_forecasts": int(np.isfinite(model.weather.outlook(day).mean_mw).sum()),
                "last_day_weight": round(usual.leaning.weights[0], 3),
                "same_weekday_weight": round(usual.leaning.weights[1], 3),
                "width_factor": round(usual.leaning.width, 3),
            }
        )
        if progress:
            progress("forecast", len(found), len(days))
    return Forecast(
        issued_utc,
        known.finals[-1].day,
        pd.concat([d.constraints for d in found], ignore_index=True).assign(issued_utc=issued_utc),
        pd.concat([d.limits for d in found], ignore_index=True).assign(issued_utc=issued_utc),
        pd.concat(causes, ignore_index=True),
        pd.DataFrame(summaries),
    )


def _with_further_outage(
    model: Model, usual: DayForecast, record: pd.DataFrame | None
) -> DayForecast:
    found = forecast_day(model, usual.day, record, with_further=True)
    before = {**usual.limits[BASELINES], "without_outage_mw": usual.limits["limit_mw"]}
    return replace(found, limits=found.limits.assign(**before))
