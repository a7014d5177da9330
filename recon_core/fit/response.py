"""How pairs respond to each plant and each phase shifter, at given b and x."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.fit.injectors import Injectors
from recon_core.grid.model import Grid
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities


@dataclass(frozen=True)
class Response:
    """``tracked_ptdf`` is Pᶜ(b)M(x) of the tracked branches in the intact grid, of shape (tracked,
    plants), and ``tracked_psdf`` has the shape (tracked, shifters).

    Pᶜ is the nodal PTDF less its mean over the buses, so it does not depend on the slack.
    """

    sensitivities: Sensitivities
    tracked_ptdf: Floats
    tracked_psdf: Floats

    @classmethod
    def of(
        cls, network: Network, cases: Cases, injectors: Injectors, shares: Floats, shifters: Ints
    ) -> "Response":
        sensitivities = Sensitivities.of(network, cases)
        nodal = sensitivities.nodal
        ptdf = nodal @ injectors.matrix(shares) - nodal.mean(axis=1, keepdims=True)
        return cls(sensitivities, ptdf, network.psdf(cases.tracked, shifters, nodal))

    @cached_property
    def plant_ptdf(self) -> Floats:
        """Of shape (cases, plants)."""
        return self.sensitivities.factors @ self.tracked_ptdf

    @cached_property
    def psdf(self) -> Floats:
        """Of shape (cases, shifters)."""
        return self.sensitivities.factors @ self.tracked_psdf


def phase_shifters(grid: Grid) -> Ints:
    """The positions of the branches that have an angle α."""
    return np.flatnonzero(grid.branches["kind"] == "phase_shifter")
