"""The data versions by which the UI tells what is stale."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import dagster as dg

from orchestration.defs.lineage import daily_steps
from orchestration.home.folder import Home
from orchestration.pipeline.freshness import current_stamps
from orchestration.pipeline.inputs import Rows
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
    return dg.AssetMaterialization(key, None, metadata, day.isoformat() if day else None, tags)


def stamps_of_readers(home: Home, tables: Sequence[Table]) -> dict[tuple[str, date], Stamp]:
    """The stamps that stored days would get now, of the steps that read a part of these tables."""
    readers = [step for step in daily_steps() if _reads_a_part(step.rows, tables)]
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
