"""The published rows that a day's completion reads."""

from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Ints
from recon_core.delivery import day_hours
from recon_core.fit.pairs import PAIR_KEY

NEIGHBOURHOOD = pd.Timedelta(hours=24)
_HOUR = pd.Timedelta(hours=1)
_EPOCH = pd.Timestamp(0, tz="UTC")
# An hour counts as fitted if something was published within this many hours on each side.
_LONGEST_BRIDGE_HOURS = 12


def context_rows(constraints: pd.DataFrame, day: date) -> pd.DataFrame:
    """The rows from 24 hours before the day to 24 hours after it, and for each constraint that
    has none among them, its nearest row on each side."""
    hours = day_hours(day)
    rows = constraints.sort_values("mtu_utc", kind="stable", ignore_index=True)
    early = rows["mtu_utc"] < hours[0] - NEIGHBOURHOOD
    late = rows["mtu_utc"] > hours[-1] + NEIGHBOURHOOD
    near = ~(early | late)
    if not near.all():
        constraint = rows.groupby([*PAIR_KEY, "direction"], dropna=False, sort=False).ngroup()
        absent = ~constraint.isin(constraint[near])
        near[constraint[absent & early].drop_duplicates(keep="last").index] = True
        near[constraint[absent & late].drop_duplicates().index] = True
    return rows[near].reset_index(drop=True)


def hour_numbers(times: pd.Series | pd.DatetimeIndex) -> Ints:
    """Hours since 1970."""
    return np.asarray((pd.DatetimeIndex(times) - _EPOCH) // _HOUR, dtype=np.int64)


def is_fitted(hours: Ints, published_hours: Ints) -> Bools:
    """Whether each hour was published, or lies in a short gap between hours that were."""
    known = np.concatenate([[-np.inf], np.unique(published_hours), [np.inf]])
    after = known[np.searchsorted(known, hours, "left")]
    before = known[np.searchsorted(known, hours, "right") - 1]
    return np.maximum(after - hours, hours - before) <= _LONGEST_BRIDGE_HOURS


def last_published(history: pd.DataFrame, wanted: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The latest time, up to each wanted row's own, at which its group was published."""
    asked, known = (rows[[*keys, "hour"]].reset_index(drop=True) for rows in (wanted, history))
    found = pd.merge_asof(
        asked.reset_index().sort_values("hour"),
        known.assign(last=known["hour"]).sort_values("hour"),
        on="hour",
        by=keys,
    )
    hours = found.set_index("index")["last"].sort_index().set_axis(wanted.index)
    return pd.to_datetime(hours, unit="h", utc=True)
