"""Computing a step, checking its results and storing them."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from orchestration.home.errors import USER_ERRORS, UsageError
from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.pipeline.executor import ExecutorError
from orchestration.pipeline.freshness import current_stamps, is_within
from orchestration.pipeline.plan import lacks
from orchestration.pipeline.step import Check, DailyStep, Result, Step, WholeStep
from orchestration.pipeline.step_home import StepHome
from warehouse.conform import conform
from warehouse.errors import BusyWarehouseError
from warehouse.ledger import Stamp, read_ledger, record_failure, record_stamps
from warehouse.writer import Partition

_OFFENDERS_KEPT = 20
# Opening the database costs more than a quick day does, so such days share a transaction.
_SECONDS_BETWEEN_WRITES = 1.0


class StepError(UsageError):
    """A step that failed, for a cause that the warehouse has on record."""


@dataclass(frozen=True)
class Finding:
    """How many rows offend against a check, and the first of them."""

    check: Check
    count: int
    rows: pd.DataFrame


@dataclass(frozen=True)
class Outcome:
    """What came of one day, or of a whole step. It keeps no frames, so memory stays flat."""

    day: Partition
    metadata: Mapping[str, object] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    error: Exception | None = None


def execute(home: Home, step: Step, span: tuple[date, date] | None) -> list[Outcome]:
    """Run a step, for those of its days that lie in the span. A day that fails stops no other."""
    with home.warehouse.reading() as db:
        ledger = read_ledger(db)
        stamps = current_stamps(home, step, ledger)
    if lacking := lacks(step, ledger):
        names = ", ".join(table.name for table in lacking)
        raise UsageError(f"{step.name} has nothing to work on: there are no rows in {names}.")
    wanted = [day for day in stamps if is_within(day, span)]
    outcomes, unstored, last_write = [], [], time.monotonic()
    for result, outcome in _attempts(home, step, wanted):
        outcomes.append(outcome)
        if result:
            unstored.append(result)
        else:
            with home.warehouse.writing() as db:
                record_failure(db, step.name, outcome.day, _message(outcome.error))
        is_last = len(outcomes) == len(wanted)
        if unstored and (is_last or time.monotonic() - last_write > _SECONDS_BETWEEN_WRITES):
            _store(home, step, unstored, stamps)
            unstored, last_write = [], time.monotonic()
        if span:
            progress.report(step.name, len(outcomes), len(wanted))
    return outcomes


def raise_failures(step: Step, outcomes: Sequence[Outcome]) -> None:
    """A defect is raised as it is, for its traceback. Other failures become one message."""
    failed = [(outcome.day, outcome.error) for outcome in outcomes if outcome.error]
    for _, error in failed:
        if not isinstance(error, USER_ERRORS):
            raise error
    if failed:
        day, error = failed[0]
        where = f" for {day}" if day else ""
        others = f" and {len(failed) - 1} more of the days" if len(failed) > 1 else ""
        raise StepError(f"{step.name} failed{where}{others}: {error}")


def _attempts(
    home: Home, step: Step, partitions: Sequence[Partition]
) -> Iterator[tuple[Result | None, Outcome]]:
    """Each partition's outcome, with its result if that is fit to store."""
    results = _results(home, step, partitions)
    for position, day in enumerate(partitions):
        try:
            result = next(results)
            outcome = _checked(home, step, result)
        except (BusyWarehouseError, ExecutorError):
            raise
        except Exception as error:
            results = _results(home, step, partitions[position + 1 :])
            yield None, Outcome(day, error=error)
        else:
            yield None if outcome.error else result, outcome


def _results(home: Home, step: Step, partitions: Sequence[Partition]) -> Iterator[Result]:
    if isinstance(step, DailyStep):
        days = [day for day in partitions if day]
        yield from step.compute(StepHome(home, step.inputs, days), days)
    elif isinstance(step, WholeStep):
        yield step.compute(StepHome(home, step.inputs))


def _checked(home: Home, step: Step, result: Result) -> Outcome:
    # A frame that does not fit its table must fail here, alone, and not in a shared transaction.
    for table in step.writes:
        conform(table, result.frames[table], result.day)
    findings = []
    for check in step.checks:
        rows = check.offenders(home, result)
        findings.append(Finding(check, len(rows), rows.head(_OFFENDERS_KEPT).copy()))
        if check.blocking and len(rows):
            problem = f"{check.problem.rstrip('.')} ({len(rows):,} rows). Nothing of it was stored."
            return Outcome(result.day, findings=findings, error=UsageError(problem))
    return Outcome(result.day, result.metadata, findings)


def _store(
    home: Home, step: Step, results: Sequence[Result], stamps: Mapping[Partition, Stamp]
) -> None:
    with home.warehouse.writing() as db:
        for table in step.writes:
            if isinstance(step, WholeStep) and step.keeps_history:
                db.merge(table, results[0].frames[table])
            else:
                db.replace(table, {result.day: result.frames[table] for result in results})
        record_stamps(db, step.name, {result.day: stamps[result.day] for result in results})


def _message(error: Exception | None) -> str:
    return str(error) if isinstance(error, USER_ERRORS) else repr(error)
