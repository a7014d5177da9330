"""The one resource: the home, locked for the length of a run."""

import logging
import time
from collections.abc import Callable, Iterator

import dagster as dg

from orchestration.home.folder import Home
from orchestration.pipeline.progress import listening

_SECONDS_BETWEEN_PROGRESS = 10.0


def home_resource(open_home: Callable[[], Home]) -> dg.ResourceDefinition:
    @dg.resource(description="The home's settings, archive and warehouse.")
    def home(context: dg.InitResourceContext) -> Iterator[Home]:
        with listening(_RunLog(context.log or logging.getLogger("dagster"))), open_home().lock():
            # Opened again, since the run that was waited for may have set the market.
            yield open_home()

    return home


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
