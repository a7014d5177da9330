"""Dagster's log of events in SQLite: written quickly, and kept within bounds."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy as sql
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.schema import (
    AssetCheckExecutionsTable,
    AssetEventTagsTable,
    SqlEventLogStorageTable,
)

_INDEX = "index"
_BUSY_TIMEOUT_S = 60
# Pruning reads the whole index, so it waits until there is a share more than is kept.
_EXCESS = 0.1


class PooledEventLog(SqliteEventLogStorage):
    """The same files as Dagster's own storage, which opens a database anew for every event.

    That, and running the migrations' machinery for each run's file, was half of a command's time.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._engines: dict[str, sql.Engine] = {}
        super().__init__(*arguments, **options)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "PooledEventLog":
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sql.Connection]:
        with self._db_lock, self._engine(shard).begin() as connection:
            yield connection

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()

    def _engine(self, shard: str) -> sql.Engine:
        if shard not in self._engines:
            for other in set(self._engines) - {_INDEX}:
                self._engines.pop(other).dispose()
            engine = sql.create_engine(
                self.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_TIMEOUT_S}
            )
            # With a write-ahead log, a power cut can then lose the last events, but damage nothing.
            sql.event.listen(
                engine, "connect", lambda db, _: db.execute("PRAGMA synchronous=NORMAL")
            )
            if not sql.inspect(engine).has_table("alembic_version"):
                (self._initdb if shard == _INDEX else self._copy_schema)(engine)
            self._engines[shard] = engine
        return self._engines[shard]

    def _copy_schema(self, engine: sql.Engine) -> None:
        """A run's file has the index's tables and revision. It gets all of them, or none."""
        with self._engine(_INDEX).connect() as index:
            found = index.exec_driver_sql(
                "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%'"
            )
            statements = list(found.scalars())
            revision = index.exec_driver_sql("SELECT * FROM alembic_version").scalar_one()
        with engine.begin() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            # The web server makes the file too, if it is asked for the run just now.
            if not sql.inspect(connection).get_table_names():
                for statement in statements:
                    connection.exec_driver_sql(statement)
                connection.exec_driver_sql("INSERT INTO alembic_version VALUES (?)", (revision,))


def prune(instance: dg.DagsterInstance, kept_runs: int) -> None:
    """Delete all runs but the latest, with their logs.

    Dagster's own deletion would also take a run's materialisations, and show its days as missing.
    The latest materialisation of each asset and day stays, and the latest result of each check.
    """
    storage = instance.event_log_storage
    is_small = instance.get_runs_count() <= kept_runs * (1 + _EXCESS)
    if is_small or not isinstance(storage, SqliteEventLogStorage):
        return
    records = instance.get_run_records()
    oldest_kept = records[kept_runs - 1].create_timestamp.replace(tzinfo=None)
    events, checks = SqlEventLogStorageTable, AssetCheckExecutionsTable
    latest_events = (
        sql.select(sql.func.max(events.c.id))
        .where(events.c.dagster_event_type == dg.DagsterEventType.ASSET_MATERIALIZATION.value)
        .group_by(events.c.asset_key, events.c.partition)
    )
    latest_checks = sql.select(sql.func.max(checks.c.id)).group_by(
        checks.c.asset_key, checks.c.check_name
    )
    is_old = events.c.timestamp < oldest_kept
    with storage.index_connection() as index:
        index.execute(events.delete().where(is_old, events.c.id.not_in(latest_events)))
        tags = AssetEventTagsTable
        index.execute(tags.delete().where(tags.c.event_id.not_in(sql.select(events.c.id))))
        is_old_check = checks.c.create_timestamp < oldest_kept
        index.execute(checks.delete().where(is_old_check, checks.c.id.not_in(latest_checks)))
    # Changes of freshness belong to no run.
    with storage.run_connection("") as runless:
        runless.execute(events.delete().where(is_old))
    for run in (record.dagster_run for record in records[kept_runs:]):
        if run.is_finished:
            instance.run_storage.delete_run(run.run_id)
    # By the files, since looking at a deleted run in the UI makes its file again.
    for run_id in set(storage.get_all_run_ids()) - {"", *instance.get_run_ids()}:
        for ending in ("", "-wal", "-shm"):
            Path(storage.path_for_shard(run_id) + ending).unlink(missing_ok=True)
