"""How pairs respond to each plant and each phase shifter, at given b and x."""

from dataclasses import dataclass

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.fit.injectors import Injectors
from recon_core.grid.model import Grid
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities


@dataclass(frozen=True)
class Response:
    """``plant_ptdf`` is Pᶜ(b)M(x), shape (pairs, plants). ``psdf`` has shape (pairs, shifters).

    Pᶜ is the nodal PTDF less its mean over the buses, so it does not depend on the slack.
    """

    sensitivities: Sensitivities
    plant_ptdf: Floats
    psdf: Floats

    @classmethod
    def of(
        cls, network: Network, cases: Cases, injectors: Injectors, shares: Floats, shifters: Ints
    ) -> "Response":
        sensitivities = Sensitivities.of(network, cases)
        mean = sensitivities.flows(np.full((network.bus_count, 1), 1 / network.bus_count))
        plant_ptdf = sensitivities.flows(injectors.matrix(shares)) - mean
        return cls(sensitivities, plant_ptdf, sensitivities.psdf(shifters))


def phase_shifters(grid: Grid) -> Ints:
    """The positions of the branches that have an angle α."""
    return np.flatnonzero(grid.branches["kind"] == "phase_shifter")
