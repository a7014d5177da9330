"""The weight α of the flow-based domain in the auction, where it is not published.

Two zones' prices differ by g / α, with g the difference that the shadow prices alone imply. So
each pair of zones gives α = g / spread. Their median, weighted by |g|, is taken.
"""

import numpy as np
import pandas as pd

from recon_core.prices.observed import ObservedPrices

# Poland's price has a term of its own, from its allocation constraint, which is not published.
ZONES_WITH_OWN_TERM = ("PL",)
# Two prices that are rounded to the cent give their spread to within a cent.
ROUNDING_EUR_MWH = 0.0101
_LEAST_SPREAD_EUR_MWH = 0.05


def alphas(published: pd.Series, implied: pd.DataFrame, observed: ObservedPrices) -> pd.DataFrame:
    """``alpha`` and its ``alpha_source`` (published, prices or assumed) for each market time unit.

    ``implied`` holds each zone's −Σ μ · PTDF.
    """
    given, inferred = published.reindex(implied.index), _from_prices(implied, observed)
    source = np.select([given.notna(), inferred.notna()], ["published", "prices"], "assumed")
    alpha = np.where(given.notna(), given, inferred.fillna(1.0)).astype(float)
    return pd.DataFrame({"alpha": alpha, "alpha_source": source}, implied.index)


def _from_prices(implied: pd.DataFrame, observed: ObservedPrices) -> pd.Series:
    pairs = observed.pairs([zone for zone in implied if zone not in ZONES_WITH_OWN_TERM])
    if not pairs:
        return pd.Series(np.nan, implied.index)
    spreads = np.column_stack(list(pairs.values()))
    gaps = np.column_stack([implied[other] - implied[one] for one, other in pairs])
    # A spread of a few cents says nothing, and one of the wrong sign has another cause.
    tells = (np.abs(spreads) >= _LEAST_SPREAD_EUR_MWH) & (
        gaps * np.sign(spreads) > ROUNDING_EUR_MWH
    )
    ratios = np.divide(gaps, spreads, out=np.full(gaps.shape, np.nan), where=tells).clip(max=1.0)
    ratios[tells & (np.abs(spreads - gaps) <= ROUNDING_EUR_MWH)] = 1.0
    order = np.argsort(ratios, axis=1)
    weights = np.take_along_axis(np.where(tells, np.abs(gaps), 0.0), order, axis=1).cumsum(axis=1)
    middle = (weights >= weights[:, -1:] / 2).argmax(axis=1)
    each = np.arange(len(ratios))
    return pd.Series(ratios[each, order[each, middle]], implied.index)
