"""The home as a step sees it: the inputs that it declared, and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import CorrectionFiles, Fact, Input, Rows, Settings
from warehouse.database import Warehouse
from warehouse.reader import Reader
from warehouse.restricted import RestrictedReader, UndeclaredInputError, Window

# A home never changes these.
_IDENTITY = ("market", "simulated")


class StepHome(Home):
    """Reading anything else is a defect, and raises. Days outside an input's window are absent."""

    def __init__(self, home: Home, inputs: Sequence[Input], days: Sequence[date] = ()) -> None:
        super().__init__(home.path)
        self._whole, self._inputs = home, inputs
        sections = [*_IDENTITY, *(i.name for i in inputs if isinstance(i, Settings))]
        self.settings: Any = _Sections({name: getattr(home.settings, name) for name in sections})
        self._windows = {
            rows.name: rows.window(home, min(days), max(days))
            if days and rows.table.is_daily
            else None
            for rows in inputs
            if isinstance(rows, Rows)
        }

    def on(self, day: date) -> "StepHome":
        """The inputs of one of the step's days."""
        return StepHome(self._whole, self._inputs, [day])

    def fact(self, fact: Fact) -> Any:
        if fact not in self._inputs:
            raise UndeclaredInputError(fact.name)
        return fact.value(self._whole)

    @property
    def warehouse(self) -> Warehouse:
        whole = self._whole.warehouse
        return _RestrictedWarehouse(whole.path, whole.wait_s, self._windows)

    @property
    def corrections(self) -> Path:
        if not any(isinstance(declared, CorrectionFiles) for declared in self._inputs):
            raise UndeclaredInputError("the corrections")
        return self._whole.corrections


@dataclass(frozen=True)
class _Sections:
    declared: Mapping[str, object]

    def __getattr__(self, name: str) -> object:
        if name not in self.declared:
            raise UndeclaredInputError(f"the settings [{name}]")
        return self.declared[name]


@dataclass(frozen=True)
class _RestrictedWarehouse(Warehouse):
    windows: Mapping[str, Window] = field(default_factory=dict)

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with super().reading() as db:
            yield RestrictedReader(db.connection, self.windows)
