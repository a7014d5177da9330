"""Shows the log on the terminal: messages as lines, and progress as a bar."""

import logging
import sys
import time

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.text import Text

_SECONDS_BETWEEN_LINES = 10.0
_PREFIXES = {logging.WARNING: ("Warning: ", "yellow"), logging.ERROR: ("Error: ", "red")}


class TerminalHandler(logging.Handler):
    """Where the output is no terminal, progress is a line every few seconds."""

    def __init__(self) -> None:
        super().__init__()
        self._console = Console(file=sys.stderr, soft_wrap=True, highlight=False)
        self._bar: Progress | None = None
        self._last_line = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        progress = getattr(record, "progress", None)
        if progress and self._console.is_terminal:
            self._show_bar(*progress)
        elif not progress or time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._hide_bar()
            prefix = _PREFIXES.get(record.levelno, "")
            self._console.print(Text.assemble(prefix, self.format(record)))
            self._last_line = time.monotonic()

    def close(self) -> None:
        self._hide_bar()
        super().close()

    def _show_bar(self, what: str, done: int, total: int) -> None:
        if self._bar is None:
            description, bar, _, remaining = Progress.get_default_columns()
            columns = (description, bar, MofNCompleteColumn(), remaining)
            self._bar = Progress(*columns, console=self._console, transient=True)
            self._bar.add_task(what)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=what, completed=done, total=total)
        if done >= total:
            self._hide_bar()

    def _hide_bar(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
