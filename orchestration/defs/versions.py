"""The data versions and the partition mappings by which the UI tells what is stale."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any

import dagster as dg

from orchestration.home.folder import Home
from orchestration.pipeline.freshness import current_stamps
from orchestration.pipeline.inputs import Rows
from orchestration.pipeline.step import DailyStep
from orchestration.steps.catalogue import all_steps
from warehouse.ledger import Ledger, Stamp, checksum, read_ledger
from warehouse.schema import Table
from warehouse.writer import Partition

_DATA_VERSION_TAG = "dagster/data_version"


def table_version(ledger: Ledger, *tables: Table) -> str:
    return checksum(*(list(ledger.versions[table.name].values()) for table in tables))


def recorded_version(instance: dg.DagsterInstance, table: Table) -> str | None:
    event = instance.get_latest_materialization_event(dg.AssetKey(table.name))
    tags = event and event.asset_materialization and event.asset_materialization.tags
    return tags.get(_DATA_VERSION_TAG) if tags else None


def materialisation(
    key: str, day: Partition, version: str, metadata: Mapping[str, Any]
) -> dg.AssetMaterialization:
    tags = {_DATA_VERSION_TAG: version}
    return dg.AssetMaterialization(key, None, metadata, day and day.isoformat(), tags)


def is_by_day(table: Table) -> bool:
    """Whether a table's asset has partitions. An imported one that bears on some days alone has."""
    if table.imported:
        return table.is_daily or bearing_on_day(table) is not None
    return any(table in step.writes for step in _daily_steps())


def bearing_on_day(table: Table) -> str | None:
    """The SQL condition for the rows of a table without days that a step reads on a day."""
    declared = (rows for step in _daily_steps() for rows in step.rows if rows.table is table)
    return next((rows.bearing_on_day for rows in declared if rows.bearing_on_day), None)


def dependency(rows: Rows, is_daily: bool) -> dg.AssetDep:
    """Of a window whose length is a setting, the graph shows the day before."""
    before = 1 if callable(rows.days_before) else rows.days_before
    if not (is_daily and (before or rows.days_after) and is_by_day(rows.table)):
        return dg.AssetDep(rows.name)
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        mapping = dg.TimeWindowPartitionMapping(
            start_offset=-before,
            end_offset=rows.days_after,
            allow_nonexistent_upstream_partitions=True,
        )
    return dg.AssetDep(rows.name, partition_mapping=mapping)


def stamps_of_readers(home: Home, tables: Sequence[Table]) -> dict[tuple[str, date], Stamp]:
    """The stamps that stored days would get now, of the steps that read a part of these tables."""
    readers = [step for step in _daily_steps() if _reads_a_part(step.rows, tables)]
    if not readers:
        return {}
    with home.warehouse.reading() as db:
        ledger = read_ledger(db)
        return {
            (step.name, day): stamp
            for step in readers
            for day, stamp in current_stamps(home, step, ledger).items()
            if day and day in ledger.stamps[step.name]
        }


def _reads_a_part(declared: Iterable[Rows], tables: Sequence[Table]) -> bool:
    read = (rows for rows in declared if rows.table in tables and rows.change != "keep")
    return any(rows.bearing_on_day or rows.version or rows.table.is_daily for rows in read)


@cache
def _daily_steps() -> list[DailyStep]:
    return [step for step in all_steps() if isinstance(step, DailyStep)]
