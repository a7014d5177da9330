"""Published rows as the arrays that the fit works on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.fit.directions import centred, element_directions, sign_groups
from recon_core.fit.pairs import PAIR_KEY, Pairs
from recon_core.frames import Evidence
from recon_core.identity import PTDF_PREFIX
from recon_core.markets import Market

# A full domain has many times these, and adds little to them.
_MOST_PAIRS = 1500
_MOST_ROWS = 60_000


@dataclass(frozen=True)
class Observations:
    """``ptdf`` (rows, hubs) and ``fref_mw`` are as published, and zero where they are missing.

    ``direction`` turns a row to its element's DIRECT, and rows of one ``sign_group`` share a ν.
    """

    rows: pd.DataFrame
    pair: Ints
    direction: Floats
    sign_group: Ints
    ptdf: Floats
    has_ptdf: Bools
    fref_mw: Floats
    has_fref: Bools

    @classmethod
    def of(
        cls, rows: pd.DataFrame, pairs: Pairs, hubs: Sequence[str], market: Market
    ) -> "Observations":
        ptdf = rows.reindex(columns=[PTDF_PREFIX + hub for hub in hubs]).to_numpy(float)
        fref_mw, pair = rows["fref_mw"].to_numpy(float), pairs.positions(rows)
        ptdf = np.where(pairs.cuts(hubs)[pair], np.nan, ptdf)
        return cls(
            rows,
            pair,
            element_directions(rows, market),
            sign_groups(rows, market),
            np.nan_to_num(ptdf),
            ~np.isnan(ptdf),
            np.nan_to_num(fref_mw),
            ~np.isnan(fref_mw),
        )

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.rows["mtu_utc"])

    @cached_property
    def pattern(self) -> Floats:
        """The zone-to-zone PTDFs: each row less its mean over the hubs."""
        return centred(self.ptdf, self.has_ptdf)

    def first_signs(self, expected: Floats) -> Floats:
        """Each element's rows, turned together to agree with the expected (rows, hubs) PTDFs."""
        elements = pd.factorize(self.rows["element_key"])[0]
        agreement = np.bincount(elements, self.direction * (self.pattern * expected).sum(axis=1))
        return self.direction * np.where(agreement[elements] < 0, -1.0, 1.0)


def network_rows(constraints: pd.DataFrame) -> pd.DataFrame:
    """The rows of network elements, as opposed to external and equality constraints."""
    return constraints[constraints["is_network"].astype(bool)]


def rows_to_fit(constraints: pd.DataFrame, evidence: Evidence, seed: int) -> pd.DataFrame:
    """One row for each hour of each pair that lies wholly in the grid.

    Of a full domain, a seeded sample is taken, in which the presolved pairs come first.
    """
    rows = network_rows(constraints).drop_duplicates([*PAIR_KEY, "mtu_utc"])
    pairs = Pairs.of(rows, evidence.grid, evidence.matches)
    pair = pairs.positions(rows)
    random = np.random.default_rng(seed)
    presolved = np.bincount(pair, rows["presolved"].eq(True), len(pairs)) > 0
    ranked = np.lexsort((random.random(len(pairs)), ~presolved))
    chosen = np.flatnonzero(np.isin(pair, ranked[pairs.is_placed[ranked]][:_MOST_PAIRS]))
    if len(chosen) > _MOST_ROWS:
        chosen = np.sort(random.choice(chosen, _MOST_ROWS, replace=False))
    return rows.iloc[chosen].reset_index(drop=True)
