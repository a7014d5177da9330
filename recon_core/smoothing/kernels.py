"""The kernels in time: the ways in which a residual can persist from hour to hour."""

from datetime import date, datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.delivery import MARKET_TIME_ZONE
from recon_core.priors import COMPLETION

# These names are stored in calibrations.
KERNELS = ("constant", "slow", "by_day", "daily", "smooth", "fast", "hourly")
# Arithmetic on numbers near underflow is many times slower.
_NEGLIGIBLE = 1e-30


def time_kernels(first: Ints, second: Ints) -> Floats:
    """The correlations of two lists of hours since 1970, of shape (first, second, kernels)."""
    lag = np.abs(first[:, None] - second).astype(float)
    # Each delivery day has its own grid model, with its own outages and switchings.
    days = np.abs(delivery_days(first)[:, None] - delivery_days(second))
    lasting = COMPLETION.lasting_share
    seasons, years = (
        np.exp(-days / scale) for scale in (COMPLETION.drift_days, COMPLETION.grid_days)
    )
    kernels = {
        "constant": lasting * years + (1 - lasting) * seasons,
        "slow": np.exp(-lag / 48),
        "by_day": days == 0,
        "daily": np.exp(-2 * np.sin(np.pi * lag / 24) ** 2 - lag / 168),
        "smooth": (1 + lag / 3) * np.exp(-lag / 3),
        "fast": np.exp(-lag / 6),
        "hourly": lag == 0,
    }
    stacked = np.stack([kernels[name] for name in KERNELS], axis=-1)
    return np.where(stacked < _NEGLIGIBLE, 0.0, stacked)


def delivery_days(hours: Ints) -> Ints:
    """The delivery day of each hour, both counted from 1970."""
    distinct, which = np.unique(hours, return_inverse=True)
    return np.array([_delivery_day(hour) for hour in distinct.tolist()], np.int64)[which]


@cache
def _delivery_day(hour: int) -> int:
    local = datetime.fromtimestamp(3600 * hour, ZoneInfo(MARKET_TIME_ZONE))
    return (local.date() - date(1970, 1, 1)).days
