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
        within, parameters = within_days(days)
        with self._staged(table, pa.concat_tables(parts, promote_options="default")):
            self.connection.execute(f"DELETE FROM {table.name} WHERE {within}", parameters)
            self._insert(table)
        self._written[table].update([None] if days is None else days)

    def insert(self, table: Table, frame: pd.DataFrame) -> None:
        """Add rows to a daily table, whatever their keys."""
        rows = conform(table, frame)
        with self._staged(table, rows):
            self._insert(table)
        self._written[table].update(rows["delivery_date"].unique().to_pylist())

    def delete(
        self, table: Table, days: Sequence[date], condition: str, parameters: Sequence[object]
    ) -> int:
        """Remove the rows of some days that meet an SQL condition, and count them."""
        within, bounds = within_days(days)
        sql = f"DELETE FROM {table.name} WHERE {within} AND ({condition})"
        [(count,)] = self.connection.execute(sql, [*bounds, *parameters]).fetchall()
        if count:
            self._written[table].update(days)
        return int(count)

    def count_revisions(self, table: Table, frame: pd.DataFrame) -> int:
        """How many stored rows of a daily table `merge` would give another number."""
        rows = conform(table, frame)
        numbers = [quoted(column.name) for column in table.columns if column.type == "DOUBLE"]
        differs = " OR ".join(["false", *(f"abs(old.{c} - new.{c}) > 1e-6" for c in numbers)])
        within, parameters = within_days(rows["delivery_date"].unique().to_pylist())
        with self._staged(table, rows):
            [(count,)] = self.connection.execute(
                f"SELECT count(*) FROM (FROM {table.name} WHERE {within}) old JOIN staged new "
                f"USING ({', '.join(map(quoted, table.key))}) WHERE {differs}",
                parameters,
            ).fetchall()
        return int(count)

    def merge(self, table: Table, frame: pd.DataFrame) -> None:
        """Put rows in place of those with the same key, or of all if the table has no key."""
        rows = conform(table, frame)
        days = rows["delivery_date"].unique().to_pylist() if table.is_daily and table.key else None
        with self._staged(table, rows):
            self._upsert(table, days)
        self._written[table].update([None] if days is None else days)

    def record_versions(self) -> dict[str, list[date]]:
        """Once for all writes, since a day that comes in many parts is costly to sum each time.

        Returns the tables whose rows changed, each with the days that did if it is daily.
        """
        changes = {}
        for table, partitions in self._written.items():
            days = None if None in partitions else sorted(filter(None, partitions))
            if changed := self._record(table, days):
                changes[table.name] = sorted(filter(None, changed))
        self._written.clear()
        return dict(sorted(changes.items()))

    def discard(self) -> None:
        """Undo what this transaction has written so far."""
        self._written.clear()
        self.connection.rollback()
        self.connection.begin()

    def _upsert(self, table: Table, days: Sequence[date] | None) -> None:
        same_key = " AND ".join(
            f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in map(quoted, table.key)
        )
        within, parameters = within_days(days)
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
        within, parameters = within_days(days)
        rows = self.connection.execute(
            f"SELECT {'delivery_date' if table.is_daily else 'NULL::DATE'}, "
            f"md5(sum(hash({row_hash}))::VARCHAR)[:12], count(*) "
            f"FROM {table.name} WHERE {within} GROUP BY 1",
            [*hubs, *parameters],
        ).fetchall()
        return {partition: (checksum, count) for partition, checksum, count in rows}

    def _record(self, table: Table, days: Sequence[date] | None) -> set[Partition]:
        checksums = self._checksums(table, days)
        within, parameters = within_days(days)
        before = self.connection.execute(
            f"DELETE FROM {TABLE_VERSIONS.name} WHERE table_name = ? AND {within} "
            "RETURNING delivery_date, version",
            [table.name, *parameters],
        ).fetchall()
        if checksums:
            versions, counts = zip(*checksums.values(), strict=True)
            self.connection.execute(
                f"INSERT INTO {TABLE_VERSIONS.name} SELECT ?, unnest(?), unnest(?), unnest(?)",
                [table.name, list(checksums), list(versions), list(counts)],
            )
        after = {(partition, version) for partition, (version, _) in checksums.items()}
        return {partition for partition, _ in after.symmetric_difference(before)}


def within_days(days: Sequence[date] | None) -> tuple[str, list[object]]:
    """An SQL condition for these days or for all. Its range lets DuckDB skip the other days."""
    if days is None:
        return "true", []
    condition = "delivery_date BETWEEN ? AND ? AND delivery_date IN (SELECT unnest(?))"
    return condition, [min(days, default=None), max(days, default=None), list(days)]
