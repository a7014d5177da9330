"""The versions of the stored data, and what each step was computed from."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import NamedTuple, TypeVar

from warehouse.reader import Reader, quoted
from warehouse.schema import Table
from warehouse.tables.bookkeeping import STEP_FAILURES, STEP_STAMPS, TABLE_VERSIONS
from warehouse.writer import Partition, Writer

_Record = TypeVar("_Record")


class Version(NamedTuple):
    checksum: str
    row_count: int


class Stamp(NamedTuple):
    inputs: str
    basis: str


class Failure(NamedTuple):
    message: str
    failed_utc: datetime


@dataclass(frozen=True)
class Ledger:
    """Versions by table, and stamps and failures by step. A name that has none gives ``{}``."""

    versions: Mapping[str, Mapping[Partition, Version]]
    stamps: Mapping[str, Mapping[Partition, Stamp]]
    failures: Mapping[str, Mapping[Partition, Failure]]

    def row_count(self, table: Table) -> int:
        return sum(version.row_count for version in self.versions[table.name].values())


def read_ledger(db: Reader) -> Ledger:
    return Ledger(
        _records(db, TABLE_VERSIONS, Version),
        _records(db, STEP_STAMPS, Stamp),
        _records(db, STEP_FAILURES, Failure),
    )


def record_stamps(db: Writer, step: str, stamps: Mapping[Partition, Stamp]) -> None:
    _forget(db, STEP_FAILURES, step, list(stamps))
    _put(db, STEP_STAMPS, step, stamps)


def record_failure(db: Writer, step: str, day: Partition, message: str) -> None:
    _put(db, STEP_FAILURES, step, {day: Failure(message, datetime.now(UTC))})


def checksum(*values: object) -> str:
    """A short digest of values whose ``repr`` is the same in every process."""
    return hashlib.sha256(repr(values).encode()).hexdigest()[:12]


def checksums_by_day(
    db: Reader, table: Table, condition: str, days: Sequence[date]
) -> dict[date, str]:
    """For each day, a checksum of the rows that meet an SQL condition on ``day``, if any do."""
    row = ", ".join(map(quoted, table.column_names))
    sql = (
        f"SELECT day, md5(sum(row_hash)::VARCHAR)[:12] FROM (SELECT unnest(?::DATE[]) AS day) "
        f"JOIN (SELECT *, hash({row}) AS row_hash FROM {table.name}) ON {condition} GROUP BY day"
    )
    return dict(db.connection.execute(sql, [list(days)]).fetchall())


def _records(
    db: Reader, table: Table, record: Callable[..., _Record]
) -> dict[str, dict[Partition, _Record]]:
    records: dict[str, dict[Partition, _Record]] = defaultdict(dict)
    rows = db.connection.execute(f"FROM {table.name} ORDER BY 1, 2").fetchall()
    for name, day, *values in rows:
        records[name][day] = record(*values)
    return records


def _put(db: Writer, table: Table, step: str, records: Mapping[Partition, Stamp | Failure]) -> None:
    _forget(db, table, step, list(records))
    db.connection.execute(
        f"INSERT INTO {table.name} SELECT ?, unnest(?), unnest(?), unnest(?)",
        [step, list(records), *map(list, zip(*records.values(), strict=True))],
    )


def _forget(db: Writer, table: Table, step: str, days: list[Partition]) -> None:
    db.connection.execute(
        f"DELETE FROM {table.name} WHERE step = ? "
        "AND (delivery_date IS NULL OR list_contains(?::DATE[], delivery_date))",
        [step, days],
    )
