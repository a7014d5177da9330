"""Reading tables as DataFrames, on one open connection."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import duckdb
import pandas as pd

from recon_core.identity import PTDF_PREFIX
from warehouse.schema import Table


class Reader:
    """Times come in UTC, days as `datetime.date`, and a hub with no value is left out."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        rows = self.connection.sql(sql, params=parameters).to_arrow_table()
        return rows.to_pandas(coerce_temporal_nanoseconds=True)

    def read(
        self,
        table: Table,
        first: date | None = None,
        last: date | None = None,
        columns: Sequence[str] | None = None,
        **equal: object,
    ) -> pd.DataFrame:
        """The rows from one day to another whose columns have a value, or one of a list."""
        tests: list[tuple[str, object]] = [
            (f"delivery_date {comparison} ?", day)
            for comparison, day in ((">=", first), ("<=", last))
            if day is not None and table.is_daily
        ]
        for name, value in equal.items():
            values = list(value) if isinstance(value, list | tuple | set) else [value]
            tests.append((f"{quoted(name)} IN (SELECT unnest(?))", values))
        condition = " AND ".join(test for test, _ in tests) or "true"
        return self.select(table, condition, [value for _, value in tests], columns)

    def select(
        self,
        table: Table,
        condition: str,
        parameters: Sequence[object],
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """The rows that meet an SQL condition, in the table's order."""
        order = [*["delivery_date"] * table.is_daily, *map(quoted, table.key), "rowid"]
        rows = self.query(
            f"SELECT {', '.join(map(quoted, columns)) if columns else '*'} FROM {table.name} "
            f"WHERE {self.within_reach(table)} AND ({condition}) ORDER BY {', '.join(order)}",
            parameters,
        )
        if columns is None:
            for name in set(rows.columns) - set(table.column_names):
                if rows[name].isna().all():
                    del rows[name]
        return rows

    def within_reach(self, table: Table) -> str:
        """An SQL condition for the rows that this reader may give."""
        return "true"

    def distinct(self, table: Table, column: str) -> list[Any]:
        """A column's values in order, each once, without null."""
        name = quoted(column)
        known = f"{self.within_reach(table)} AND {name} IS NOT NULL"
        sql = f"SELECT DISTINCT {name} FROM {table.name} WHERE {known} ORDER BY 1"
        return [value for (value,) in self.connection.execute(sql).fetchall()]

    def counts(self, table: Table, column: str) -> dict[Any, int]:
        """How often each of a column's values occurs, the most frequent first."""
        rows = f"{table.name} WHERE {self.within_reach(table)}"
        sql = f"SELECT {quoted(column)}, count(*) FROM {rows} GROUP BY 1 ORDER BY 2 DESC, 1"
        return dict(self.connection.execute(sql).fetchall())

    def days(self, table: Table) -> list[date]:
        return self.distinct(table, "delivery_date")

    def hubs(self, table: Table) -> list[str]:
        """The hubs for which the table has a column, in alphabetical order."""
        described = self.connection.execute(f"FROM {table.name} LIMIT 0").description
        added = {column[0] for column in described} - set(table.column_names)
        return sorted(name.removeprefix(PTDF_PREFIX) for name in added)


def quoted(name: str) -> str:
    """A column's name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'
