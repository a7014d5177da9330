"""Branch outages and busbar splits, as low-rank changes of the intact network.

A switch is a *cut* s: sᵀf is the flow across it, which opening it brings to zero. An outage's cut
is its one branch, and a split's weighs the branches at its bus so as to give the flow between the
busbars. With Ψ the PSDF among the branches, and a coupler of susceptance c left across the switch,
Woodbury's identity gives the flows and the PSDF:

    f' = f − Ψs·(sᵀf) / (sᵀΨs + c)        Ψ' = Ψ − Ψs·sᵀΨ / (sᵀΨs + c)

With c = sᵀΨs·(1 − p)/p, f' is the expected flow of a switch that is open with probability p.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recon_core.arrays import Floats
from recon_core.physics.network import Network

# A branch that carries all of a transfer between its own ends is the only path between them.
SPLITTING_TOLERANCE = 1e-9
# An open switch keeps this share of sᵀΨs as its coupler, so that no set of them is singular.
LEAKAGE = 1e-6


@dataclass(frozen=True)
class Switching:
    """``cuts`` has shape (switches, branches), and ``probability`` (states, switches) is that
    of being open."""

    cuts: sparse.csr_array
    probability: Floats

    def couplers(self, network: Network) -> Floats:
        """c, of shape (states, switches). It is infinite for a switch that is closed, or that
        would cut a part of the grid off."""
        stiffness = (self.cuts.multiply(cut_psdf(network, self.cuts).T)).sum(axis=1)
        can_open = stiffness > SPLITTING_TOLERANCE * (abs(self.cuts) @ network.susceptance)
        is_open = (self.probability > 0) & can_open
        odds = (1 - self.probability) / np.where(is_open, self.probability, 1.0)
        return np.where(is_open, stiffness * np.maximum(odds, LEAKAGE), np.inf)


def cut_psdf(network: Network, cuts: sparse.csr_array) -> Floats:
    """Ψs for each cut, of shape (branches, switches)."""
    forced = network.susceptance[:, None] * cuts.T.toarray()
    return forced - network.flows(network.incidence.T @ forced)
