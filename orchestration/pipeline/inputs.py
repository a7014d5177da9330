"""The one way to declare what a step reads, and what a change to it means."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from orchestration.home.corrections import corrections_version
from orchestration.home.folder import Home
from warehouse.schema import Table

# recompute  The result is due again, and the next run computes it.
# outdate    The result is stale, but stays until a command replaces it.
# renew      The same, but an unattended run replaces it too.
# keep       The result stands: the input cannot change it, or it is a record of its own time.
Change = Literal["recompute", "outdate", "renew", "keep"]


@dataclass(frozen=True)
class Rows:
    """A table. The step waits while one that is ``required`` is empty.

    Of a daily table, a daily step gets its own day, and the ``days_before`` and ``days_after`` it.
    Of another table, ``bearing_on_day`` is an SQL condition on ``day`` for the rows that count.
    A ``version`` replaces the table's checksum, where only one aspect of the table counts.
    """

    table: Table
    change: Change = "recompute"
    required: bool = False
    days_before: int | Callable[[Home], int] = 0
    days_after: int = 0
    bearing_on_day: str | None = None
    version: Callable[[Home], object] | None = None

    @property
    def name(self) -> str:
        return self.table.name

    def window(self, home: Home, first: date, last: date) -> tuple[date, date]:
        """The days that are read for those from ``first`` to ``last``."""
        before = self.days_before(home) if callable(self.days_before) else self.days_before
        before = min(before, (first - date.min).days)
        return first - timedelta(before), last + timedelta(self.days_after)


@dataclass(frozen=True)
class Settings:
    """A section of the settings. A ``version`` picks the part of it that shapes the result."""

    name: str
    change: Change = "recompute"
    version: Callable[[Home], object] | None = None

    def value(self, home: Home) -> object:
        return self.version(home) if self.version else getattr(home.settings, self.name)


@dataclass(frozen=True)
class CorrectionFiles:
    """The corrections of some kinds, both the shipped ones and the user's."""

    kinds: tuple[str, ...]
    change: Change = "recompute"
    name: str = "corrections"

    def value(self, home: Home) -> object:
        return corrections_version(home, *self.kinds)


@dataclass(frozen=True)
class Fact:
    """Anything else that follows from the home. Its ``repr`` must be the same in every process."""

    name: str
    value: Callable[[Home], object]
    change: Change = "recompute"


Input = Rows | Settings | CorrectionFiles | Fact


def tables(*declared: Table, change: Change = "recompute") -> tuple[Rows, ...]:
    """Several tables that are read in the same plain way."""
    return tuple(Rows(table, change) for table in declared)
