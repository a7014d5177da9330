"""PTDFs and flows along a branch at any pair and hour: the physics plus its smoothed residuals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.completion.carry import History, ageing
from recon_core.completion.exchanges import NetPositions, reference_positions
from recon_core.completion.placed import PlacedPairs
from recon_core.completion.scene import Scene
from recon_core.completion.variances import FLOW, PTDF, stored_variances
from recon_core.smoothing.covariance import Points
from recon_core.smoothing.posterior import Posterior

SIGNED_FLOWS = ["fref_mw", "fcore_mw", "fuaf_mw", "fltn_mw"]
# An unknown hub is taken to miss by a PTDF's whole size on so many elements, besides the seen ones.
_GUESSED_ELEMENTS = 1


@dataclass(frozen=True)
class Flows:
    """``ptdf`` and ``ptdf_variance`` have the shape (points, hubs). ``terms`` has SIGNED_FLOWS, and
    se_fref_mw, se_fcore_mw and se_fuaf_mw. ``physical_mw`` is the flow before smoothing."""

    ptdf: Floats
    ptdf_variance: Floats
    terms: dict[str, Floats]
    physical_mw: Floats
    out_probability: Floats


@dataclass(frozen=True, eq=False)
class FlowModel:
    """It answers for the sorted ``hours``, and the day starts at ``first_hour``.

    A published pair and hour is reproduced, unless ``exact`` and smoothing are both off.
    """

    scene: Scene
    parameters: Mapping[str, float]
    hours: Ints
    first_hour: int
    exact: bool

    def prepare(self, hours: Ints) -> None:
        self._ptdf_residuals.prepare(hours)
        self._flow_residuals.prepare(hours)

    def at(self, placed: PlacedPairs, wanted: Points) -> Flows:
        expected, sources = self.scene.expected(placed, wanted), placed.ptdf_sources
        # An element's own rows already show what a doubtful switch did in their hours.
        gap = self._element_hours.at(sources.element_id[wanted.pair], wanted.hour).gap
        doubt, connected = ageing(gap, days=1), placed.is_connected[wanted.pair]
        ptdf, ptdf_variance = self._ptdf_residuals.at(sources, wanted)
        ptdf = (ptdf + expected.ptdf) * connected
        ptdf_variance = ptdf_variance * self._hub_scales + doubt[:, None] * expected.ptdf_variance
        ptdf_variance *= connected

        flows, variances = self._flow_residuals.at(placed.flow_sources, wanted)
        flow = flows[:, 0] + expected.flow_mw
        variance = variances[:, 0] + doubt * expected.flow_variance
        exchange, exchange_variance = self._reference_point.flows(ptdf, ptdf_variance, wanted.hour)
        is_fcore = self.scene.flow_column == "fcore_mw"
        terms = {
            "fref_mw": flow + exchange * is_fcore,
            "fcore_mw": flow - exchange * (not is_fcore),
            "fuaf_mw": flows[:, -1] * self._needs_fuaf,
            "fltn_mw": self._nominations.flows(ptdf, ptdf_variance, wanted.hour)[0],
            "se_fref_mw": np.sqrt(variance + exchange_variance * is_fcore),
            "se_fcore_mw": np.sqrt(variance + exchange_variance * (not is_fcore)),
            "se_fuaf_mw": np.sqrt(variances[:, -1] * self._fuaf_share),
        }
        return Flows(ptdf, ptdf_variance, terms, expected.flow_mw, expected.out_probability)

    @cached_property
    def _ptdf_residuals(self) -> Posterior:
        return self._posterior(PTDF, self.scene.published_ptdf() - self.scene.seen.ptdf)

    @cached_property
    def _flow_residuals(self) -> Posterior:
        scene = self.scene
        columns = [scene.published_mw(scene.flow_column) - scene.seen.flow_mw]
        columns += [scene.published_mw("fuaf_mw")] * self._needs_fuaf
        return self._posterior(FLOW, np.column_stack(columns))

    def _posterior(self, quantity: str, residuals: Floats) -> Posterior:
        scene, known = self.scene, self.scene.known
        sources = known.ptdf_sources if quantity == PTDF else known.flow_sources
        is_kept = self.exact | scene.settings.smoothing | ~known.pairs.has_branch[scene.points.pair]
        variances = stored_variances(quantity, sources, self.parameters)
        residuals = residuals * is_kept[:, None]
        return Posterior.of(sources, variances, scene.points, residuals, self.first_hour)

    @cached_property
    def _hub_scales(self) -> Floats:
        """For a hub with no place, its residuals' mean square over the variance of the others'."""
        scene, posterior = self.scene, self._ptdf_residuals
        is_placed = scene.physics.hub_is_placed
        if is_placed.all():
            return np.ones(len(is_placed))
        pair = posterior.seen.pair
        usual = _mean_square(np.sqrt(posterior.covariance.prior_variances[pair])) + 1e-12
        guess, scales = _mean_square(scene.observed.pattern), np.ones(len(is_placed))
        for hub in np.flatnonzero(~is_placed):
            residuals = posterior.values[:, hub]
            count = len(set(scene.known.ptdf_sources.element_id[pair[~np.isnan(residuals)]]))
            square = count * _mean_square(residuals) + _GUESSED_ELEMENTS * guess
            scales[hub] = max(square / (count + _GUESSED_ELEMENTS) / usual, 1.0)
        return scales

    @cached_property
    def _element_hours(self) -> History:
        seen = self.scene.points
        return History(self.scene.known.ptdf_sources.element_id[seen.pair], seen.hour, seen.hour)

    @property
    def _needs_fuaf(self) -> bool:
        return self.scene.evidence.market.ram_rule == "minimum_ram"

    @cached_property
    def _fuaf_share(self) -> float:
        """Fuaf shares the flow's covariance, at its own size."""
        unallocated, flow = map(self.scene.published_mw, ("fuaf_mw", self.scene.flow_column))
        return self._needs_fuaf * _mean_square(unallocated) / (_mean_square(flow) + 1)

    @cached_property
    def _reference_point(self) -> NetPositions:
        """The net positions in Fref − Fcore."""
        scene = self.scene
        flows_mw = scene.published_mw("fref_mw") - scene.published_mw("fcore_mw")
        plan = partial(reference_positions, scene.evidence.reference, scene.hubs)
        ptdf, hours = scene.published_ptdf(), scene.points.hour
        return NetPositions.behind(ptdf, hours, flows_mw, self.hours, plan)

    @cached_property
    def _nominations(self) -> NetPositions:
        scene, flows_mw = self.scene, self.scene.published_mw("fltn_mw")
        return NetPositions.behind(scene.published_ptdf(), scene.points.hour, flows_mw, self.hours)


def _mean_square(values: Floats) -> float:
    return float(np.nansum(values**2) / max((~np.isnan(values)).sum(), 1))
