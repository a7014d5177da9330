"""Opening the database file, which one process at a time may write."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse.errors import BusyWarehouseError, DamagedWarehouseError, WarehouseError

_RETRY_INTERVAL_S = 0.1
_WAIT_BEFORE_NOTICE_S = 2.0
_HOLDER = re.compile(r"lock is held in (.+? \(PID \d+\))")
_REBUILD = "`flowrecon rebuild` makes it again from the archive."

log = logging.getLogger(__name__)


@contextmanager
def connected(path: Path, *, read_only: bool, wait_s: float) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to an existing database, after waiting for whoever holds it."""
    with _connect(path, read_only, wait_s) as connection:
        try:
            yield connection
        except RuntimeError as error:
            # DuckDB turns Ctrl-C into an ordinary error, after which a backfill would go on.
            if str(error) != "Query interrupted":
                raise
            # The query may still run on another thread, and closing would wait for it.
            connection.interrupt()
            raise KeyboardInterrupt from None


def _connect(path: Path, read_only: bool, wait_s: float) -> duckdb.DuckDBPyConnection:
    if not path.is_file():
        raise DamagedWarehouseError(f"{path} is missing. {_REBUILD}")
    started = time.monotonic()
    has_given_notice = False
    while True:
        try:
            connection = duckdb.connect(path, read_only=read_only)
        except duckdb.Error as error:
            holder = _holder(error, path)
        else:
            connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
            return connection
        waited_s = time.monotonic() - started
        if waited_s >= wait_s:
            raise BusyWarehouseError(
                f"{path} is held by {holder}, still after {wait_s:g} s. Close that connection "
                "(in a notebook: connection.close(), or restart the kernel) and try again."
            )
        if waited_s >= _WAIT_BEFORE_NOTICE_S and not has_given_notice:
            log.warning("Waiting for %s, which is held by %s.", path, holder)
            has_given_notice = True
        time.sleep(_RETRY_INTERVAL_S)


def _holder(error: duckdb.Error, path: Path) -> str:
    """Who holds the file. Raises if the failure has another cause."""
    message = str(error)
    if isinstance(error, duckdb.ConnectionException):
        return "another connection in this process"
    if named := _HOLDER.search(message):
        return named[1]
    if "Could not set lock" in message or "used by another process" in message:
        return "another process"
    if "Cannot open file" in message:
        raise WarehouseError(message) from error
    raise DamagedWarehouseError(f"{path} cannot be read ({message}). {_REBUILD}") from error
