"""Turns the periods and points of time series into hourly means."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from scrapers.entsoe.document import Node
from scrapers.hourly import hourly_means

_QUARTER_S = 900
_QUARTERS_IN = {"PT15M": 1, "PT30M": 2, "PT60M": 4, "PT1H": 4}
_HELD_UNTIL_NEXT_POINT = "A03"
# One point can stand for years, so a small file could otherwise fill the memory.
_MOST_QUARTERS = 20_000_000


class Curves:
    """Collects series under their labels, a quarter of an hour at a time."""

    def __init__(self, labels: Sequence[str], value: str) -> None:
        self._labels = list(labels)
        self._value = value
        self._periods: list[pd.DataFrame] = []
        self._quarters = 0

    def add(self, series: Node, labels: Mapping[str, str], sign: int = 1) -> None:
        """Take in a series. Those of one label and opposite signs are netted."""
        holds = series.text("curveType") == _HELD_UNTIL_NEXT_POINT
        for period in series.children("Period"):
            start_s, step, values = self._read(period, holds)
            quarters = {
                "second": start_s + _QUARTER_S * np.arange(step * len(values)),
                self._value: sign * values.repeat(step),
            }
            self._periods.append(pd.DataFrame(quarters | {"step": step, "sign": sign, **labels}))

    def hourly(self) -> pd.DataFrame:
        """mtu_utc, the labels and the value. Where resolutions overlap, the coarser one counts."""
        if not self._periods:
            return pd.DataFrame(columns=["mtu_utc", *self._labels, self._value])
        keys = ["second", *self._labels]
        rows = pd.concat(self._periods).dropna().sort_values("step", kind="stable")
        rows = rows.drop_duplicates([*keys, "sign"], keep="last")
        net = rows.groupby(keys, as_index=False)[self._value].sum()
        net["mtu_utc"] = pd.to_datetime(net["second"], unit="s", utc=True)
        return hourly_means(net, self._labels, [self._value])

    def _read(self, period: Node, holds: bool) -> tuple[int, int, np.ndarray]:
        """A period's start, the quarters in each of its steps, and each step's value."""
        start_s, end_s = (int(period_time(period, end)) for end in ("start", "end"))
        resolution = period.required("resolution")
        if resolution not in _QUARTERS_IN:
            raise period.error(f"its resolution {resolution} is not 15, 30 or 60 minutes")
        step = _QUARTERS_IN[resolution]
        count = max(0, -((start_s - end_s) // (step * _QUARTER_S)))
        self._quarters += count * step
        if self._quarters > _MOST_QUARTERS:
            raise period.error(f"the file passes the limit of {_MOST_QUARTERS:,} quarter-hours")
        values = np.full(count, np.nan)
        for point in period.children("Point"):
            position = point.number("position")
            if not (position.is_integer() and 1 <= position <= count):
                raise period.error(f"position {position:g} lies outside its period of {count}")
            values[int(position) - 1] = point.number("quantity", "price.amount")
        return start_s, step, pd.Series(values).ffill().to_numpy() if holds else values


def period_time(period: Node, end: str) -> float:
    """A period's start or end in seconds since 1970, under either spelling of its tag."""
    return period.time(f"timeInterval/{end}", f"timeInterval.{end}").timestamp()
