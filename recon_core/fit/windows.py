"""The stretches of hours over which GSKs or phase angles are held constant."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Bools, Ints
from recon_core.delivery import MARKET_TIME_ZONE

_HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class Windows:
    """``of_row`` gives each row's window, as a position in ``starts``."""

    starts: pd.DatetimeIndex
    of_row: Ints

    @classmethod
    def of(cls, times: pd.DatetimeIndex, hours: int, covering: pd.DatetimeIndex) -> "Windows":
        """The windows of the hours in ``covering``, which must include the rows' ``times``."""
        starts = window_starts(covering, hours).unique().sort_values()
        return cls(starts, starts.get_indexer(window_starts(times, hours)))

    def picking(self, row_factors: sparse.csr_array) -> sparse.csr_array:
        """From (rows, tracked) factors, the map from all windows' flows, end to end, to rows."""
        (rows, tracked), starts = row_factors.shape, row_factors.indptr
        columns = row_factors.indices + tracked * self.of_row.repeat(np.diff(starts))
        shape = rows, len(self.starts) * tracked
        return sparse.csr_array((row_factors.data, columns, starts), shape=shape)

    def cells(self, case: Ints, counts: Bools) -> "Cells":
        """Of the rows that count, given each row's case."""
        width = case.max(initial=0) + 1
        (rows,) = np.nonzero(counts)
        distinct, cell = np.unique((self.of_row * width + case)[rows], return_inverse=True)
        windows, first = np.unique(distinct // width, return_index=True)
        sums = sparse.csr_array((np.ones(len(rows)), (cell, rows)), (len(distinct), len(case)))
        return Cells(distinct % width, sums, windows, np.append(first, len(distinct)))


@dataclass(frozen=True)
class Cells:
    """The distinct cases of each window, whose rows share one model value.

    ``sums`` (cells, rows) adds up a cell's rows. The cells of ``windows[n]`` run from ``edges[n]``
    to ``edges[n + 1]``.
    """

    case: Ints
    sums: sparse.csr_array
    windows: Ints
    edges: Ints


def window_starts(times: pd.DatetimeIndex, hours: int) -> pd.DatetimeIndex:
    """Windows are counted from the delivery day's start, and a 25th hour joins the last."""
    midnight = times.tz_convert(MARKET_TIME_ZONE).normalize().tz_convert("UTC")
    number = np.minimum((times - midnight) // (hours * _HOUR), math.ceil(24 / hours) - 1)
    return midnight + pd.to_timedelta(number * hours, unit="h")
