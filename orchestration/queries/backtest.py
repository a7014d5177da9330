"""A home's past days, forecast again and scored."""

import logging
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.queries.forecast_sources import load_model, load_sources, usable_days
from orchestration.queries.selection import check_order
from recon_core.forecast.backtest import Replay, issue_times
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.record import LEADS
from recon_core.forecast.scores import by_lead
from warehouse.schema import Table
from warehouse.tables.forecast import BACKTEST_OUTCOMES, BACKTEST_SCORES

# Days are loaded in parts, so that a long backtest's memory stays flat.
_DAYS_AT_ONCE = 60

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Backtest:
    """``scores`` has the errors and the coverage by quantity and lead, and ``daily_scores`` those
    of each forecast. ``limits`` has every net-position limit beside the published one."""

    scores: pd.DataFrame
    daily_scores: pd.DataFrame
    limits: pd.DataFrame


def backtest(home: Home, first: date | None = None, last: date | None = None) -> Backtest:
    """The published days from first to last, by default the latest 28, at leads of 1 to 7 days."""
    check_order(first, last)
    with home.warehouse.reading() as db:
        stored = usable_days(db)
    days = _scored_days(stored, first, last)
    model, replay = load_model(home), Replay()
    for start in range(0, len(days), _DAYS_AT_ONCE):
        part = days[start : start + _DAYS_AT_ONCE]
        before = [day for day in stored if day < part[0]]
        origin = min(before[-1], part[0] - timedelta(LEADS[-1]))
        sources = load_sources(home, model, [origin, part[-1]], part[-1])
        for as_of, coming in issue_times(sources, part[0], part[-1]):
            progress.report("backtest", days.index(coming[0]), len(days))
            replay.forecast(sources, as_of, coming)
    progress.report("backtest", len(days), len(days))
    if not replay.scores:
        raise UsageError(
            f"Nothing could be scored from {days[0]} to {days[-1]}: those days share no constraint "
            "with the earlier ones, and their rows bound no domain. Import whole domains."
        )
    daily = pd.DataFrame(replay.scores).sort_values(["delivery_date", "issued_utc"], kind="stable")
    limits = pd.concat([part for day in days for part in replay.limits[day]], ignore_index=True)
    return Backtest(by_lead(daily), daily.reset_index(drop=True), limits)


def backtest_frames(result: Backtest) -> dict[Table, pd.DataFrame]:
    return {BACKTEST_OUTCOMES: result.limits, BACKTEST_SCORES: result.daily_scores}


def store_backtest(home: Home, result: Backtest) -> None:
    """Add it to the home's record, in place of an earlier backtest of the same days."""
    with home.warehouse.writing() as db:
        for table, frame in backtest_frames(result).items():
            db.merge(table, frame)


def _scored_days(stored: list[date], first: date | None, last: date | None) -> list[date]:
    if len(stored) < 2:
        raise UsageError(
            f"A backtest needs two published days or more, and the home has {len(stored)}. Get "
            "more with `flowrecon run --from` or `flowrecon import`."
        )
    days = [day for day in stored[1:] if (first or day) <= day <= (last or day)]
    if not days:
        raise UsageError(
            "None of those days is published and has a published day before it. Choose among "
            f"{stored[1]} to {stored[-1]}."
        )
    if first and first <= stored[0]:
        log.info("Nothing is published before %s, so the backtest starts after it.", stored[0])
    return days if first else days[-FORECAST.record_days :]
