"""The rows of network elements, from their flows, ratings and adjustments."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.adjustments import RECURRENCE, Adjustments
from recon_core.completion.estimates import Estimates
from recon_core.completion.flows import SIGNED_FLOWS, FlowModel
from recon_core.completion.placed import PlacedPairs, points_of
from recon_core.completion.publications import Publications
from recon_core.completion.ram import ROUNDING_MW, Z_90, ram_from_terms
from recon_core.completion.ram_alone import RamAlone, constraint_points
from recon_core.completion.ratings import Ratings
from recon_core.completion.variances import RAM, guessed_variances, stored_variances
from recon_core.priors import COMPLETION
from recon_core.smoothing.posterior import Posterior

_SHOWN_TERMS = ("fref_mw", "fcore_mw", "fmax_mw", "frm_mw", "se_fref_mw", "se_fcore_mw")


@dataclass(frozen=True, eq=False)
class LineModel:
    publications: Publications
    flows: FlowModel
    parameters: Mapping[str, float]

    def at(self, placed: PlacedPairs, rows: pd.DataFrame) -> tuple[Estimates, dict[str, Floats]]:
        """The rows are `PlacedPairs.keyed`, with tso and along. Their terms come too."""
        wanted, along = points_of(rows), rows["along"].to_numpy()
        _, first, which = np.unique(wanted.hour * len(placed.pairs) + wanted.pair, True, True)
        flows = self.flows.at(placed, wanted[first])
        terms = {name: values[which] for name, values in flows.terms.items()}
        terms |= {name: along * terms[name] for name in SIGNED_FLOWS} | self._ratings.at(rows)
        ram = ram_from_terms(terms, self.publications.scene.evidence.market)
        if self._lacks_terms and (is_alone := self._ram_alone.applies_to(rows)).any():
            flow_mw = flows.physical_mw[which[is_alone]]
            ram[:, is_alone] = self._from_rams(placed, rows[is_alone], flow_mw)
        adjustment_mw, variance = self._adjustments.at(rows)
        below_mw, above_mw = np.hypot(ram[1:], Z_90 * np.sqrt(variance + ROUNDING_MW**2))
        estimates = Estimates(
            rows["constraint_id"].to_numpy(),
            wanted.hour,
            flows.ptdf[which] * along[:, None],
            flows.ptdf_variance[which],
            ram[0] + adjustment_mw,
            below_mw,
            above_mw,
            COMPLETION.monitored_probability * (1 - flows.out_probability[which]),
        )
        return estimates, {name: terms[name] for name in _SHOWN_TERMS}

    def _from_rams(self, placed: PlacedPairs, rows: pd.DataFrame, flow_mw: Floats) -> Floats:
        """As `ram_from_terms`."""
        alone, posterior = self._ram_alone, self._ram_residuals
        is_known = placed is self.publications.scene.known
        sources = posterior.covariance.first if is_known else alone.sources(placed)
        points = constraint_points(rows)
        _, first, which = np.unique(points.hour * len(sources.pair_id) + points.pair, True, True)
        mean, variance = (part[which, 0] for part in posterior.at(sources, points[first]))
        ram_mw, reach_mw = alone.prior_mw(rows, flow_mw) + mean, Z_90 * np.sqrt(variance)
        least_mw = alone.least_mw(rows)
        ram_mw = np.maximum(ram_mw, least_mw)
        return np.array([ram_mw, np.minimum(reach_mw, ram_mw - least_mw), reach_mw])

    @cached_property
    def _ram_residuals(self) -> Posterior:
        sources = self._ram_alone.sources(self.publications.scene.known)
        points, residuals = self._ram_alone.residuals
        variances = stored_variances(RAM, sources, self.parameters)
        if not variances.any():
            # The calibration saw no such rows.
            square = float(np.mean(residuals**2))
            sizes = sources.mean_variances(points.pair)
            variances = guessed_variances(RAM, sources, sizes, square, square)
        return Posterior.of(sources, variances, points, residuals, self.flows.first_hour)

    @cached_property
    def _lacks_terms(self) -> bool:
        return not self.publications.rows["has_terms"].all()

    @cached_property
    def _ram_alone(self) -> RamAlone:
        return RamAlone(self.publications, self._ratings, self.flows.first_hour)

    @cached_property
    def _ratings(self) -> Ratings:
        grid = self.publications.scene.evidence.grid
        return Ratings(self.publications.rows, grid, self._interpolates)

    @cached_property
    def _adjustments(self) -> Adjustments:
        recurrence = self.parameters.get(RECURRENCE, COMPLETION.recurrence)
        return Adjustments(self.publications.rows, recurrence, self._interpolates)

    @property
    def _interpolates(self) -> bool:
        return self.publications.scene.settings.ratings == "interpolated"
