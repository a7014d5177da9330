"""A reader that is held to some tables, and to some days of them."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

import duckdb
import pandas as pd

from warehouse.reader import Reader
from warehouse.schema import Table
from warehouse.tables import all_tables

# The first and the last day that may be read, or None for all.
Window = tuple[date, date] | None

_TABLE_IN_SQL = re.compile(r"\b(?:FROM|JOIN)\s+(\w+)", re.IGNORECASE)


class UndeclaredInputError(Exception):
    """A defect: a step reads what it did not declare, so a change to that would go unseen."""

    def __init__(self, name: str) -> None:
        super().__init__(f"The step reads {name}, which is not among its inputs.")


class RestrictedReader(Reader):
    def __init__(
        self, connection: duckdb.DuckDBPyConnection, windows: Mapping[str, Window]
    ) -> None:
        super().__init__(connection)
        self._windows = windows

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        for name in _TABLE_IN_SQL.findall(sql):
            if name in all_tables():
                self._window(name)
        return super().query(sql, parameters)

    def within_reach(self, table: Table) -> str:
        window = self._window(table.name)
        return f"delivery_date BETWEEN '{window[0]}' AND '{window[1]}'" if window else "true"

    def _window(self, name: str) -> Window:
        if name not in self._windows:
            raise UndeclaredInputError(f"the table {name}")
        return self._windows[name]
