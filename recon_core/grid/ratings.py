"""The thermal limits that the static grid model gives, by operator and season."""

import math
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from recon_core.arrays import Floats
from recon_core.grid.draft import Rating
from recon_core.grid.electrical import operating_voltage_kv
from recon_core.grid.model import Grid
from recon_core.grid.operators import operator_name

SEASONS = ("winter", "midseason", "summer")
# Month and day, as in 1116 for 16 November.
_WINTER_STARTS, _WINTER_ENDS, _SUMMER_STARTS, _SUMMER_ENDS = 1116, 315, 516, 915


def seasonal_rating(row: Any) -> Rating:
    """A workbook row's limits. Operators number their seasons apart, but winter's is highest."""
    stated = {name: a for name, a in row._asdict().items() if name.startswith("imax_") and a > 0}
    fixed = stated.pop("imax_fixed_a", math.nan)
    limits = list(stated.values()) or [fixed]
    return Rating(row.tso, max(limits), median(limits), min(limits))


def rated_current_a(
    grid: Grid, branch_ids: ArrayLike, tsos: ArrayLike, mtu_utc: ArrayLike
) -> Floats:
    """Imax for each branch, operator and time; NaN where it is unknown.

    Each operator of a tie-line has its own. Where the one asked for has none, the other's stands.
    """
    columns = [f"{side}imax_{season}_a" for side in ("", "other_") for season in SEASONS]
    branches = _rows(grid, branch_ids, ["other_tso", *columns])
    times = pd.DatetimeIndex(pd.to_datetime(pd.Series(mtu_utc), utc=True))
    day = times.month * 100 + times.day
    is_winter = (day >= _WINTER_STARTS) | (day <= _WINTER_ENDS)
    season = np.select([is_winter, (day >= _SUMMER_STARTS) & (day <= _SUMMER_ENDS)], [0, 2], 1)
    limits = branches[columns].to_numpy(float).reshape(-1, 2, len(SEASONS))
    first, second = limits[np.arange(len(limits)), :, season].T
    asked = pd.Series(np.asarray(tsos, dtype=object)).map(operator_name, na_action="ignore")
    is_other = asked.fillna("").to_numpy() == branches["other_tso"].fillna("-").to_numpy()
    return np.where((is_other & ~np.isnan(second)) | np.isnan(first), second, first)


def rated_power_mw(
    grid: Grid, branch_ids: ArrayLike, tsos: ArrayLike, mtu_utc: ArrayLike
) -> Floats:
    """Fmax = √3·U·Imax, with U = 400 kV for 380 kV and 225 kV for 220 kV."""
    voltage_kv = operating_voltage_kv(_rows(grid, branch_ids, ["voltage_kv"])["voltage_kv"])
    return math.sqrt(3) * voltage_kv * rated_current_a(grid, branch_ids, tsos, mtu_utc) / 1000


def _rows(grid: Grid, branch_ids: ArrayLike, columns: list[str]) -> pd.DataFrame:
    ids = pd.Index(np.asarray(branch_ids, dtype=object))
    asked = grid.branches[grid.branches["branch_id"].isin(ids)]
    return asked.set_index("branch_id").reindex(index=ids, columns=columns)
