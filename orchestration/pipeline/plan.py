"""What to run next, for the command line and the sensor alike."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache

from orchestration.home.folder import Home
from orchestration.pipeline.freshness import State, is_within, states
from orchestration.pipeline.graph import Graph
from orchestration.pipeline.step import DailyStep, Step, WholeStep
from warehouse.ledger import Ledger, read_ledger
from warehouse.schema import Table
from warehouse.writer import Partition

_StateOf = Callable[[Step], Mapping[Partition, State]]


@dataclass(frozen=True)
class Scope:
    """The part of the graph to bring up to date.

    What failed after ``failed_since`` is not tried again, and holds up what rests on it. With
    ``redo_outdated``, outdated days are due, unless they rest on a result that is stale itself.
    With ``renew``, so is what has expired. ``waiting`` names the steps and days that are backing
    off after failures, and count as failed.
    """

    graph: Graph
    steps: Collection[Step]
    failed_since: datetime
    days: tuple[date, date] | None = None
    redo_outdated: bool = False
    renew: bool = False
    waiting: Collection[tuple[str, Partition]] = ()


@dataclass(frozen=True)
class Run:
    """Steps for one Dagster run, with the first and the last day of the daily ones."""

    steps: tuple[Step, ...]
    days: tuple[date, date] | None = None


def next_run(home: Home, scope: Scope) -> Run | None:
    """As many of the due steps as can share a run. Plan again once it has ended."""
    # While one connection is open, those that the steps' inputs open cost next to nothing.
    with home.warehouse.reading() as db:
        return _next_run(home, scope, read_ledger(db))


def _next_run(home: Home, scope: Scope, ledger: Ledger) -> Run | None:
    blocked = held_up(scope.graph, ledger, scope.failed_since, scope.waiting)
    state_of = cache(lambda step: states(home, step, ledger))
    chosen: list[Step] = []
    days = None
    for step in scope.graph:
        coming = [table for earlier in chosen for table in earlier.writes]
        if step not in scope.steps or None in blocked[step.name] or lacks(step, ledger, coming):
            continue
        due = [p for p in _due(home, step, scope, state_of) if p not in blocked[step.name]]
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

    required = [rows.table for rows in step.rows if rows.required and is_empty(rows.table)]
    if required or isinstance(step, DailyStep):
        return required
    return [rows.table for rows in step.rows] * all(is_empty(rows.table) for rows in step.rows)


def _due(home: Home, step: Step, scope: Scope, state_of: _StateOf) -> list[Partition]:
    redone = {"missing", "changed", *["expired"] * scope.renew}
    found = {p: state for p, state in state_of(step).items() if is_within(p, scope.days)}
    due = {p for p, state in found.items() if state in redone}
    outdated = [day for day, state in found.items() if day and state == "outdated"]
    if outdated and scope.redo_outdated and not _rests_on_stale(step, scope, state_of):
        due.update(outdated)
    elif outdated and _feeds_renewal(step, scope, state_of, redone):
        due.update(set(outdated) & set(list(found)[-home.settings.model.calibration_days :]))
    return [p for p in found if p in due]


def _rests_on_stale(step: Step, scope: Scope, state_of: _StateOf) -> bool:
    whole = (other for other in scope.graph.ancestors_of(step) if isinstance(other, WholeStep))
    return any(state_of(other)[None] in ("outdated", "expired") for other in whole)


def _feeds_renewal(step: Step, scope: Scope, state_of: _StateOf, redone: set[str]) -> bool:
    """Whether a lasting result is about to be made from this step's, which must not be stale."""
    lasting = (s for s in scope.steps if isinstance(s, WholeStep) and s.keeps_history)
    return any(step in scope.graph.ancestors_of(s) and state_of(s)[None] in redone for s in lasting)


def _may_fall_due(step: Step, coming: Collection[Table]) -> bool:
    return any(rows.table in coming and rows.change != "keep" for rows in step.rows)


def _last_stretch(days: Sequence[date]) -> Sequence[date]:
    """The latest days that follow one another, so that tomorrow never waits for a backfill."""
    gaps = [i for i in range(1, len(days)) if days[i] - days[i - 1] > timedelta(days=1)]
    return days[max(gaps, default=0) :]


def held_up(
    graph: Graph,
    ledger: Ledger,
    failed_since: datetime,
    waiting: Collection[tuple[str, Partition]] = (),
) -> dict[str, set[Partition]]:
    """For each step, where it or a step before it has failed since a time."""
    blocked: dict[str, set[Partition]] = {}
    for step in graph:
        name = step.name
        failed = {
            p for p, failure in ledger.failures[name].items() if failure.failed_utc >= failed_since
        }
        failed |= {day for subject, day in waiting if subject == name}
        # A step on request, such as the scores, is an extra that others can do without.
        parents = [parent for parent in graph.parents_of(step) if parent.trigger != "request"]
        blocked[name] = failed.union(*(blocked[parent.name] for parent in parents))
    return blocked
