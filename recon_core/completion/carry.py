"""Values that no physics explains, carried from a group's published hours to its others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Floats

# A value that was published this many hours away has lost most of its news.
MEMORY_HOURS = 6.0
_HOURS_IN_GROUP = 2**32


@dataclass(frozen=True)
class Carried:
    """For each wanted row, NaN where its group has no value.

    ``staleness`` rises from 0 at a published hour towards 1 far from any.
    ``spread`` is the standard deviation of the group's values.
    """

    value: Floats
    staleness: Floats
    spread: Floats

    @property
    def variance(self) -> Floats:
        return 2 * self.staleness * self.spread**2


def carry(
    history: pd.DataFrame, wanted: pd.DataFrame, keys: list[str], column: str, interpolate: bool
) -> Carried:
    """Interpolate in ``hour``, or take the last known value, and the first for hours before it."""
    groups = (
        pd.concat([history[keys], wanted[keys]]).groupby(keys).ngroup().fillna(-1).to_numpy(int)
    )
    known_group, group = groups[: len(history)], groups[len(history) :]
    values = history[column].astype(float).where(known_group >= 0).reset_index(drop=True)
    known = values.groupby(known_group * _HOURS_IN_GROUP + history["hour"].to_numpy()).median()
    known = known.dropna()
    place = group * _HOURS_IN_GROUP + wanted["hour"].to_numpy()
    places = np.concatenate([[-np.inf], known.index, [np.inf]])
    padded = np.concatenate([[0.0], known, [0.0]])
    before, after = np.searchsorted(places, place, "right") - 1, np.searchsorted(places, place)
    since, until = (
        np.where(gap < _HOURS_IN_GROUP / 2, gap, np.inf)
        for gap in (place - places[before], places[after] - place)
    )
    both = np.isfinite(since + until) & (since > 0) & interpolate
    share = np.divide(since, since + until, out=np.isinf(since).astype(float), where=both)
    gap = np.minimum(since, until)
    value = padded[before] + share * (padded[after] - padded[before])
    spread = values.groupby(known_group).std(ddof=0).reindex(group).to_numpy()
    return Carried(np.where(np.isinf(gap), np.nan, value), -np.expm1(-gap / MEMORY_HOURS), spread)
