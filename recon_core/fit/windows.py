"""The stretches of hours over which GSKs or phase angles are held constant."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Ints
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

    def members(self) -> list[Ints]:
        """The rows of each window."""
        order = np.argsort(self.of_row, kind="stable")
        return np.split(order, np.searchsorted(self.of_row[order], range(1, len(self.starts))))


def window_starts(times: pd.DatetimeIndex, hours: int) -> pd.DatetimeIndex:
    """Windows are counted from the delivery day's start, and a 25th hour joins the last."""
    midnight = times.tz_convert(MARKET_TIME_ZONE).normalize().tz_convert("UTC")
    number = np.minimum((times - midnight) // (hours * _HOUR), math.ceil(24 / hours) - 1)
    return midnight + pd.to_timedelta(number * hours, unit="h")
