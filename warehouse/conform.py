"""A DataFrame in the shape and the types that its table declares."""

from datetime import date

import pandas as pd
import pyarrow as pa

from recon_core.delivery import delivery_dates
from recon_core.identity import PTDF_PREFIX
from warehouse.errors import WarehouseError
from warehouse.schema import HUB_PTDF, Table

_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "DOUBLE": pa.float64(),
    "BIGINT": pa.int64(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "TIMESTAMPTZ": pa.timestamp("us", "UTC"),
}


def conform(table: Table, frame: pd.DataFrame, day: date | None = None) -> pa.Table:
    """The declared columns in their types, and after them the hubs' PTDFs."""
    if table.is_daily and day is None and "delivery_date" not in frame and len(frame):
        frame = frame.assign(delivery_date=delivery_dates(frame["mtu_utc"]))
    added = sorted(set(frame.columns) - set(table.column_names))
    if undeclared := [n for n in added if not (table.has_ptdfs and n.startswith(PTDF_PREFIX))]:
        raise TypeError(f"{table.name} declares no column {', '.join(undeclared)}")
    types = {c.name: c.type for c in table.columns} | dict.fromkeys(added, HUB_PTDF.type)
    arrays = {name: _array(frame, name, _ARROW_TYPES[kind]) for name, kind in types.items()}
    if day is not None:
        arrays["delivery_date"] = pa.repeat(day, len(frame))
    if empty := [c.name for c in table.columns if c.required and arrays[c.name].null_count]:
        raise WarehouseError(f"Rows for {table.name} lack {', '.join(empty)}. None was stored.")
    return pa.table(arrays)


def _array(frame: pd.DataFrame, name: str, kind: pa.DataType) -> pa.Array:
    values = pa.array(frame[name], from_pandas=True) if name in frame else pa.nulls(len(frame))
    # A column with no value has whatever type pandas gave it.
    return pa.nulls(len(frame), kind) if values.null_count == len(frame) else values.cast(kind)
