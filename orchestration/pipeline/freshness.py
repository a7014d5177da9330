"""Whether what a step stored still follows from its inputs."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import accumulate
from typing import Literal, NamedTuple

from orchestration.home.calendar import FIRST_DAY, tomorrow
from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Input, Rows
from orchestration.pipeline.step import DailyStep, Step, WholeStep
from warehouse.ledger import Ledger, Stamp, checksum, checksums_by_day
from warehouse.tables.published import PUBLISHED_CONSTRAINTS
from warehouse.writer import Partition

# What an input's change leads to: recompute gives changed, outdate outdated, and renew expired.
State = Literal["fresh", "missing", "changed", "outdated", "expired"]

# The step's own version stands in its stamp beside its inputs, under this name.
CODE = "code"


class Freshness(NamedTuple):
    """``causes`` names the inputs that made a result stale, or says why it has expired."""

    state: State
    causes: tuple[str, ...] = ()


def is_within(day: Partition, span: tuple[date, date] | None) -> bool:
    """A whole step lies within every span, and every day within no span at all."""
    return day is None or span is None or span[0] <= day <= span[1]


def states(home: Home, step: Step, ledger: Ledger) -> dict[Partition, State]:
    """The state of each day of a daily step, or under ``None`` that of a whole one."""
    return {day: found.state for day, found in freshness(home, step, ledger).items()}


def freshness(home: Home, step: Step, ledger: Ledger) -> dict[Partition, Freshness]:
    stored = ledger.stamps[step.name]
    found = {
        day: _compared(step, stored.get(day), stamp)
        for day, stamp in current_stamps(home, step, ledger).items()
    }
    if not isinstance(step, WholeStep) or found[None].state in ("missing", "changed"):
        return found
    if reason := step.expiry(home):
        found[None] = Freshness("expired", (*found[None].causes, reason))
    return found


def current_stamps(home: Home, step: Step, ledger: Ledger) -> dict[Partition, Stamp]:
    """The stamps that the step would get if it were computed now."""
    days: Sequence[Partition] = (
        days_covered(step, ledger) if isinstance(step, DailyStep) else [None]
    )
    if not days:
        return {}
    counted = [declared for declared in step.inputs if declared.change != "keep"]
    versions = [_versions(home, declared, ledger, days) for declared in counted]
    stamps = {}
    for day, *todays in zip(days, *versions, strict=True):
        due, basis = [], {CODE: str(step.version)}
        for declared, version in zip(counted, todays, strict=True):
            if declared.change != "recompute":
                basis[declared.name] = version
            # An empty input leaves no trace, so that declaring a new table makes nothing due.
            elif version:
                due.append((declared.name, version))
        text = " ".join(f"{name}={version}" for name, version in basis.items() if version)
        stamps[day] = Stamp(checksum(sorted(due)), text)
    return stamps


def days_covered(step: DailyStep, ledger: Ledger) -> list[date]:
    tables = step.days_of or (PUBLISHED_CONSTRAINTS,)
    days = {day for table in tables for day in ledger.versions[table.name] if day}
    last = tomorrow()
    return sorted(day for day in days if FIRST_DAY <= day <= last)


def _versions(
    home: Home, declared: Input, ledger: Ledger, partitions: Sequence[Partition]
) -> list[str]:
    """An input's version for each partition: a short text, which is empty if it has no rows."""
    if not isinstance(declared, Rows):
        return [checksum(declared.value(home))] * len(partitions)
    if declared.version:
        return [checksum(declared.version(home))] * len(partitions)
    stored = ledger.versions[declared.name]
    days = [day for day in partitions if day]
    if days and stored and declared.bearing_on_day:
        with home.warehouse.reading() as db:
            found = checksums_by_day(db, declared.table, declared.bearing_on_day, days)
        return [found.get(day, "") for day in days]
    if not (days and declared.table.is_daily):
        return [checksum(list(stored.items())) if stored else ""] * len(partitions)
    # Running sums make a year's windows of a year each as cheap as single days.
    dated = sorted(day for day in stored if day)
    sums = [0, *accumulate(int(stored[day].checksum, 16) for day in dated)]
    windows = (declared.window(home, day, day) for day in days)
    totals = (sums[bisect_right(dated, b)] - sums[bisect_left(dated, a)] for a, b in windows)
    return [f"{total:x}" if total else "" for total in totals]


def _compared(step: Step, stored: Stamp | None, current: Stamp) -> Freshness:
    if stored is None:
        return Freshness("missing")
    if stored == current:
        return Freshness("fresh")
    before, now = _basis(stored), _basis(current)
    if before.get(CODE) != now[CODE]:
        # Another release may have declared other inputs, so the stamps cannot be compared.
        causes, changes = [CODE], {step.on_new_version}
    elif stored.inputs != current.inputs:
        return Freshness("changed")
    else:
        causes = sorted(name for name in {*before, *now} if before.get(name) != now.get(name))
        changes = {declared.change for declared in step.inputs if declared.name in causes}
    if "recompute" in changes:
        return Freshness("changed", tuple(causes))
    return Freshness("expired" if "renew" in changes else "outdated", tuple(causes))


def _basis(stamp: Stamp) -> Mapping[str, str]:
    return dict(part.partition("=")[::2] for part in stamp.basis.split())
