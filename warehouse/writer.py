"""Writing DataFrames to their tables, inside one transaction."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

import pandas as pd
import pyarrow as pa

from recon_core.delivery import delivery_dates
from recon_core.identity import PTDF_PREFIX
from warehouse.errors import WarehouseError
from warehouse.reader import Reader, quoted
from warehouse.schema import HUB_PTDF, Table
from warehouse.tables.bookkeeping import TABLE_VERSIONS

# A day, or None for the whole of a table that is not daily.
Partition = date | None

_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "DOUBLE": pa.float64(),
    "BIGINT": pa.int64(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "TIMESTAMPTZ": pa.timestamp("us", "UTC"),
}


class Writer(Reader):
    """Every write keeps `table_versions` true."""

    def replace(self, table: Table, frame: pd.DataFrame, day: date | None = None) -> None:
        """Put rows in place of a day's, or of the whole table's."""
        if day is None:
            self.connection.execute(f"DELETE FROM {table.name}")
        else:
            self.connection.execute(f"DELETE FROM {table.name} WHERE delivery_date = ?", [day])
            frame = frame.assign(delivery_date=day)
        with self._staged(table, frame):
            self._insert(table)
        days = None if day is None else [day]
        self._record(table, self._checksums(table, days), days)

    def merge(self, table: Table, frame: pd.DataFrame) -> list[Partition]:
        """Put rows in place of those with the same key, and return the partitions that changed."""
        with self._staged(table, frame) as staged:
            days = staged["delivery_date"].unique().to_pylist() if table.is_daily else None
            before = self._checksums(table, days)
            self._upsert(table, days)
        after = self._checksums(table, days)
        changed = {part: version for part, version in after.items() if version != before.get(part)}
        if changed:
            self._record(table, changed, [day for day in changed if day] or None)
        return sorted(changed, key=str)

    def _upsert(self, table: Table, days: Sequence[date] | None) -> None:
        same_key = " AND ".join(
            f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in map(quoted, table.key)
        )
        within, parameters = _within(days if table.key else None)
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
    def _staged(self, table: Table, frame: pd.DataFrame) -> Iterator[pa.Table]:
        """Offer the frame to SQL as the view ``staged``, in the declared types."""
        staged = _conform(table, frame)
        for name in staged.column_names[len(table.columns) :]:
            self.connection.execute(
                f"ALTER TABLE {table.name} ADD COLUMN IF NOT EXISTS {quoted(name)} {HUB_PTDF.type}"
            )
        self.connection.register("staged", staged)
        yield staged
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

    def _record(
        self, table: Table, checksums: dict[Partition, tuple[str, int]], days: Sequence[date] | None
    ) -> None:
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


def _conform(table: Table, frame: pd.DataFrame) -> pa.Table:
    """The declared columns in their types, and after them the hubs' PTDFs."""
    if table.is_daily and "delivery_date" not in frame and len(frame):
        frame = frame.assign(delivery_date=delivery_dates(frame["mtu_utc"]))
    added = sorted(set(frame.columns) - set(table.column_names))
    if undeclared := [n for n in added if not (table.has_ptdfs and n.startswith(PTDF_PREFIX))]:
        raise TypeError(f"{table.name} declares no column {', '.join(undeclared)}")
    types = {c.name: c.type for c in table.columns} | dict.fromkeys(added, HUB_PTDF.type)
    arrays = {name: _array(frame, name, _ARROW_TYPES[kind]) for name, kind in types.items()}
    if empty := [c.name for c in table.columns if c.required and arrays[c.name].null_count]:
        raise WarehouseError(f"Rows for {table.name} lack {', '.join(empty)}. None was stored.")
    return pa.table(arrays)


def _array(frame: pd.DataFrame, name: str, kind: pa.DataType) -> pa.Array:
    if name not in frame or frame[name].isna().all():
        return pa.nulls(len(frame), kind)
    return pa.array(frame[name], from_pandas=True).cast(kind)
