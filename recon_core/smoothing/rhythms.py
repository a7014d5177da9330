"""The ways in which a residual can persist from hour to hour."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.delivery import MARKET_TIME_ZONE

# These names are stored in calibrations.
RHYTHMS = ("constant", "slow", "by_day", "daily", "smooth", "fast", "hourly")


def temporal(first: Ints, second: Ints) -> Floats:
    """The correlations of two lists of hours since 1970, of shape (rhythms, first, second)."""
    lag = np.abs(first[:, None] - second).astype(float)
    correlations = {
        "constant": np.ones_like(lag),
        "slow": np.exp(-lag / 48),
        # Each delivery day has its own grid model, with its own outages and switchings.
        "by_day": _delivery_days(first)[:, None] == _delivery_days(second),
        "daily": np.exp(-2 * np.sin(np.pi * lag / 24) ** 2 - lag / 168),
        "smooth": (1 + lag / 3) * np.exp(-lag / 3),
        "fast": np.exp(-lag / 6),
        "hourly": lag == 0,
    }
    return np.array([correlations[rhythm] for rhythm in RHYTHMS])


def _delivery_days(hours: Ints) -> Ints:
    local = pd.to_datetime(hours, unit="h", utc=True).tz_convert(MARKET_TIME_ZONE)
    return local.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
