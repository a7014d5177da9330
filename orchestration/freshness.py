"""Whether what a step stored still follows from what it reads."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from orchestration.home import Home
from orchestration.steps import DailyStep, Step
from recon_core.delivery import MARKET_TIME_ZONE
from warehouse.ledger import Ledger, Stamp, checksum
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.writer import Partition

# Flow-based coupling began in May 2015.
FIRST_DAY = date(2015, 1, 1)

State = Literal["fresh", "missing", "changed", "outdated"]


def tomorrow() -> date:
    """The last delivery day for which anything can have been published."""
    return datetime.now(ZoneInfo(MARKET_TIME_ZONE)).date() + timedelta(days=1)


def is_within(day: Partition, span: tuple[date, date] | None) -> bool:
    """A whole step lies within every span, and every day within no span at all."""
    return day is None or span is None or span[0] <= day <= span[1]


def states(home: Home, step: Step, ledger: Ledger) -> dict[Partition, State]:
    """The state of each day of a daily step, or under ``None`` that of a whole one."""
    stored = ledger.stamps[step.name]
    stamps = current_stamps(home, step, ledger)
    return {partition: _state(stored.get(partition), stamp) for partition, stamp in stamps.items()}


def current_stamps(home: Home, step: Step, ledger: Ledger) -> dict[Partition, Stamp]:
    """The stamps that the step would get if it were computed now."""
    parameters, basis = step.parameters(home), checksum(step.basis(home))
    if not isinstance(step, DailyStep):
        versions = [list(ledger.versions[table.name].items()) for table in step.reads]
        return {None: Stamp(checksum(parameters, versions), basis)}
    look_back_days = step.look_back_days(home)
    return {
        day: Stamp(checksum(parameters, *_day_versions(step, ledger, day, look_back_days)), basis)
        for day in days_covered(step, ledger)
    }


def days_covered(step: DailyStep, ledger: Ledger) -> list[date]:
    tables = step.days_of or (PUBLISHED_CONSTRAINTS,)
    days = {day for table in tables for day in ledger.versions[table.name] if day}
    last = tomorrow()
    return sorted(day for day in days if FIRST_DAY <= day <= last)


def _day_versions(step: Step, ledger: Ledger, day: date, look_back_days: int) -> Iterator[str]:
    days = [day - timedelta(days=back) for back in range(look_back_days + 1)]
    for table in step.reads:
        versions = ledger.versions[table.name]
        yield from (versions[p].checksum for p in (None, *days) if p in versions)


def _state(stored: Stamp | None, current: Stamp) -> State:
    if stored is None:
        return "missing"
    if stored.inputs != current.inputs:
        return "changed"
    return "fresh" if stored.basis == current.basis else "outdated"
