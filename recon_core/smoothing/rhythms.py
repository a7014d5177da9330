"""The ways in which a residual can persist from hour to hour."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.delivery import MARKET_TIME_ZONE

# These names are stored in calibrations.
RHYTHMS = ("constant", "slow", "by_day", "daily", "smooth", "fast", "hourly")
_NEGLIGIBLE = 1e-30


def temporal(first: Ints, second: Ints) -> Floats:
    """The correlations of two lists of hours since 1970, of shape (rhythms, first, second)."""
    lags = np.abs(first[:, None] - second)
    lag = np.arange(lags.max(initial=0) + 1)
    by_lag = {
        "constant": np.ones(len(lag)),
        "slow": np.exp(-lag / 48),
        "daily": np.exp(-2 * np.sin(np.pi * lag / 24) ** 2 - lag / 168),
        "smooth": (1 + lag / 3) * np.exp(-lag / 3),
        "fast": np.exp(-lag / 6),
        "hourly": (lag == 0).astype(float),
    }
    # Each delivery day has its own grid model, with its own outages and switchings.
    by_day = _delivery_days(first)[:, None] == _delivery_days(second)
    # Arithmetic on numbers near underflow is many times slower.
    tables = {name: np.where(table < _NEGLIGIBLE, 0.0, table) for name, table in by_lag.items()}
    return np.array([by_day if name == "by_day" else tables[name][lags] for name in RHYTHMS])


def _delivery_days(hours: Ints) -> Ints:
    local = pd.to_datetime(hours, unit="h", utc=True).tz_convert(MARKET_TIME_ZONE)
    return local.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
