"""The published rows that a day's completion reads."""

from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.delivery import day_hours
from recon_core.fit.pairs import PAIR_KEY

NEIGHBOURHOOD = pd.Timedelta(hours=24)
# An hour counts as fitted if something was published within this many hours on each side.
_LONGEST_BRIDGE_HOURS = 12


def context_rows(constraints: pd.DataFrame, day: date) -> pd.DataFrame:
    """The rows from 24 hours before the day to 24 hours after it, and for each constraint that
    has none among them, its nearest row on each side."""
    hours = day_hours(day)
    rows = constraints
    if not rows["mtu_utc"].is_monotonic_increasing:
        rows = rows.sort_values("mtu_utc", kind="stable")
    rows = rows.set_axis(range(len(rows)), copy=False)
    early = rows["mtu_utc"] < hours[0] - NEIGHBOURHOOD
    late = rows["mtu_utc"] > hours[-1] + NEIGHBOURHOOD
    near = ~(early | late)
    if not near.all():
        constraint = rows.groupby([*PAIR_KEY, "direction"], dropna=False, sort=False).ngroup()
        absent = ~constraint.isin(constraint[near])
        # A key can come twice in an hour, as a line with no direction does.
        for side, nearest in ((absent & early, "max"), (absent & late, "min")):
            times = rows["mtu_utc"].where(side)
            near |= times == times.groupby(constraint).transform(nearest)
    return rows if near.all() else rows[near].reset_index(drop=True)


def hour_numbers(times: pd.Series | pd.DatetimeIndex) -> Ints:
    """Hours since 1970."""
    return pd.DatetimeIndex(times).values.astype("datetime64[h]").astype(np.int64)


def hour_times(hours: Ints | Floats) -> pd.DatetimeIndex:
    """The inverse of `hour_numbers`, with NaT for what is not finite."""
    known = np.isfinite(hours)
    times = np.where(known, hours, 0).astype(np.int64).astype("datetime64[h]")
    return pd.DatetimeIndex(times.astype("datetime64[us]"), tz="UTC").where(known)


def is_fitted(hours: Ints, published_hours: Ints) -> Bools:
    """Whether each hour was published, or lies in a short gap between hours that were."""
    known = np.concatenate([[-np.inf], np.unique(published_hours), [np.inf]])
    after = known[np.searchsorted(known, hours, "left")]
    before = known[np.searchsorted(known, hours, "right") - 1]
    return np.maximum(after - hours, hours - before) <= _LONGEST_BRIDGE_HOURS
