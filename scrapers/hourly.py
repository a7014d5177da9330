"""Brings series of any resolution to hours."""

from collections.abc import Sequence

import pandas as pd

# The names under which people's own tables give the start of a market time unit.
TIME_COLUMNS = ("mtu_utc", "datetime_utc", "time_utc", "timestamp_utc", "mtu", "mtu_local")


def hourly_means(rows: pd.DataFrame, keys: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    """The mean of the values in each hour, for each key. Rows with no value are left out."""
    rows = rows.dropna(subset=list(values), how="all")
    by_hour = rows.assign(mtu_utc=rows["mtu_utc"].dt.floor("h"))
    return by_hour.groupby(["mtu_utc", *keys], as_index=False)[list(values)].mean()
