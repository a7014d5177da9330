"""Work on a whole column at once, which spares reading it cell by cell."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scrapers.tables.cells import decimal_marks

_SAMPLE_CELLS = 50


class Nested(str):
    """A JSON list or object that stands where a value should."""


def distinct_cells(cells: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Each row's code, which is -1 for a missing cell, and the cell for each code."""
    try:
        codes, distinct = cells.array.factorize()
    except TypeError:
        return distinct_cells(cells.map(lambda c: Nested(c) if isinstance(c, list | dict) else c))
    return codes, distinct.tolist()


def plain_numbers(cells: pd.Series) -> pd.Series | None:
    """The column as floats, if it holds only finite numbers that can be read in no other way."""
    if isinstance(cells.dtype, pd.ArrowDtype):
        cells = _cast(pa.array(cells.array))
    return (
        cells if cells is not None and cells.dtype == float and not np.isinf(cells).any() else None
    )


def _cast(texts: pa.Array | pa.ChunkedArray) -> pd.Series | None:
    marks = {mark for mark in ".," if pc.any(pc.match_substring(texts, mark)).as_py()}
    if len(marks) > 1 or (marks and marks != decimal_marks(texts[:_SAMPLE_CELLS].to_pylist())):
        return None
    if "," in marks:
        texts = pc.replace_substring(texts, ",", ".")
    try:
        return pc.if_else(pc.equal(texts, ""), None, texts).cast(pa.float64()).to_pandas()
    except pa.ArrowInvalid:
        return None
