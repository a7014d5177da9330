"""What to run next, for the command line and the sensor alike."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from orchestration.freshness import is_within, states
from orchestration.graph import all_steps, parents_of
from orchestration.home import Home
from orchestration.steps import DailyStep, Step
from warehouse.ledger import Ledger, read_ledger
from warehouse.schema import Table
from warehouse.writer import Partition


@dataclass(frozen=True)
class Scope:
    """The part of the graph to bring up to date.

    What failed after ``failed_since`` is not tried again, and holds up what rests on it.
    """

    steps: Collection[Step]
    failed_since: datetime
    days: tuple[date, date] | None = None
    redo_outdated: bool = False


@dataclass(frozen=True)
class Run:
    """Steps for one Dagster run, with the first and the last day of the daily ones."""

    steps: tuple[Step, ...]
    days: tuple[date, date] | None = None


def next_run(home: Home, scope: Scope) -> Run | None:
    """As many of the due steps as can share a run. Plan again once it has ended."""
    # While one connection is open, those that the steps' parameters open cost next to nothing.
    with home.warehouse.reading() as db:
        return _next_run(home, scope, read_ledger(db))


def _next_run(home: Home, scope: Scope, ledger: Ledger) -> Run | None:
    blocked = held_up(ledger, scope.failed_since)
    chosen: list[Step] = []
    days = None
    for step in all_steps().values():
        coming = [table for earlier in chosen for table in earlier.writes]
        if step not in scope.steps or None in blocked[step.name] or lacks(step, ledger, coming):
            continue
        due = [p for p in _due(home, step, ledger, scope) if p not in blocked[step.name]]
        if not due:
            if _may_fall_due(step, coming):
                break
            continue
        stretch = _last_stretch([day for day in due if day])
        if stretch and days not in (None, (stretch[0], stretch[-1])):
            break
        chosen.append(step)
        days = (stretch[0], stretch[-1]) if stretch else days
        if 0 < len(stretch) < len(due):
            break
    return Run(tuple(chosen), days) if chosen else None


def lacks(step: Step, ledger: Ledger, coming: Collection[Table] = ()) -> list[Table]:
    """The tables that a step waits for: without them it has nothing to work on."""

    def is_empty(table: Table) -> bool:
        return not ledger.row_count(table) and table not in coming

    if not isinstance(step, DailyStep) and step.reads and all(map(is_empty, step.reads)):
        return list(step.reads)
    # A table in ``uses`` that comes later would not make the step due again.
    never_computed = [
        table
        for parent in parents_of(step)
        if parent.trigger == "fit"
        and not (isinstance(parent, DailyStep) or ledger.stamps[parent.name])
        for table in parent.writes
        if table in step.uses
    ]
    return [table for table in (*step.needs, *never_computed) if is_empty(table)]


def _due(home: Home, step: Step, ledger: Ledger, scope: Scope) -> list[Partition]:
    redone = {"missing", "changed"}
    if scope.redo_outdated and isinstance(step, DailyStep):
        redone.add("outdated")
    return [
        p
        for p, state in states(home, step, ledger).items()
        if state in redone and is_within(p, scope.days)
    ]


def _may_fall_due(step: Step, coming: Collection[Table]) -> bool:
    return any(t in coming for t in (step.inputs if isinstance(step, DailyStep) else step.reads))


def _last_stretch(days: Sequence[date]) -> Sequence[date]:
    """The latest days that follow one another, so that tomorrow never waits for a backfill."""
    gaps = [i for i in range(1, len(days)) if days[i] - days[i - 1] > timedelta(days=1)]
    return days[max(gaps, default=0) :]


def held_up(ledger: Ledger, failed_since: datetime) -> dict[str, set[Partition]]:
    """For each step, where it or a step before it has failed since a time."""
    blocked: dict[str, set[Partition]] = {}
    for name, step in all_steps().items():
        failed = {
            p for p, failure in ledger.failures[name].items() if failure.failed_utc >= failed_since
        }
        # A step on request, such as the scores, is an extra that others can do without.
        parents = [parent for parent in parents_of(step) if parent.trigger != "request"]
        blocked[name] = failed.union(*(blocked[parent.name] for parent in parents))
    return blocked
