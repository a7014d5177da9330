"""Errors of whole domains, measured by each zone's least and largest net position."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.delivery import delivery_dates
from recon_core.domain.samples import sampled_limits
from recon_core.domain.system import System
from recon_core.evaluation.measures import BENCHMARK, LIMITS, error_measures
from recon_core.frames import Evidence
from recon_core.markets import Market

# More than any zone trades: what an open side counts as. An empty domain counts as no trade.
_OPEN_MW = 40_000.0
_HOURS_IN_THE_MEAN = 48


@dataclass(frozen=True)
class LimitsTest:
    """The true limits of hidden hours and the baselines' answers, each [hour, limit]."""

    market: Market
    truth: pd.DataFrame
    baselines: Mapping[str, pd.DataFrame]

    @classmethod
    def of(cls, evidence: Evidence, shown: Evidence, hours: pd.Series) -> "LimitsTest | None":
        """On those of the hours that are bounded, and whole if any hour is. None if none is."""
        rows, market, known = evidence.constraints, evidence.market, shown.constraints
        if evidence.whole_hours is not None and len(evidence.whole_hours):
            hours = hours[hours.isin(evidence.whole_hours["mtu_utc"])]
        truth = _bounded(zone_limits(rows[rows["mtu_utc"].isin(hours)], market))
        if truth.empty:
            return None
        candidates = pd.DatetimeIndex(known["mtu_utc"].unique()).sort_values()
        nearest = candidates[candidates.get_indexer(truth.index, method="nearest")]
        sample = candidates[:: -(-len(candidates) // _HOURS_IN_THE_MEAN)]
        limits = zone_limits(known[known["mtu_utc"].isin(nearest.union(sample))], market)
        limits = _finite(limits.reindex(columns=truth.columns))
        usual = limits.loc[sample].where(limits.abs() < _OPEN_MW).mean().fillna(limits.mean())
        baselines = {
            BENCHMARK: pd.DataFrame([usual] * len(truth), truth.index),
            "nearest_hour": limits.loc[nearest].set_axis(truth.index),
        }
        return cls(market, truth, baselines)

    def answer(self, completed: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """The limits of a model's completed days, one at a time."""
        days = (rows[rows["mtu_utc"].isin(self.truth.index)] for rows in completed)
        limits = pd.concat([zone_limits(rows, self.market) for rows in days])
        return _finite(limits.reindex_like(self.truth))

    def scores(self, answers: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """As `Comparison.scores`, with an hour for a row."""
        true, benchmark = self.truth.to_numpy(), self.baselines[BENCHMARK].to_numpy()
        days = delivery_dates(self.truth.index.to_series())
        return pd.DataFrame(
            {"model": model, "quantity": LIMITS}
            | error_measures(true, limits.to_numpy(), benchmark, days)
            for model, limits in {**answers, **self.baselines}.items()
        )


def zone_limits(rows: pd.DataFrame, market: Market) -> pd.DataFrame:
    """[hour, limit] in MW: infinite where the domain is open, and NaN where it is empty."""
    found = {}
    for hour, own in rows.groupby("mtu_utc"):
        system = System.of(own, market)
        limits = sampled_limits(system, with_exchanges=False)
        found[hour] = {
            f"{side} {zone}": values[0, system.hubs.index(zone)]
            for side, values in (("min", limits.min_mw), ("max", limits.max_mw))
            for zone in system.zones
        }
    return pd.DataFrame.from_dict(found, "index", dtype=float)


def _bounded(limits: pd.DataFrame) -> pd.DataFrame:
    return limits[np.isfinite(limits).all(axis=1)]


def _finite(limits: pd.DataFrame) -> pd.DataFrame:
    return limits.fillna(0.0).clip(-_OPEN_MW, _OPEN_MW)
