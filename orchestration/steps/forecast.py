"""The forecast that the schedule issues, its scores, and a backtest on request."""

from collections.abc import Iterator, Sequence
from datetime import date

import pandas as pd

from orchestration.pipeline.inputs import CorrectionFiles, Input, Rows, tables
from orchestration.pipeline.step import DailyStep, Result, WholeStep
from orchestration.pipeline.step_home import StepHome
from recon_core.forecast.priors import FORECAST
from warehouse.tables import ahead, grid
from warehouse.tables.forecast import (
    BACKTEST_OUTCOMES,
    BACKTEST_SCORES,
    FORECAST_CONSTRAINTS,
    FORECAST_LIMITS,
    FORECAST_OUTCOMES,
    FORECAST_SCORES,
)
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS, WHOLE_HOURS

_KNOWN_IN_TIME: tuple[Input, ...] = (
    Rows(PUBLISHED_CONSTRAINTS, required=True),
    *tables(FALLBACK_HOURS, WHOLE_HOURS, ahead.INITIAL_CONSTRAINTS, ahead.PREFINAL_CONSTRAINTS),
    *tables(ahead.TRANSMISSION_OUTAGES, ahead.ZONAL_FORECASTS),
    *tables(grid.BUSES, grid.BRANCHES, grid.PLANT_NODES, grid.CONTINGENCY_MATCHES),
    Rows(grid.ELEMENT_MATCHES, required=True),
    CorrectionFiles(("matches",)),
)
# The baselines of a forecast at the longest usual lead.
_BASELINE_DAYS = FORECAST.trusted_lead_days + FORECAST.history_days


def _issue(home: StepHome) -> Result:
    from orchestration.queries.forecast import NoHistoryError, forecast

    try:
        found = forecast(home, names_unlisted=False)
    except NoHistoryError as error:
        nothing = pd.DataFrame()
        return Result({FORECAST_CONSTRAINTS: nothing, FORECAST_LIMITS: nothing}, {"note": error})
    metadata = {"issued_utc": found.issued_utc, "last_published": found.last_published}
    return Result(
        {FORECAST_CONSTRAINTS: found.constraints, FORECAST_LIMITS: found.limits}, metadata
    )


def _score(home: StepHome, days: Sequence[date]) -> Iterator[Result]:
    from orchestration.queries.forecast_scores import score_issued

    for day in days:
        outcomes, scores = score_issued(home.on(day), day)
        errors = {
            f"{row.quantity}_error_at_{row.lead_days}_days": row.error
            for row in scores.itertuples()
        }
        yield Result({FORECAST_OUTCOMES: outcomes, FORECAST_SCORES: scores}, errors, day)


def _backtest(home: StepHome) -> Result:
    from orchestration.queries.backtest import backtest, backtest_frames

    return Result(backtest_frames(backtest(home)))


ISSUE_FORECAST = WholeStep(
    name="forecast",
    group="forecast",
    description="Forecasts the seven days after the last published one, and keeps every issue.",
    writes=(FORECAST_CONSTRAINTS, FORECAST_LIMITS),
    # An issued forecast is a record of its time. A longer record is no news that calls for another.
    inputs=(*_KNOWN_IN_TIME, *tables(FORECAST_LIMITS, BACKTEST_OUTCOMES, change="keep")),
    compute=_issue,
    keeps_history=True,
    trigger="unattended",
)

SCORE_FORECASTS = DailyStep(
    name="forecast_scores",
    group="forecast",
    description="Scores every forecast of a day against its published domain and two baselines.",
    writes=(FORECAST_OUTCOMES, FORECAST_SCORES),
    inputs=(
        *tables(FORECAST_CONSTRAINTS, FORECAST_LIMITS),
        Rows(PUBLISHED_CONSTRAINTS, days_before=_BASELINE_DAYS),
        Rows(FALLBACK_HOURS, days_before=_BASELINE_DAYS),
        Rows(WHOLE_HOURS, "keep", days_before=_BASELINE_DAYS),
    ),
    compute=_score,
    trigger="unattended",
)

BACKTEST = WholeStep(
    name="backtest",
    group="forecast",
    description="Forecasts the latest 28 published days again from what was known before each.",
    writes=(BACKTEST_OUTCOMES, BACKTEST_SCORES),
    inputs=_KNOWN_IN_TIME,
    compute=_backtest,
    keeps_history=True,
    trigger="request",
)
