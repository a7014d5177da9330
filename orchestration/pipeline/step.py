"""A step of the graph: what it reads and writes, and the plain function between the two."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pandas as pd

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Change, Input, Rows
from orchestration.pipeline.step_home import StepHome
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

    It is handed its ``inputs`` and nothing else. Raise ``version`` when the same inputs come to
    give another result; ``on_new_version`` says what that means for the stored ones.
    """

    name: str
    group: str
    description: str
    inputs: tuple[Input, ...]
    writes: tuple[Table, ...]
    version: int = 1
    on_new_version: Change = "recompute"
    checks: tuple[Check, ...] = ()
    trigger: Trigger = "fit"

    @property
    def rows(self) -> list[Rows]:
        return [declared for declared in self.inputs if isinstance(declared, Rows)]


@dataclass(frozen=True, kw_only=True, eq=False)
class WholeStep(Step):
    """A step that is computed for the home as a whole. It waits while all its tables are empty.

    One that ``keeps_history`` replaces only the rows that share their key with a new one.
    ``expiry`` gives the reason, if the result is due for renewal though no input says so.
    """

    compute: Callable[[StepHome], Result]
    keeps_history: bool = False
    expiry: Callable[[Home], str | None] = lambda home: None


@dataclass(frozen=True, kw_only=True, eq=False)
class DailyStep(Step):
    """A step partitioned by delivery day, which yields a result for each day given, in order.

    It covers the days on which a table in ``days_of`` has rows: by default, the days with
    published constraints. It cannot read its own tables, so its days can be computed in any order.
    """

    compute: Callable[[StepHome, Sequence[date]], Iterable[Result]]
    days_of: tuple[Table, ...] = ()
