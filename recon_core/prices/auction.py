"""What each active constraint did to the prices.

    P(z) − P(y) = Σ μ · (PTDF(y) − PTDF(z)) / α

over a market time unit's active constraints, with μ the shadow price and α the weight of the
flow-based domain in the auction. A constraint's congestion rent is μ · RAM for each hour.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from recon_core.delivery import delivery_dates
from recon_core.domain.labels import constraint_names
from recon_core.errors import ModelError
from recon_core.identity import PTDF_PREFIX, hubs_of
from recon_core.markets import Market
from recon_core.prices.alpha import alphas
from recon_core.prices.observed import ObservedPrices

CONSTRAINT_KEY = ["element_key", "contingency_key", "direction"]
_NAMES = ["constraint", "tso", "cne_name", "cne_eic", "direction", "contingency_name"]
_FIRST_QUARTER_HOURLY_DAY = date(2025, 10, 1)


@dataclass(frozen=True)
class Spread:
    """``contributions`` has each active row's part in the second zone's price less the first's.

    ``units`` has their sum and the observed spread, for each market time unit that ``is_active``
    or has both prices.
    """

    zones: tuple[str, str]
    contributions: pd.DataFrame
    units: pd.DataFrame


@dataclass(frozen=True)
class Auction:
    """``active`` holds the active rows, each with the name of its ``constraint``.

    ``units`` is indexed by mtu_utc, and has each one's length in hours, alpha and alpha_source.
    """

    active: pd.DataFrame
    units: pd.DataFrame
    observed: ObservedPrices

    @classmethod
    def of(
        cls,
        market: Market,
        active: pd.DataFrame,
        alpha_factors: pd.DataFrame,
        prices: pd.DataFrame,
        spreads: pd.DataFrame,
    ) -> "Auction":
        """From some days' rows of the tables of these names."""
        active = active[active["shadow_price_eur_mw"].notna()].reset_index(drop=True)
        active = active.assign(constraint=constraint_names(active.assign(origin="published")))
        hours = _unit_lengths(active["mtu_utc"], alpha_factors, prices, spreads)
        observed = ObservedPrices.of(prices, spreads, hours)
        zones = [zone for zone in market.zones if zone in hubs_of(active)]
        terms = pd.DataFrame({z: -active["shadow_price_eur_mw"] * _ptdf(active, z) for z in zones})
        implied = _sums(terms, active["mtu_utc"]).reindex(hours.index, fill_value=0.0)
        published = alpha_factors.set_index("mtu_utc")["alpha"].astype(float)
        return cls(active, alphas(published, implied, observed).assign(hours=hours), observed)

    @property
    def period(self) -> str:
        days = delivery_dates(self.active["mtu_utc"])
        return f"{days.min()} to {days.max()}" if days.min() != days.max() else str(days.min())

    def spread(self, one: str, other: str) -> Spread:
        """The price of ``other`` less that of ``one``."""
        times, difference = self.active["mtu_utc"], self._ptdf_difference(one, other)
        # With α = 0 the LTAs alone set the prices.
        alpha = times.map(self.units["alpha"]).replace(0.0, np.inf)
        parts = self.active["shadow_price_eur_mw"] * difference / alpha + 0.0
        explained = _sums(parts, times).reindex(self.units.index, fill_value=0.0)
        observed = self.observed.between(one, other)
        units = self.units.assign(
            explained_spread_eur_mwh=explained,
            observed_spread_eur_mwh=observed,
            unexplained_eur_mwh=observed - explained,
        )
        rows = (
            self.active[["mtu_utc", *_NAMES, "shadow_price_eur_mw"]]
            .assign(ptdf_difference=difference, contribution_eur_mwh=parts)
            .join(units.drop(columns="hours"), on="mtu_utc")
            .join(self.active[["element_key", "contingency_key"]])
            .sort_values("contribution_eur_mwh", key=abs, ascending=False, kind="stable")
            .sort_values("mtu_utc", kind="stable", ignore_index=True)
        )
        units["is_active"] = units.index.isin(times)
        return Spread(
            (one, other), rows, units[units["is_active"] | observed.notna()].reset_index()
        )

    def rents(self) -> pd.DataFrame:
        """The constraints by their congestion rent, the largest first."""
        hours = self.active["mtu_utc"].map(self.units["hours"])
        price = self.active["shadow_price_eur_mw"]
        rows = self.active.assign(
            hours=hours, weighted=price * hours, rent=price * hours * self.active["ram_mw"]
        )
        groups = rows.groupby(CONSTRAINT_KEY, dropna=False, sort=False)
        names = groups[[name for name in _NAMES if name != "direction"]].first()
        # A row with no direction can be active twice in a market time unit.
        once = rows.drop_duplicates(["mtu_utc", *CONSTRAINT_KEY])
        active_hours = once.groupby(CONSTRAINT_KEY, dropna=False, sort=False)["hours"].sum()
        ranked = names.assign(
            active_hours=active_hours.to_numpy(),
            mean_shadow_price_eur_mw=groups["weighted"].sum().to_numpy() / active_hours.to_numpy(),
            max_shadow_price_eur_mw=groups["shadow_price_eur_mw"].max().to_numpy(),
            congestion_rent_eur=groups["rent"].sum(min_count=1).to_numpy(),
        ).reset_index()
        ranked = ranked.sort_values("congestion_rent_eur", ascending=False, ignore_index=True)
        figures = [name for name in ranked if name not in (*_NAMES, *CONSTRAINT_KEY)]
        return ranked[[*_NAMES, *figures, "element_key", "contingency_key"]]

    def _ptdf_difference(self, one: str, other: str) -> pd.Series:
        known = hubs_of(self.active)
        if lacking := [hub for hub in (one, other) if hub not in known]:
            raise ModelError(
                f"The active constraints have no PTDF for {lacking[0]}. "
                f"Choose among {', '.join(known)}."
            )
        return _ptdf(self.active, one) - _ptdf(self.active, other)


def _ptdf(active: pd.DataFrame, hub: str) -> pd.Series:
    """An external constraint names its own hub alone. On a line, null is not zero."""
    values = active[PTDF_PREFIX + hub].astype(float)
    return values.mask(values.isna() & ~active["is_network"].astype(bool), 0.0)


def _sums(terms: pd.DataFrame, times: pd.Series) -> pd.DataFrame:
    """For each time. A sum with an unknown term is unknown."""
    return terms.groupby(times).sum().mask(terms.isna().groupby(times).any())


def _unit_lengths(
    active: pd.Series, alpha_factors: pd.DataFrame, prices: pd.DataFrame, spreads: pd.DataFrame
) -> pd.Series:
    """The hours in each market time unit of the days that have active rows.

    An hourly market's prices are often listed by quarter-hour, so they do not tell.
    """
    frames = [frame["mtu_utc"] for frame in (alpha_factors, prices, spreads) if len(frame)]
    times = pd.concat([active, *frames], ignore_index=True)
    days = delivery_dates(times)
    tells = (times.index < len(active)) | (days >= _FIRST_QUARTER_HOURLY_DAY)
    is_quarter = days.isin(set(days[tells & (times.dt.minute != 0)]))
    starts = times.where(is_quarter, times.dt.floor("h")).rename("mtu_utc")
    lengths = pd.Series(np.where(is_quarter, 0.25, 1.0), starts)
    return lengths[days.isin(set(days[: len(active)])).to_numpy()].groupby(level=0).first()
