"""Delivery days: Brussels days of 23, 24 or 25 hours."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MARKET_TIME_ZONE = "Europe/Brussels"
_PEAK_START_HOUR, _PEAK_END_HOUR = 8, 20
_SATURDAY = 5


def day_start(day: date) -> pd.Timestamp:
    """The UTC time at which a delivery day begins."""
    return pd.Timestamp(day).tz_localize(MARKET_TIME_ZONE).tz_convert("UTC")


def day_hours(day: date) -> pd.DatetimeIndex:
    """The UTC starts of a delivery day's hours."""
    end = day_start(day + timedelta(days=1))
    return pd.date_range(day_start(day), end, freq="h", inclusive="left", name="mtu_utc")


def delivery_dates(mtu_utc: pd.Series) -> pd.Series:
    """Each time's delivery day, as a `datetime.date`."""
    which, times = pd.factorize(mtu_utc, use_na_sentinel=False)
    return pd.Series(times.tz_convert(MARKET_TIME_ZONE).date[which], mtu_utc.index)


def is_peak(mtu_utc: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """The exchanges' peak hours: 08:00 to 20:00 local time, Monday to Friday."""
    local = mtu_utc.tz_convert(MARKET_TIME_ZONE)
    daytime = (local.hour >= _PEAK_START_HOUR) & (local.hour < _PEAK_END_HOUR)
    return np.asarray(daytime & (local.dayofweek < _SATURDAY))
