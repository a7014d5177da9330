"""Writing DataFrames to their tables, inside one transaction."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date

import duckdb
import pandas as pd
import pyarrow as pa

from recon_core.identity import PTDF_PREFIX
from warehouse.conform import conform
from warehouse.reader import Reader, quoted
from warehouse.schema import HUB_PTDF, Table
from warehouse.tables.bookkeeping import TABLE_VERSIONS

# A day, or None for the whole of a table that is not daily.
Partition = date | None


class Writer(Reader):
    """`record_versions` brings `table_versions` in line with the writes before it."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        super().__init__(connection)
        self._written: dict[Table, set[Partition]] = defaultdict(set)

    def replace(self, table: Table, frames: Mapping[Partition, pd.DataFrame]) -> None:
        """Put each frame in place of its day's rows; one under ``None``, of the whole table's."""
        days = [day for day in frames if day] or None
        parts = [conform(table, frame, day) for day, frame in frames.items()]
        within, parameters = _within(days)
        with self._staged(table, pa.concat_tables(parts, promote_options="default")):
            self.connection.execute(f"DELETE FROM {table.name} WHERE {within}", parameters)
            self._insert(table)
        self._written[table].update([None] if days is None else days)

    def merge(self, table: Table, frame: pd.DataFrame) -> None:
        """Put rows in place of those with the same key, or of all if the table has no key."""
        rows = conform(table, frame)
        days = rows["delivery_date"].unique().to_pylist() if table.is_daily and table.key else None
        with self._staged(table, rows):
            self._upsert(table, days)
        self._written[table].update([None] if days is None else days)

    def record_versions(self) -> None:
        """Once for all writes, since a day that comes in many parts is costly to sum each time."""
        for table, partitions in self._written.items():
            self._record(table, None if None in partitions else sorted(filter(None, partitions)))
        self._written.clear()

    def discard(self) -> None:
        """Undo what this transaction has written so far."""
        self._written.clear()
        self.connection.rollback()
        self.connection.begin()

    def _upsert(self, table: Table, days: Sequence[date] | None) -> None:
        same_key = " AND ".join(
            f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in map(quoted, table.key)
        )
        within, parameters = _within(days)
        source = "staged"
        if table.keeps_known_values:
            known = (f"coalesce(new.{c}, old.{c}) AS {c}" for c in map(quoted, table.column_names))
            stored = (
                f"SELECT DISTINCT ON ({', '.join(map(quoted, table.key))}) * "
                f"FROM {table.name} WHERE {within}"
            )
            source = "filled"
            self.connection.execute(
                f"CREATE OR REPLACE TEMP TABLE filled AS SELECT new.* REPLACE ({', '.join(known)}) "
                f"FROM staged new LEFT JOIN ({stored}) old ON {same_key}",
                parameters,
            )
        replaced = f"EXISTS (FROM staged new WHERE {same_key})" if table.key else "true"
        self.connection.execute(
            f"DELETE FROM {table.name} old WHERE {within} AND {replaced}", parameters
        )
        self._insert(table, source)

    def _insert(self, table: Table, source: str = "staged") -> None:
        self.connection.execute(f"INSERT INTO {table.name} BY NAME FROM {source}")

    @contextmanager
    def _staged(self, table: Table, rows: pa.Table) -> Iterator[None]:
        """Offer the rows to SQL as the view ``staged``, and give the table their new hubs."""
        stored = {PTDF_PREFIX + hub for hub in self.hubs(table)}
        for name in sorted(set(rows.column_names) - set(table.column_names) - stored):
            self.connection.execute(
                f"ALTER TABLE {table.name} ADD COLUMN IF NOT EXISTS {quoted(name)} {HUB_PTDF.type}"
            )
        self.connection.register("staged", rows)
        yield
        self.connection.unregister("staged")

    def _checksums(
        self, table: Table, days: Sequence[date] | None
    ) -> dict[Partition, tuple[str, int]]:
        """Each partition's checksum and row count. The order of the rows plays no part."""
        # A null adds nothing, so that another day's new hub leaves this day's checksum alone.
        hubs = [quoted(PTDF_PREFIX + hub) for hub in self.hubs(table)]
        ptdfs = [f"if({hub} IS NULL, 0::UBIGINT, hash({hub}, ?))" for hub in hubs]
        row_hash = f"hash({', '.join(map(quoted, table.column_names))})"
        for ptdf in ptdfs:
            row_hash = f"xor({row_hash}, {ptdf})"
        within, parameters = _within(days)
        rows = self.connection.execute(
            f"SELECT {'delivery_date' if table.is_daily else 'NULL::DATE'}, "
            f"md5(sum(hash({row_hash}))::VARCHAR)[:12], count(*) "
            f"FROM {table.name} WHERE {within} GROUP BY 1",
            [*hubs, *parameters],
        ).fetchall()
        return {partition: (checksum, count) for partition, checksum, count in rows}

    def _record(self, table: Table, days: Sequence[date] | None) -> None:
        checksums = self._checksums(table, days)
        within, parameters = _within(days)
        self.connection.execute(
            f"DELETE FROM {TABLE_VERSIONS.name} WHERE table_name = ? AND {within}",
            [table.name, *parameters],
        )
        if checksums:
            versions, counts = zip(*checksums.values(), strict=True)
            self.connection.execute(
                f"INSERT INTO {TABLE_VERSIONS.name} SELECT ?, unnest(?), unnest(?), unnest(?)",
                [table.name, list(checksums), list(versions), list(counts)],
            )


def _within(days: Sequence[date] | None) -> tuple[str, list[object]]:
    """An SQL condition for these days or for all. Its range lets DuckDB skip the other days."""
    if days is None:
        return "true", []
    condition = "delivery_date BETWEEN ? AND ? AND delivery_date IN (SELECT unnest(?))"
    return condition, [min(days, default=None), max(days, default=None), list(days)]
