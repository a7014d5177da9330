"""Published rows beside what the physics expects of them, all turned along their branches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats
from recon_core.completion.context import hour_numbers
from recon_core.completion.fitted import Physics
from recon_core.fit.directions import element_orientations, has_direction
from recon_core.fit.levels import line_means, pair_levels
from recon_core.fit.observations import Observations
from recon_core.fit.pairs import Pairs
from recon_core.frames import Evidence
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Points

# A row of doubtful direction follows the physics where the two patterns correlate this well.
_CLEAR_AGREEMENT = 0.5
_SLACK_PAIRS = 200


@dataclass(frozen=True)
class Scene:
    """``signs`` turns each row along its branch, or along its element's DIRECT if it has none.

    ``ptdf_levels`` (pairs, hubs) and ``flow_levels_mw`` (pairs) are added to the physics: the line
    means of the paper's centring, or else the share of the publisher's slack.
    """

    evidence: Evidence
    settings: ModelSettings
    hubs: Sequence[str]
    pairs: Pairs
    physics: Physics
    observed: Observations
    signs: Floats
    ptdf_levels: Floats
    flow_levels_mw: Floats

    @classmethod
    def of(
        cls,
        evidence: Evidence,
        settings: ModelSettings,
        rows: pd.DataFrame,
        hubs: Sequence[str],
        pairs: Pairs,
        physics: Physics,
        levels: pd.DataFrame,
    ) -> "Scene":
        observed = Observations.of(rows, pairs, hubs, evidence.market)
        stored = pair_levels(levels, pairs, hubs)
        scene = cls(evidence, settings, hubs, pairs, physics, observed, observed.direction, *stored)
        scene = replace(scene, signs=scene._agreeing_signs())
        if settings.centring == "hubs":
            return replace(scene, ptdf_levels=scene._slack_levels())
        modelled = scene.expected_ptdf(scene.points) - scene.ptdf_levels[observed.pair]
        means = line_means(observed, scene.signs, modelled, pairs, hubs, levels)
        ptdf_levels, flow_levels_mw = pair_levels(means, pairs, hubs)
        return replace(scene, ptdf_levels=ptdf_levels, flow_levels_mw=flow_levels_mw)

    @cached_property
    def points(self) -> Points:
        return Points(self.observed.pair, hour_numbers(self.observed.times))

    @cached_property
    def hub_is_placed(self) -> Bools:
        return np.isin(self.hubs, list(self.physics.injectors.by_hub))

    @cached_property
    def flow_column(self) -> str:
        """The flow to model. Fcore leaves out the exchanges, which are better found apart."""
        rows = self.observed.rows
        has_fcore = "fcore_mw" in rows and rows["fcore_mw"].notna().any()
        return "fcore_mw" if has_fcore and self.settings.has_base_case else "fref_mw"

    def expected_ptdf(self, points: Points) -> Floats:
        physical = self.physics.ptdf(points.pair, points.hour)
        in_order = physical.reindex(columns=self.hubs, fill_value=0.0).to_numpy(float)
        return in_order + self.ptdf_levels[points.pair]

    def expected_flow_mw(self, points: Points) -> Floats:
        return self.physics.flow_mw(points.pair, points.hour) + self.flow_levels_mw[points.pair]

    def published_ptdf(self) -> Floats:
        return np.where(self.observed.has_ptdf, self.observed.ptdf, np.nan) * self.signs[:, None]

    def published_mw(self, column: str) -> Floats:
        return self.observed.rows.reindex(columns=[column])[column].to_numpy(float) * self.signs

    def orientations(self, calibrated: pd.DataFrame) -> Floats:
        """For each pair, +1 or −1 as its element's DIRECT runs along the branch or against it.

        Labels that cannot be trusted would settle it anew each day, so the calibration comes first.
        """
        rows, table, market = self.observed.rows, self.pairs.table, self.evidence.market
        keys = table["element_key"]
        found = keys.map(element_orientations(rows, self.observed.direction, self.signs, market))
        labelled = keys.isin(rows["element_key"][has_direction(rows, market)])
        stored = table.merge(calibrated, "left", ["element_key", "branch_id"])["orientation"]
        matched = keys.map(self.evidence.matches.elements.set_index("element_key")["orientation"])
        result = np.ones(len(table))
        for choice in (matched.where(self.pairs.has_branch), found, stored.where(~labelled)):
            values = np.nan_to_num(choice.to_numpy(float, na_value=np.nan))
            result = np.where(values == 0, result, values)
        return result

    def _agreeing_signs(self) -> Floats:
        observed, expected = self.observed, self.expected_ptdf(self.points)
        expected -= expected.mean(axis=1, keepdims=True)
        agreement = (observed.pattern * expected).sum(axis=1)
        lengths = np.linalg.norm(observed.pattern, axis=1) * np.linalg.norm(expected, axis=1)
        clear = np.abs(agreement) > _CLEAR_AGREEMENT * lengths
        doubtful = ~has_direction(observed.rows, self.evidence.market)
        return np.where(doubtful & clear, np.sign(agreement), observed.first_signs(expected))

    def _slack_levels(self) -> Floats:
        """Refer the PTDFs to the bus that best explains the rows' means over the hubs."""
        residuals = pd.DataFrame(self.published_ptdf() - self.expected_ptdf(self.points))
        means = residuals.loc[:, self.hub_is_placed].mean(axis=1)
        offsets = means.groupby(self.points.pair).mean().dropna()
        offsets = offsets[self.pairs.is_placed[offsets.index]]
        offsets = offsets.iloc[:: len(offsets) // _SLACK_PAIRS + 1]
        sensitivities = self.physics.response.sensitivities
        nodal = sensitivities.nodal - sensitivities.nodal.mean(axis=1, keepdims=True)
        at_buses = sensitivities.factors[offsets.index.to_numpy()] @ nodal
        slack = np.abs(at_buses + offsets.to_numpy()[:, None]).sum(axis=0).argmin()
        return -np.outer(sensitivities.factors @ nodal[:, slack], self.hub_is_placed)
