"""A step of the graph: what it reads and writes, and the plain function between the two."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pandas as pd

from orchestration.home import Home
from warehouse.schema import Table

# "fit" is run by `flowrecon fit`. "unattended" is left to `run`, `fit --all` and the sensor.
# "request" is run only when it is named.
Trigger = Literal["fit", "unattended", "request"]


@dataclass(frozen=True)
class Result:
    """What a step computed: stored in one transaction, in place of the table's or the day's rows.

    Numbers in ``metadata`` are plotted by the UI, and a path becomes a link.
    """

    frames: Mapping[Table, pd.DataFrame]
    metadata: Mapping[str, object] = field(default_factory=dict)
    day: date | None = None


@dataclass(frozen=True)
class Check:
    """A test of a result, which returns the offending rows.

    A blocking check that finds any keeps the result from being stored. The others warn.
    """

    name: str
    table: Table
    problem: str
    offenders: Callable[[Home, Result], pd.DataFrame]
    blocking: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Step:
    """Becomes an asset for each table in ``writes``, or one under its name if there is none.

    The step is due when a table in ``reads`` or the value of ``parameters`` has changed. Tables in
    ``uses`` count for the lineage alone. It waits while a table in ``needs`` is empty, and a whole
    step also while all in ``reads`` are. When ``basis`` changes, the step is outdated: it is redone
    on command, never by the schedule. ``follows`` gives its own parents to a table that is computed
    from earlier ones in ``writes``.
    """

    name: str
    group: str
    description: str
    writes: tuple[Table, ...]
    reads: tuple[Table, ...] = ()
    uses: tuple[Table, ...] = ()
    needs: tuple[Table, ...] = ()
    parameters: Callable[[Home], object] = lambda home: None
    basis: Callable[[Home], object] = lambda home: None
    follows: Mapping[Table, tuple[Table, ...]] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    trigger: Trigger = "fit"

    @property
    def inputs(self) -> tuple[Table, ...]:
        return tuple(dict.fromkeys((*self.reads, *self.uses, *self.needs)))


@dataclass(frozen=True, kw_only=True, eq=False)
class WholeStep(Step):
    """A step that is computed for the home as a whole.

    One that ``keeps_history`` replaces only the rows that share their key with a new one.
    """

    compute: Callable[[Home], Result]
    keeps_history: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class DailyStep(Step):
    """A step partitioned by delivery day, which yields a result for each day given, in order.

    It covers the days on which a table in ``days_of`` has rows: by default, the days with
    published constraints. Of a daily table, only the day itself and the ``look_back_days`` before
    it make a day due.
    """

    compute: Callable[[Home, Sequence[date]], Iterable[Result]]
    look_back_days: Callable[[Home], int] = lambda home: 0
    days_of: tuple[Table, ...] = ()
