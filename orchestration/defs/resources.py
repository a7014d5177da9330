"""The resources of a run: the home, which is locked for its length, and the downloader."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from orchestration.defs.event_log import prune
from orchestration.home.folder import Home
from orchestration.ingestion.downloads.download import Downloader, Outcome, open_downloader
from orchestration.pipeline.progress import listening

_SECONDS_BETWEEN_PROGRESS = 10.0


@dataclass
class Command:
    """What a command in this process hands to its runs, and gets back from them."""

    task: Callable[[Home], Any] | None = None
    answer: Any = None
    outcome: Outcome = field(default_factory=Outcome)
    error: BaseException | None = None


class HomeResource(dg.ConfigurableResource[Home]):
    """The home's settings, archive and warehouse. Runs take turns by its lock."""

    open_home: dg.ResourceDependency[Callable[[], Home]]

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Home]:
        run_log = _RunLog(context.log or logging.getLogger("dagster"))
        with listening(run_log), self.open_home().lock():
            # Opened again, since the run that was waited for may have set the market.
            home = self.open_home()
            if context.instance:
                prune(context.instance, home.settings.schedule.kept_runs)
            yield home


def downloader_resource(command: Command | None) -> dg.ResourceDefinition:
    # As a `ConfigurableResource`, it would be given a second home, with a second run log.
    @dg.resource(required_resource_keys={"home"})
    def downloader(context: dg.InitResourceContext) -> Iterator[Downloader]:
        """The clients of JAO, ENTSO-E and the other hosts, with their rate limits and retries."""
        outcome = command.outcome if command else Outcome()
        with open_downloader(context.resources.home, outcome) as opened:
            yield opened

    return downloader


class _RunLog(logging.Handler):
    """Passes Flowrecon's messages on to the run's log, which the UI shows."""

    def __init__(self, run_log: logging.Logger) -> None:
        super().__init__(logging.INFO)
        self._run_log = run_log
        self._last_message = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        is_soon = time.monotonic() - self._last_message < _SECONDS_BETWEEN_PROGRESS
        if not (is_soon and hasattr(record, "progress")):
            self._run_log.log(record.levelno, record.getMessage())
            self._last_message = time.monotonic()
