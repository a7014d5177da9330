"""The simulated day-ahead auction, and the pages that JAO publishes around it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.delivery import day_hours
from recon_core.identity import PTDF_PREFIX
from recon_core.simulation.clearing import Bids, Coupling, Outcome
from recon_core.simulation.dispatch import TRADE_SCALE_MW
from recon_core.simulation.geography import BORDERS, ZONE_NAMES
from recon_core.simulation.hubs import HUBS
from recon_core.simulation.system import PowerSystem

_QUARTER_HOURS_START = date(2025, 10, 1)
# With no grid in the way, the zones would trade this many times their forecast positions.
_APPETITE = 3.0
_PRICE_RISE_EUR_MWH = 10.0  # for each TRADE_SCALE_MW of exports
_REACH = 15.0
_LTA_SHARES_OF_EXCHANGE = (0.4, 0.8)
_ALEGRO_LTA_MW = 400.0
_LEAST_SHADOW_PRICE = 1e-6
_BORDER = ["mtu_utc", "from_hub", "to_hub"]


@dataclass(frozen=True)
class Auction:
    """The market clears on every true row, published or not, which ``domain`` gives for a day.

    Each table has the columns of the warehouse's table of that name.
    """

    system: PowerSystem
    days: list[date]
    hubs: list[str]
    domain: Callable[[date], pd.DataFrame]

    @cached_property
    def long_term_allocations(self) -> pd.DataFrame:
        """They are sold by the month."""
        rows = [
            (hour, *border, capacity_mw)
            for day in self.days
            for border, capacity_mw in self._allocations[day.replace(day=1)].items()
            for hour in day_hours(day)
        ]
        return pd.DataFrame(rows, columns=[*_BORDER, "capacity_mw"])

    @cached_property
    def max_net_positions(self) -> pd.DataFrame:
        """Over the hull of the domain and the LTAs, in whole MW."""
        rows = [
            (hour, hub, *(coupling.extreme(number, sign, []) for sign in (-1, 1)))
            for _, hour, _, coupling in self._couplings()
            for number, hub in enumerate(self.hubs)
        ]
        return pd.DataFrame(rows, columns=["mtu_utc", "hub", "min_mw", "max_mw"]).round(0)

    @cached_property
    def max_exchanges(self) -> pd.DataFrame:
        """The same, with ALEGrO free and every other hub at zero."""
        free = {hub.name for hub in HUBS if hub.price_eur_mwh is None}
        rows = []
        for _, hour, _, coupling in self._couplings():
            for border in permutations(ZONE_NAMES, 2):
                rest = [n for n, hub in enumerate(self.hubs) if hub not in {*border, *free}]
                rows.append((hour, *border, coupling.extreme(self.hubs.index(border[0]), 1, rest)))
        return pd.DataFrame(rows, columns=[*_BORDER, "exchange_mw"]).round(0)

    @cached_property
    def net_positions(self) -> pd.DataFrame:
        """For each market time unit: the hour, and from October 2025 the quarter-hour."""
        return self._by_hub("hub", "net_position_mw").round(1)

    @cached_property
    def day_ahead_prices(self) -> pd.DataFrame:
        prices = self._by_hub("zone", "price_eur_mwh").round(2)
        return prices[prices["zone"].isin(ZONE_NAMES)].reset_index(drop=True)

    @cached_property
    def price_spreads(self) -> pd.DataFrame:
        prices = self.day_ahead_prices
        both = prices.merge(prices, on="mtu_utc").query("zone_x != zone_y")
        spread = (both["price_eur_mwh_y"] - both["price_eur_mwh_x"]).round(2)
        borders = both[["mtu_utc", "zone_x", "zone_y"]].set_axis(_BORDER, axis=1)
        return borders.assign(spread_eur_mwh=spread).reset_index(drop=True)

    @cached_property
    def alpha_factors(self) -> pd.DataFrame:
        rows = [(time, round(outcome.alpha, 8)) for time, _, outcome in self._outcomes]
        return pd.DataFrame(rows, columns=["mtu_utc", "alpha"])

    @cached_property
    def active_constraints(self) -> pd.DataFrame:
        parts = [active.assign(mtu_utc=time) for time, active, _ in self._outcomes]
        return pd.concat(parts, ignore_index=True).assign(presolved=True)

    def _by_hub(self, key: str, name: str) -> pd.DataFrame:
        rows = [
            (time, hub, value)
            for time, _, outcome in self._outcomes
            for hub, value in zip(self.hubs, getattr(outcome, name), strict=True)
        ]
        return pd.DataFrame(rows, columns=["mtu_utc", key, name])

    @cached_property
    def _outcomes(self) -> list[tuple[pd.Timestamp, pd.DataFrame, Outcome]]:
        found, bids = [], {day: self._bids(day) for day in self.days}
        for day, hour, rows, coupling in self._couplings():
            for time, own in bids[day][hour].items():
                outcome = coupling.clear(own)
                is_active = outcome.shadow_price_eur_mw > _LEAST_SHADOW_PRICE
                prices = outcome.shadow_price_eur_mw[is_active].round(6)
                found.append((time, rows[is_active].assign(shadow_price_eur_mw=prices), outcome))
        return found

    def _couplings(self) -> Iterator[tuple[date, pd.Timestamp, pd.DataFrame, Coupling]]:
        columns = [PTDF_PREFIX + hub for hub in self.hubs]
        for day in self.days:
            allocated = self._allocations[day.replace(day=1)]
            routes = np.column_stack([self._route(*border) for border in allocated])
            lta_mw = np.array([*allocated.values()])
            # Only the equalities have no RAM, and the program has them already.
            for hour, rows in self.domain(day).query("ram_mw != 0").groupby("mtu_utc"):
                ptdf, ram_mw = rows[columns].to_numpy(float), rows["ram_mw"].to_numpy(float)
                yield day, hour, rows, Coupling(self.hubs, ptdf, ram_mw, routes, lta_mw)

    def _route(self, start: str, end: str) -> Floats:
        signs = {start: 1.0, end: -1.0}
        if {start, end} == {"BE", "DE"}:
            signs |= {f"AL{start}": -1.0, f"AL{end}": 1.0}
        return np.array([signs.get(hub, 0.0) for hub in self.hubs])

    @cached_property
    def _allocations(self) -> dict[date, dict[tuple[str, str], float]]:
        months = {day.replace(day=1) for day in self.days}
        return {month: self._allocated_mw(month) for month in months}

    def _allocated_mw(self, month: date) -> dict[tuple[str, str], float]:
        """A share of the exchange that each border could carry throughout the month's first day."""
        rng, rows = self.system.chance.stream("allocations", month), self.domain(month)
        rows, allocated = rows[rows["ram_mw"] > 0], {}
        for start, end in (way for border in BORDERS for way in permutations(border, 2)):
            loading = (rows[PTDF_PREFIX + start] - rows[PTDF_PREFIX + end]) / rows["ram_mw"]
            allocated[start, end] = round(rng.uniform(*_LTA_SHARES_OF_EXCHANGE) / loading.max(), -1)
        if "ALBE" in self.hubs:
            allocated |= dict.fromkeys((("BE", "DE"), ("DE", "BE")), _ALEGRO_LTA_MW)
        return allocated

    def _bids(self, day: date) -> dict[pd.Timestamp, dict[pd.Timestamp, Bids]]:
        """By hour and market time unit."""
        plan, rng = self.system.dispatch(day), self.system.chance.stream("bids", day)
        virtual = [hub for hub in HUBS if hub.name in self.hubs]
        outside = np.array([hub.price_eur_mwh or 0.0 for hub in virtual])
        capacity_mw = np.array([hub.capacity_mw for hub in virtual])
        gradient = _PRICE_RISE_EUR_MWH * np.r_[1 / TRADE_SCALE_MW, (outside > 0) / capacity_mw]
        # A link's bids reach beyond its bounds, so that these bind and have a shadow price.
        reach_mw = np.r_[_REACH * TRADE_SCALE_MW, 2 * capacity_mw]
        wish = _APPETITE * _PRICE_RISE_EUR_MWH * plan.realised.net_position_mw / TRADE_SCALE_MW
        inside = plan.price_eur_mwh.mean(axis=1, keepdims=True) - wish
        units = 4 if day >= _QUARTER_HOURS_START else 1
        bids: dict[pd.Timestamp, dict[pd.Timestamp, Bids]] = {}
        for hour, prices in zip(plan.hours, inside, strict=True):
            bids[hour] = {}
            for time in pd.date_range(hour, periods=units, freq="15min"):
                own = np.r_[prices + rng.normal(0.0, 2.0, len(prices)), outside]
                bids[hour][time] = Bids(own, gradient, reach_mw)
        return bids
