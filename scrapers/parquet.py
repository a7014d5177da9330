"""Opens a Parquet file as flat columns, and saves a DataFrame as one."""

import io
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scrapers.errors import InputError

MARK = b"PAR1"


def read_frame(name: str, content: bytes) -> pd.DataFrame:
    """The columns as pandas' CSV would have them: the index first, and lists as JSON text.

    A column under several header rows is named by their tuple.
    """
    try:
        frame = pq.ParquetFile(pa.BufferReader(content)).read().to_pandas()
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{name} cannot be opened as Parquet ({str(error)[:100]}). Save or copy it again."
        ) from error
    index = frame.index.to_frame(index=False).set_axis([n or "" for n in frame.index.names], axis=1)
    if isinstance(frame.index, pd.RangeIndex):
        index = index.iloc[:, :0]
    columns = [*index.items(), *frame.reset_index(drop=True).items()]
    flat = pd.DataFrame({position: _plain(cells) for position, (_, cells) in enumerate(columns)})
    return flat.set_axis([str(label) for label, _ in columns], axis=1)


def frame_bytes(frame: pd.DataFrame | pd.Series) -> tuple[bytes, str]:
    """A frame as a file, with its ending: Parquet, or CSV if a column mixes types."""
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if not any(frame.index.names) and frame.index.inferred_type not in ("datetime64", "datetime"):
        frame = frame.reset_index(drop=True)
    saved = io.BytesIO()
    try:
        pq.write_table(pa.Table.from_pandas(frame.rename(columns=str)), saved)
    except (pa.ArrowException, ValueError):
        return frame.to_csv().encode(), "csv"
    return saved.getvalue(), "parquet"


def _plain(cells: pd.Series) -> pd.Series:
    if cells.dtype.kind in "iuf":
        return pd.Series(cells.to_numpy(float, na_value=np.nan))
    if cells.dtype.kind == "M":
        return cells
    cells = cells.astype(object)
    first = cells.first_valid_index()
    if first is not None and isinstance(cells[first], np.ndarray | list):
        return cells.map(lambda entries: json.dumps(list(entries), default=str), na_action="ignore")
    return cells
