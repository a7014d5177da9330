"""External constraints, hub bounds and equalities: each follows its history until it expires."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.completion.carry import History, ageing, ids
from recon_core.completion.context import hour_numbers
from recon_core.completion.estimates import Estimates
from recon_core.completion.ram import Z_90
from recon_core.identity import PTDF_PREFIX
from recon_core.markets import Market
from recon_core.priors import COMPLETION

_SHOWN_TERMS = ["fref_mw", "fmax_mw", "frm_mw"]


@dataclass(frozen=True, eq=False)
class ExternalModel:
    """``rows`` are the published rows that are no lines, in time order. ``published_hours`` are
    the sorted hours that have any row at all."""

    rows: pd.DataFrame
    published_hours: Ints
    hubs: Sequence[str]
    market: Market

    @cached_property
    def standing(self) -> pd.DataFrame:
        """The last row of each constraint that means the same from hour to hour.

        A name that an hour has twice, and a corner of the long-term domain, belong to their hour.
        """
        keys = self.rows["element_key"]
        repeated = keys[self.rows.duplicated(["element_key", "mtu_utc"])]
        is_standing = ~keys.isin(repeated) & ~keys.astype(str).str.contains(r"lta[ _]*corner")
        return self.rows[is_standing].drop_duplicates("element_key", keep="last")

    def at(self, keys: pd.Series, hours: Ints) -> tuple[Estimates, dict[str, Floats]]:
        """The PTDFs of the nearest published hour, and an interpolated RAM. A constraint that has
        expired is not monitored."""
        ram, nearest = self._rams.at(ids(keys), hours), self._nearest(keys, hours)
        drift = np.where(self._is_equality[nearest], 0.0, COMPLETION.limit_drift * ram.value)
        variance = ram.variance + ageing(ram.gap, COMPLETION.drift_days) * drift**2
        ptdf, reach_mw = np.nan_to_num(self._ptdf[nearest]), Z_90 * np.sqrt(variance)
        monitored = np.where(self._is_equality[nearest], 1.0, COMPLETION.monitored_probability)
        monitored *= ~self.has_expired(keys, hours)
        estimates = Estimates(
            ids(keys), hours, ptdf, 0 * ptdf, ram.value, reach_mw, reach_mw.copy(), monitored
        )
        terms = self.rows.reindex(columns=_SHOWN_TERMS).to_numpy(float)[nearest]
        return estimates, dict(zip(_SHOWN_TERMS, terms.T, strict=True)) | {
            "se_fref_mw": np.zeros(len(hours))
        }

    def has_expired(self, keys: pd.Series, hours: Ints) -> Bools:
        """Whether the market has long been published without it, or it no longer fits the hubs.

        Time in which nothing was published says little, so it ends only a zone's limit.
        """
        sighted, nearest = self.sightings.at(ids(keys), hours), self._nearest(keys, hours)
        market = self.published_hours
        latest = market[np.maximum(np.searchsorted(market, hours, "right") - 1, 0)]
        following = market[np.minimum(np.searchsorted(market, hours), len(market) - 1)]
        absent = np.minimum(sighted.since - (hours - latest), sighted.until - (following - hours))
        ptdf, is_equality = self._ptdf[nearest], self._is_equality[nearest]
        is_named = np.nan_to_num(ptdf) != 0
        is_limit = ~is_equality & is_named[:, np.isin(self.hubs, self.market.zones)].any(axis=1)
        # The sum over all hubs is another one once a hub has joined.
        is_traded = np.isin(self.hubs, self.market.hubs)
        lacks_a_hub = np.isnan(ptdf[:, is_traded]).any(axis=1) & (is_named.sum(axis=1) > 2)
        return (
            (absent > 24 * np.where(is_limit, COMPLETION.limit_days, COMPLETION.bound_days))
            | (is_limit & (sighted.gap > 24 * COMPLETION.drift_days))
            | (is_equality & lacks_a_hub)
            | ~is_named.any(axis=1)
            | np.isnan(self._rams.at(ids(keys), hours).value)
        )

    def _nearest(self, keys: pd.Series, hours: Ints) -> Ints:
        source = self.sightings.at(ids(keys), hours).source.astype(np.int64)
        return self.sightings.at(ids(keys), source).value.astype(np.int64)

    @cached_property
    def _hours(self) -> Ints:
        return hour_numbers(self.rows["mtu_utc"])

    @cached_property
    def sightings(self) -> History:
        """Each constraint's published hours, with its row's position."""
        is_repeat = self.rows.duplicated(["element_key", "mtu_utc"])
        positions = np.where(is_repeat, np.nan, np.arange(len(self.rows)))
        return History(ids(self.rows["element_key"]), self._hours, positions)

    @cached_property
    def _rams(self) -> History:
        return History(ids(self.rows["element_key"]), self._hours, self.rows["ram_mw"])

    @cached_property
    def _ptdf(self) -> Floats:
        return self.rows.reindex(columns=[PTDF_PREFIX + hub for hub in self.hubs]).to_numpy(float)

    @cached_property
    def _is_equality(self) -> Bools:
        """One side of a sum of net positions that is zero."""
        named = (np.nan_to_num(self._ptdf) != 0).sum(axis=1)
        return (named > 1) & self.rows["ram_mw"].eq(0).to_numpy()
