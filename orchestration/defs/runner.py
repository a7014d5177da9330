"""Materialising the assets from this process. The runs are recorded for the UI."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, TypeVar

import dagster as dg

from orchestration.defs import jobs
from orchestration.defs.instance import COMMAND_LINE_TAG, close_abandoned_runs, open_instance
from orchestration.defs.resources import Command
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.ingestion.downloads.download import Outcome
from orchestration.ingestion.downloads.schedule import due_batches
from orchestration.ingestion.importing import ImportSummary, import_files
from orchestration.pipeline.execution import StepError
from orchestration.pipeline.freshness import days_covered, is_within
from orchestration.pipeline.plan import Run, Scope, next_run
from orchestration.pipeline.step import DailyStep, Step, Trigger
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.catalogue import RECALIBRATION, all_steps
from orchestration.steps.days import COMPLETE_DAYS

_Answer = TypeVar("_Answer")
_INTERRUPTS = (KeyboardInterrupt.__name__, dg.DagsterExecutionInterruptedError.__name__)

log = logging.getLogger(__name__)


def import_paths(
    home: Home, paths: Sequence[Path], zone: str | None = None, **options: Any
) -> ImportSummary:
    """``options`` are those of `import_files`."""
    return take_in(home, lambda locked: import_files(locked, paths, zone, **options))


def take_in(home: Home, task: Callable[[Home], _Answer]) -> _Answer:
    """Run a function that stores input, and report what it changed to the sources' assets."""
    command = Command(task)
    # The run fails if a file does, and the caller learns which from the answer.
    with _session(home, command) as session, suppress(dg.Failure):
        session.execute("take_in")
    return command.answer


def download(home: Home, first: date, last: date) -> Outcome:
    """Materialise the sources that are due. One that fails holds up no other."""
    command = Command()
    with _session(home, command) as session:
        for batch in due_batches(home, first, last, "command"):
            session.execute("download", jobs.selection_of(batch), jobs.tags_of(batch), go_on=True)
            if command.error:
                raise command.error
    return command.outcome


def update(
    home: Home,
    triggers: Sequence[Trigger] = ("fit",),
    first: date | None = None,
    last: date | None = None,
    *,
    recalibrate: bool = False,
    redo_outdated: bool = True,
    renew: bool = False,
) -> None:
    """Run what is due. What fails holds up only what rests on it, and is raised at the end."""
    steps = [step for step in all_steps() if step.trigger in triggers]
    with _session(home) as session:
        scope = Scope(
            all_steps(),
            steps,
            datetime.now(UTC),
            (first or date.min, last or date.max),
            redo_outdated,
            renew,
        )
        failures = []
        if recalibrate:
            days = _span_of(home, COMPLETE_DAYS, scope.days)
            earlier = replace(scope, steps=all_steps().ancestors_of(CALIBRATE), days=None)
            _raise(session.catch_up(earlier))
            failures += session.attempt(Run(RECALIBRATION, days), "recalibrate")
        _raise(failures + session.catch_up(scope))


def materialise(home: Home, step: Step, days: Sequence[date] | None = None) -> None:
    """Run one step, due or not. A daily one runs from the first of the days to the last."""
    with _session(home) as session:
        span = None
        if isinstance(step, DailyStep):
            span = _span_of(home, step, (min(days), max(days)) if days else None)
        _raise(session.attempt(Run((step,), span)))


class _Session:
    """The runs of one command, on one Dagster instance."""

    def __init__(self, home: Home, instance: dg.DagsterInstance, command: Command) -> None:
        self.home, self.instance = home, instance
        self.definitions = jobs.graph_definitions(lambda: home, command)

    def catch_up(self, scope: Scope) -> list[str]:
        failures = []
        while run := next_run(self.home, scope):
            failures += self.attempt(run)
        return failures

    def attempt(self, run: Run, job: str = "update") -> list[str]:
        """Execute a run, and return its failure if it has one."""
        try:
            self.execute(job, jobs.selection_of(run), jobs.tags_of(run))
        except StepError as error:
            return [str(error)]
        return []

    def execute(
        self,
        job: str,
        selection: Sequence[dg.AssetKey] | None = None,
        tags: Mapping[str, str] | None = None,
        go_on: bool = False,
    ) -> None:
        """With ``go_on``, an asset's failure neither ends the run nor is raised."""
        level = "DEBUG" if log.isEnabledFor(logging.DEBUG) else "CRITICAL"
        try:
            result = self.definitions.resolve_job_def(job).execute_in_process(
                jobs.console_config(level),
                self.instance,
                raise_on_error=not go_on,
                asset_selection=selection,
                tags={**COMMAND_LINE_TAG, **(tags or {})},
            )
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        if not (result.success or result.get_step_failure_events()):
            # Told to go on, Dagster also swallows what happens between two assets.
            failures = (event for event in result.all_events if event.is_job_failure)
            error = next((event.job_failure_data.error for event in failures), None)
            if error is None or error.cls_name in _INTERRUPTS:
                raise KeyboardInterrupt
            raise RuntimeError(error.to_string())


@contextmanager
def _session(home: Home, command: Command | None = None) -> Iterator[_Session]:
    with home.lock(), open_instance(home) as instance:
        close_abandoned_runs(instance)
        yield _Session(home, instance, command or Command())


def _span_of(home: Home, step: DailyStep, bounds: tuple[date, date] | None) -> tuple[date, date]:
    days = [day for day in days_covered(step, home.warehouse.ledger()) if is_within(day, bounds)]
    if not days:
        raise UsageError("The home has no data for those days. `flowrecon status` lists its days.")
    return days[0], days[-1]


def _raise(failures: Sequence[str]) -> None:
    if failures:
        raise UsageError("\n".join(failures))
