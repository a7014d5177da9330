"""The warehouse's format version, and the way from each version to the next."""

from collections.abc import Callable
from pathlib import Path

import duckdb

from warehouse.errors import DamagedWarehouseError, WarehouseError
from warehouse.missing_texts import clear_missing_texts
from warehouse.tables import all_tables
from warehouse.tables.bookkeeping import WAREHOUSE_FORMAT


def add_declared(connection: duckdb.DuckDBPyConnection) -> None:
    """Add the tables and the optional columns that are declared but not stored."""
    for table in all_tables().values():
        connection.execute(table.ddl.replace("CREATE TABLE", "CREATE TABLE IF NOT EXISTS"))
        stored = {c[0] for c in connection.execute(f"FROM {table.name} LIMIT 0").description}
        for column in table.columns:
            if column.name not in stored:
                connection.execute(f'ALTER TABLE {table.name} ADD "{column.name}" {column.type}')


def _to_format_2(connection: duckdb.DuckDBPyConnection) -> None:
    add_declared(connection)
    clear_missing_texts(connection)


# Entry i takes format i + 1 to i + 2. Any change to a released declaration needs a new entry.
MIGRATIONS: tuple[Callable[[duckdb.DuckDBPyConnection], object], ...] = (_to_format_2,)


def current_format() -> int:
    return len(MIGRATIONS) + 1


def create_tables(connection: duckdb.DuckDBPyConnection) -> None:
    connection.begin()
    for table in all_tables().values():
        connection.execute(table.ddl)
    connection.execute(f"INSERT INTO {WAREHOUSE_FORMAT.name} VALUES (?)", [current_format()])
    connection.commit()


def stored_format(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The format of an open warehouse. One that is newer than this release is refused."""
    try:
        [(version,)] = connection.execute(f"FROM {WAREHOUSE_FORMAT.name}").fetchall()
    except duckdb.CatalogException:
        raise DamagedWarehouseError(
            f"{path} is not a Flowrecon warehouse. `flowrecon rebuild` makes one from the archive."
        ) from None
    if version > current_format():
        raise WarehouseError(
            f"{path} has format {version}, and this release reads up to {current_format()}. "
            "Upgrade Flowrecon. The warehouse was not changed."
        )
    return version


def migrate(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    """Bring a warehouse to the current format, wholly or not at all."""
    connection.begin()
    for migration in MIGRATIONS[stored_format(connection, path) - 1 :]:
        migration(connection)
    connection.execute(f"UPDATE {WAREHOUSE_FORMAT.name} SET version = ?", [current_format()])
    connection.commit()
