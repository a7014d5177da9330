"""Turns the periods and points of time series into rows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scrapers.entsoe.document import Node

_QUARTER_S = 900
_QUARTERS_IN = {"PT15M": 1, "PT30M": 2, "PT60M": 4, "PT1H": 4}
_HELD_UNTIL_NEXT_POINT = "A03"
# One point can stand for years, so a small file could otherwise fill the memory.
_MOST_QUARTERS = 20_000_000


@dataclass(frozen=True)
class _Period:
    """The quarter-hours that have a value. ``step`` is the resolution, in quarters."""

    seconds: np.ndarray
    values: np.ndarray
    step: int
    sign: int


class Curves:
    """Collects series under their labels, a quarter of an hour at a time."""

    def __init__(self, labels: Sequence[str], value: str) -> None:
        self._labels = labels
        self._value = value
        self._periods: dict[tuple[str, ...], list[_Period]] = defaultdict(list)
        self._quarters = 0

    def add(self, series: Node, *labels: str, sign: int = 1) -> None:
        """Take in a series. Those with the same labels and opposite signs are netted."""
        holds = series.text("curveType") == _HELD_UNTIL_NEXT_POINT
        for period in series.children("Period"):
            self._periods[labels].append(self._read(period, holds, sign))

    def rows(self, *, hourly: bool = True) -> pd.DataFrame:
        """mtu_utc, the labels, the value, and the minutes for which it holds.

        With `hourly`, an hour that has all its values comes as their mean.
        """
        parts = [_values(periods, hourly) for periods in self._periods.values()]
        quarters, values, steps = np.concatenate([np.empty((3, 0)), *parts], axis=1)
        labels = np.array(list(self._periods), dtype=object).reshape(-1, len(self._labels))
        labels = labels.repeat([part.shape[1] for part in parts], axis=0)
        return pd.DataFrame(
            {"mtu_utc": pd.to_datetime(quarters.astype(int) * _QUARTER_S, unit="s", utc=True)}
            | dict(zip(self._labels, labels.T, strict=True))
            | {self._value: values, "minutes": 15 * steps}
        )

    def _read(self, period: Node, holds: bool, sign: int) -> _Period:
        start_s, end_s = (int(period_time(period, end)) for end in ("start", "end"))
        resolution = period.required("resolution")
        if resolution not in _QUARTERS_IN:
            raise period.error(f"its resolution {resolution} is not 15, 30 or 60 minutes")
        step = _QUARTERS_IN[resolution]
        count = max(0, math.ceil((end_s - start_s) / (step * _QUARTER_S)))
        self._quarters += count * step
        if self._quarters > _MOST_QUARTERS:
            raise period.error(f"the file passes the limit of {_MOST_QUARTERS:,} quarter-hours")
        values = np.full(count, np.nan)
        for point in period.children("Point"):
            position = point.number("position")
            if not (position.is_integer() and 1 <= position <= count):
                raise period.error(f"position {position:g} lies outside its period of {count}")
            values[int(position) - 1] = point.number("quantity", "price.amount")
        if holds:
            values = values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(count)))]
        values = values.repeat(step)
        known = np.flatnonzero(~np.isnan(values))
        return _Period(start_s + _QUARTER_S * known, sign * values[known], step, sign)


def period_time(period: Node, end: str) -> float:
    """A period's start or end in seconds since 1970, under either spelling of its tag."""
    return period.time(f"timeInterval/{end}", f"timeInterval.{end}").timestamp()


def _values(periods: list[_Period], hourly: bool) -> np.ndarray:
    """Three rows: the start in quarter-hours since 1970, the value, and the length in quarters.

    Of periods that overlap, the coarser or later counts.
    """
    ranked = sorted(periods, key=lambda period: period.step)[::-1]
    seconds = np.concatenate([period.seconds for period in ranked])
    values = np.concatenate([period.values for period in ranked])
    steps = np.concatenate([np.full(len(period.seconds), period.step) for period in ranked])
    signed = np.concatenate([period.sign * period.seconds for period in ranked])
    kept = np.unique(signed, return_index=True)[1]
    quarters, quarter_of = np.unique(seconds[kept] // _QUARTER_S, return_inverse=True)
    netted = np.bincount(quarter_of, values[kept])
    hours, hour_of = np.unique(quarters // 4, return_inverse=True)
    finest = np.full(len(hours), 4)
    np.minimum.at(finest, hour_of[quarter_of], steps[kept])
    is_mean = (np.bincount(hour_of)[hour_of] == 4) & hourly
    netted = np.where(is_mean, np.bincount(hour_of, netted)[hour_of] / 4, netted)
    lengths = np.where(is_mean, 4, finest[hour_of])
    return np.array([quarters, netted, lengths])[:, quarters % lengths == 0]
