"""How a table appears in the asset graph."""

from collections.abc import Iterable, Mapping
from datetime import date
from math import isfinite
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import dagster as dg

from orchestration.home.calendar import FIRST_DAY
from recon_core.delivery import MARKET_TIME_ZONE
from warehouse.schema import HUB_PTDF, Table

# Dagster's last partition is yesterday's, unless it is told to go two days further.
DELIVERY_DAYS = dg.DailyPartitionsDefinition(
    start_date=FIRST_DAY.isoformat(), timezone=MARKET_TIME_ZONE, end_offset=2
)


def table_spec(
    table: Table, group: str, parents: Iterable[dg.AssetDep | str], is_daily: bool
) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(
            column.name,
            column.type,
            f"{column.meaning} [{column.unit}]" if column.unit else column.meaning,
            dg.TableColumnConstraints(nullable=not column.required),
        )
        for column in (*table.columns, *[HUB_PTDF] * table.has_ptdfs)
    ]
    return dg.AssetSpec(
        table.name,
        description=table.meaning,
        group_name=group,
        deps=list(parents),
        kinds={"duckdb"} if table.imported else {"duckdb", "python"},
        metadata={
            "dagster/column_schema": dg.TableSchema(columns),
            "dagster/table_name": table.name,
        },
        partitions_def=DELIVERY_DAYS if is_daily else None,
        skippable=is_daily,
    )


def span_of(context: dg.AssetExecutionContext) -> tuple[date, date]:
    """The first and the last day of a run."""
    keys = context.partition_key_range
    return date.fromisoformat(keys.start), date.fromisoformat(keys.end)


def as_metadata(values: Mapping[str, object]) -> dict[str, Any]:
    """A step's figures in the types that the UI plots or links. A NaN cannot be plotted."""
    metadata: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Path):
            metadata[name] = dg.MetadataValue.url(value.as_uri())
            metadata[f"{name}_path"] = dg.MetadataValue.path(value)
        elif isinstance(value, Integral):
            metadata[name] = int(value)
        elif not isinstance(value, Real):
            metadata[name] = str(value)
        elif isfinite(value):
            metadata[name] = float(value)
    return metadata
