"""The warehouse: a DuckDB file that is held only for the length of a read or a transaction."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd

from warehouse import migrations
from warehouse.connection import connected
from warehouse.errors import WarehouseError
from warehouse.ledger import Ledger, read_ledger
from warehouse.reader import Reader
from warehouse.schema import Table
from warehouse.writer import Writer

_COARSEST_FILE_TIME_S = 2.0


@dataclass(frozen=True)
class Warehouse:
    """``wait_s`` is how long to wait for another process that holds the file."""

    path: Path
    wait_s: float = 60.0

    def create(self) -> None:
        """Make an empty warehouse, which appears whole or not at all."""
        draft = Warehouse(self.path.with_name(f"{self.path.name}.new"))
        draft.delete()
        with duckdb.connect(draft.path) as connection:
            migrations.create_tables(connection)
        draft.move_to(self)

    def upgrade(self) -> None:
        """Migrate an older format, and refuse a newer one without touching it."""
        with self.reading() as db:
            if migrations.stored_format(db.connection, self.path) == migrations.current_format():
                return
        with connected(self.path, read_only=False, wait_s=self.wait_s) as connection:
            migrations.migrate(connection, self.path)

    def delete(self) -> None:
        self._write_ahead_log.unlink(missing_ok=True)
        self.path.unlink(missing_ok=True)

    def move_to(self, other: "Warehouse") -> None:
        """Take another warehouse's place."""
        other._write_ahead_log.unlink(missing_ok=True)
        self.path.replace(other.path)
        if self._write_ahead_log.exists():
            self._write_ahead_log.replace(other._write_ahead_log)

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with connected(self.path, read_only=True, wait_s=self.wait_s) as connection:
            yield Reader(connection)

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        """One transaction, committed if the block ends without an error."""
        try:
            with connected(self.path, read_only=False, wait_s=self.wait_s) as connection:
                connection.begin()
                writer = Writer(connection)
                yield writer
                writer.record_versions()
                connection.commit()
        except (duckdb.IOException, duckdb.TransactionException) as error:
            raise WarehouseError(
                f"{self.path} could not be written ({error}). Check the free space on its disk."
            ) from error

    def read(
        self,
        table: Table,
        first: date | None = None,
        last: date | None = None,
        columns: Sequence[str] | None = None,
        **equal: object,
    ) -> pd.DataFrame:
        """See `Reader.read`."""
        with self.reading() as db:
            return db.read(table, first, last, columns, **equal)

    def days(self, table: Table) -> list[date]:
        with self.reading() as db:
            return db.days(table)

    def ledger(self) -> Ledger:
        with self.reading() as db:
            return read_ledger(db)

    def file_state(self) -> tuple[int, ...] | None:
        """What any write changes, or None while a write might not yet show in the file's time."""
        if not self.path.exists() or self._write_ahead_log.exists():
            return None
        found = self.path.stat()
        is_settled = time.time() - found.st_mtime > _COARSEST_FILE_TIME_S
        return (found.st_ino, found.st_size, found.st_mtime_ns) if is_settled else None

    @property
    def _write_ahead_log(self) -> Path:
        return self.path.with_name(f"{self.path.name}.wal")
