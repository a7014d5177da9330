"""One stage of one day's domain as it was published, with the limits of its hours."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.forecast.calendar import clock_hours
from recon_core.forecast.limits import Limits, Trade
from recon_core.forecast.stages import FINAL
from recon_core.forecast.terms import ram_terms
from recon_core.identity import PTDF_PREFIX
from recon_core.markets import Market


@dataclass(frozen=True, eq=False)
class PublishedDay:
    """``rows`` are the presolved ones that have a RAM, in the order of time.

    ``whole_hours`` are known to have all of them.
    """

    day: date
    rows: pd.DataFrame
    market: Market
    stage: str = FINAL
    whole_hours: Collection[pd.Timestamp] = ()

    @cached_property
    def trade(self) -> Trade:
        return Trade.of(self.rows, self.market)

    @cached_property
    def hours(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.rows["mtu_utc"].unique())

    @cached_property
    def hour_of_row(self) -> Ints:
        return self.hours.get_indexer(self.rows["mtu_utc"])

    @cached_property
    def is_whole(self) -> Bools:
        return np.asarray(self.hours.isin(self.whole_hours))

    @cached_property
    def clock(self) -> Ints:
        return clock_hours(self.hours)

    @cached_property
    def pair_keys(self) -> np.ndarray:
        return pair_keys(self.rows)

    @cached_property
    def terms(self) -> Floats:
        return ram_terms(self.rows, self.market)

    def ptdf(self, hubs: list[str]) -> Floats:
        """[rows, hubs], NaN where a row has none."""
        return self._ptdf[:, self._columns(hubs)]

    def same_hours(self, hours: pd.DatetimeIndex) -> Ints:
        """For each of another day's hours, this day's that is nearest on the clock."""
        return np.abs(clock_hours(hours)[:, None] - self.clock).argmin(axis=1)

    def limits_mw(self, trade: Trade) -> Floats:
        """[hours, limits] in the order of another day's labels. NaN where there is no limit."""
        own = {label: place for place, label in enumerate(self.trade.labels)}
        values = np.pad(self._limits.values, ((0, 0), (0, 1)), constant_values=np.nan)
        values = values[:, [own.get(label, -1) for label in trade.labels]]
        return np.where(np.isfinite(values), values, np.nan)

    def corners(self, trade: Trade) -> Floats:
        """[hours, limits, hubs]: points of each domain. NaN for one that is open or empty."""
        found, bounds = self._limits, 2 * len(self.trade.zones)
        is_reached = np.isfinite(found.values)
        points = np.where(is_reached[..., None], found.points, found.points[:, :1])
        points = np.pad(points, ((0, 0), (0, 0), (0, 1)))[..., self._columns(trade.hubs)]
        points[~is_reached[:, :bounds].all(axis=1)] = np.nan
        return points[:, np.arange(len(trade.labels)) % points.shape[1]]

    def _columns(self, hubs: list[str]) -> list[int]:
        own = self.trade.hubs
        return [own.index(hub) if hub in own else -1 for hub in hubs]

    @cached_property
    def _ptdf(self) -> Floats:
        values = self.rows[[PTDF_PREFIX + hub for hub in self.trade.hubs]].to_numpy(float)
        return np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)

    @cached_property
    def _limits(self) -> Limits:
        hour = self.hour_of_row
        place = np.arange(len(hour)) - np.searchsorted(hour, hour)
        ptdf = np.zeros((len(self.hours), place.max() + 1, len(self.trade.hubs)))
        ram_mw = np.full(ptdf.shape[:2], np.inf)
        ptdf[hour, place] = np.nan_to_num(self._ptdf[:, :-1])
        ram_mw[hour, place] = self.rows["ram_mw"]
        return self.trade.limits(ptdf, ram_mw, with_exchanges=True)


def pair_keys(rows: pd.DataFrame) -> np.ndarray:
    return rows["element_key"].to_numpy(object) + "\n" + rows["contingency_key"].to_numpy(object)


def published_days(
    rows: pd.DataFrame,
    market: Market,
    stage: str = FINAL,
    whole_hours: Collection[pd.Timestamp] = (),
) -> list[PublishedDay]:
    """Rows that have a ``delivery_date``, day by day."""
    rows = rows[rows["presolved"].astype(bool) & rows["ram_mw"].notna()]
    rows = rows.sort_values("mtu_utc", kind="stable")
    days = (
        PublishedDay(day, part.reset_index(drop=True), market, stage, whole_hours)
        for day, part in rows.groupby("delivery_date")
    )
    return [day for day in days if len(day.trade.zones) > 1]
