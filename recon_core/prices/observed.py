"""The prices that are known, as differences between zones in each market time unit."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from recon_core.delivery import delivery_dates

# A zone's price is its spread over this zone, whose own price is nil.
_ZERO = ""
_BORDER = ["from_hub", "to_hub"]


@dataclass(frozen=True)
class ObservedPrices:
    """``spreads`` has a row for each market time unit, and a column for each (from, to)."""

    spreads: pd.DataFrame

    @classmethod
    def of(cls, prices: pd.DataFrame, spreads: pd.DataFrame, hours: pd.Series) -> "ObservedPrices":
        """From zones' prices and borders' spreads. ``hours`` is each market time unit's length."""
        names = {"zone": "to_hub", "price_eur_mwh": "spread_eur_mwh"}
        parts = (prices.rename(columns=names).assign(from_hub=_ZERO), spreads)
        if not (
            filled := [part[["mtu_utc", *_BORDER, "spread_eur_mwh"]] for part in parts if len(part)]
        ):
            return cls(pd.DataFrame(index=hours.index))
        rows = _at_resolution(pd.concat(filled, ignore_index=True), hours)
        wide = rows.pivot_table("spread_eur_mwh", "mtu_utc", _BORDER, aggfunc="mean")
        return cls(wide.reindex(hours.index))

    def between(self, one: str, other: str) -> pd.Series:
        """The price of ``other`` less that of ``one``, by any chain of known differences."""
        unknown = np.full(len(self.spreads), np.nan)
        levels = {one: np.zeros(len(self.spreads))}
        steps = [(*border, values.to_numpy()) for border, values in self.spreads.items()]
        steps += [(end, start, -values) for start, end, values in steps]
        has_grown = True
        while has_grown and np.isnan(levels.get(other, unknown)).any():
            reached, has_grown = dict(levels), False
            for start, end, values in steps:
                old, new = levels.get(end, unknown), reached.get(start, unknown) + values
                if (is_new := np.isnan(old) & ~np.isnan(new)).any():
                    levels[end], has_grown = np.where(is_new, new, old), True
        return pd.Series(levels.get(other, unknown), self.spreads.index)

    def pairs(self, zones: list[str]) -> dict[tuple[str, str], pd.Series]:
        """The spreads among some zones that are given outright, or by two prices."""
        priced = [zone for zone in zones if (_ZERO, zone) in self.spreads]
        given = {pair: own for pair, own in self.spreads.items() if set(pair) <= set(zones)}
        for one, other in combinations(priced, 2):
            spread = self.spreads[_ZERO, other] - self.spreads[_ZERO, one]
            given[one, other] = spread.fillna(given.get((one, other), np.nan))
        return given


def _at_resolution(rows: pd.DataFrame, hours: pd.Series) -> pd.DataFrame:
    """Quarters count towards an hourly market's hour. An hour's mean is no quarter's price."""
    times, days = rows["mtu_utc"], delivery_dates(rows["mtu_utc"])
    is_hourly_market = ~days.isin(set(delivery_dates(hours.index[hours < 1].to_series())))
    minutes = times.dt.minute.groupby([days, rows["from_hub"], rows["to_hub"]])
    is_hourly_series = (minutes.transform("max") == 0) & (minutes.transform("size") > 1)
    rows = rows.assign(mtu_utc=times.mask(is_hourly_market, times.dt.floor("h")))
    return rows[is_hourly_market | ~is_hourly_series]
