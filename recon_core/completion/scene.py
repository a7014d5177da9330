"""Published rows beside what the physics expects of them, all turned along their branches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.causes import Causes
from recon_core.completion.context import hour_numbers
from recon_core.completion.hub_places import hub_offsets
from recon_core.completion.physics import Expected, Physics
from recon_core.completion.placed import PlacedPairs
from recon_core.fit.directions import element_orientations, has_direction
from recon_core.fit.levels import line_means, pair_levels
from recon_core.fit.observations import Observations
from recon_core.fit.pairs import Pairs
from recon_core.frames import Evidence
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Points

# A row of doubtful direction follows the physics where the two patterns correlate this well.
_CLEAR_AGREEMENT = 0.5


@dataclass(frozen=True, eq=False)
class Scene:
    """One row of each pair and hour. ``signs`` turns each along its branch, or along its element's
    DIRECT if it has none, and ``physical`` is the physics at each.

    To the physics are added the line means ``levels`` of the paper's centring, or else the flows
    of the `hub_offsets`.
    """

    evidence: Evidence
    settings: ModelSettings
    physics: Physics
    known: PlacedPairs
    observed: Observations
    points: Points
    physical: Expected
    signs: Floats
    levels: pd.DataFrame
    offsets: Floats

    @classmethod
    def of(
        cls,
        evidence: Evidence,
        settings: ModelSettings,
        rows: pd.DataFrame,
        physics: Physics,
        levels: pd.DataFrame,
    ) -> "Scene":
        pairs, hubs = Pairs.of(rows, evidence.grid, evidence.matches), physics.hubs
        observed = Observations.of(rows, pairs, hubs, evidence.market)
        points = Points(observed.pair, hour_numbers(observed.times))
        physical, sensitivities = physics.expected(pairs, points), physics.sensitivities(pairs)
        stored = pair_levels(levels, pairs, hubs)[0][observed.pair] if len(levels) else 0.0
        signs = _agreeing_signs(observed, physical.ptdf + stored, physics, evidence)
        offsets = np.zeros((physics.network.bus_count, len(hubs)))
        if settings.centring == "hubs":
            published = np.where(observed.has_ptdf, observed.ptdf * signs[:, None], np.nan)
            by_pair = pd.DataFrame(published - physical.ptdf).groupby(points.pair).mean()
            offsets = hub_offsets(physics, sensitivities, by_pair[pairs.is_placed[by_pair.index]])
        else:
            levels = line_means(observed, signs, physical.ptdf, pairs, hubs, levels)
        branches = np.unique(pairs.table["branch"].to_numpy()[pairs.has_branch])
        causes = Causes(evidence.grid, physics, settings, branches, levels["branch_id"])
        known = PlacedPairs(pairs, sensitivities, causes)
        return cls(
            evidence, settings, physics, known, observed, points, physical, signs, levels, offsets
        )

    @property
    def hubs(self) -> Sequence[str]:
        return self.physics.hubs

    @cached_property
    def flow_column(self) -> str:
        """The flow to model. Fcore leaves out the exchanges, which are better found apart."""
        rows = self.observed.rows
        has_fcore = "fcore_mw" in rows and rows["fcore_mw"].notna().any()
        return "fcore_mw" if has_fcore and self.settings.has_base_case else "fref_mw"

    def placed(self, pairs: Pairs) -> PlacedPairs:
        return PlacedPairs(pairs, self.physics.sensitivities(pairs), self.known.causes)

    def expected(self, placed: PlacedPairs, points: Points) -> Expected:
        """The reconstruction Pᶜ·M·G + Y, and the flow's, before any smoothing."""
        return self._levelled(placed, points, self.physics.expected(placed.pairs, points))

    @cached_property
    def seen(self) -> Expected:
        """The same at the published rows."""
        return self._levelled(self.known, self.points, self.physical)

    def published_ptdf(self) -> Floats:
        return np.where(self.observed.has_ptdf, self.observed.ptdf, np.nan) * self.signs[:, None]

    def published_mw(self, column: str) -> Floats:
        return self.observed.rows.reindex(columns=[column])[column].to_numpy(float) * self.signs

    @cached_property
    def found_orientations(self) -> pd.Series:
        """By element: +1 or −1 as its rows' DIRECT runs along the branch or against it, else 0."""
        observed, market = self.observed, self.evidence.market
        return element_orientations(observed.rows, observed.direction, self.signs, market)

    def _levelled(self, placed: PlacedPairs, points: Points, physical: Expected) -> Expected:
        if self.settings.centring == "hubs":
            ptdf, flow_mw = placed.sensitivities.flows(self.offsets), np.zeros(len(placed.pairs))
        else:
            ptdf, flow_mw = pair_levels(self.levels, placed.pairs, self.hubs)
        ptdf, flow_mw = physical.ptdf + ptdf[points.pair], physical.flow_mw + flow_mw[points.pair]
        return replace(physical, ptdf=ptdf, flow_mw=flow_mw)


def _agreeing_signs(
    observed: Observations, expected: Floats, physics: Physics, evidence: Evidence
) -> Floats:
    placed = physics.hub_is_placed
    expected = (expected - expected[:, placed].mean(axis=1, keepdims=True)) * placed
    agreement = (observed.pattern * expected).sum(axis=1)
    lengths = np.linalg.norm(observed.pattern, axis=1) * np.linalg.norm(expected, axis=1)
    clear = np.abs(agreement) > _CLEAR_AGREEMENT * lengths
    doubtful = ~has_direction(observed.rows, evidence.market)
    return np.where(doubtful & clear, np.sign(agreement), observed.first_signs(expected))
