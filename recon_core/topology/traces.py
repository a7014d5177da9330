"""The trace that each switch would leave in some pairs' PTDFs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recon_core.arrays import Bools, Floats, Ints
from recon_core.topology.neighbourhood import Neighbourhood
from recon_core.topology.switches import Switch

# Far above that of `physics.switching`: closing a switch again divides by its square.
LEAKAGE = 1e-3
# A switch that keeps less of its sᵀΨs than this, once the others are open, cuts an island off.
LEAST_STIFFNESS = 0.02


@dataclass(frozen=True)
class SwitchedGrid:
    """The neighbourhood with the cuts S open: Ψ' = Ψ − G·Aᵀ, with A = ΨSᵀ, G = A(SA + diag c)⁻¹.

    ``terms`` (pairs, terms) holds each pair's branch and then those of its contingency K.
    ``weights`` is (1, λ) of `physics.outages.case_factors`, and ``inverses`` is (Ψ'_KK)⁻¹.
    """

    around: Neighbourhood
    terms: Ints
    response: Floats
    gain: Floats
    flows: Floats
    inverses: Floats
    weights: Floats

    @classmethod
    def of(cls, around: Neighbourhood, terms: Ints, opened: Sequence[Switch]) -> "SwitchedGrid":
        cuts = around.cuts(opened)
        response = (cuts @ around.psdf).T
        coupled = cuts @ response
        gain = response @ np.linalg.inv(coupled + LEAKAGE * np.diag(np.diag(coupled)))
        removed, is_branch = terms[:, 1:], terms < len(around.branches)
        among = around.psdf[terms[:, :, None], removed[:, None, :]]
        among -= gain[terms] @ response[removed].transpose(0, 2, 1)
        padding = np.eye(removed.shape[1]) * ~is_branch[:, None, 1:]
        inverses = np.asarray(np.linalg.inv(among[:, 1:] + padding), float)
        weights = np.column_stack([np.ones(len(terms)), -(among[:, :1] @ inverses)[:, 0]])
        flows = around.flows - gain @ (cuts @ around.flows - around.injected(opened))
        return cls(around, terms, response, gain, flows, inverses, weights * is_branch)

    def in_pairs(self, values: Floats) -> Floats:
        """From (branches + 1, k) flows to each pair's, under its contingency."""
        return np.einsum("pt,ptk->pk", self.weights, values[self.terms])

    def between(self, rows: Ints, columns: Ints) -> Floats:
        """Blocks of Ψ', for stacks of row and column indices."""
        intact = self.around.psdf[rows[..., :, None], columns[..., None, :]]
        return intact - self.gain[rows] @ self.response[columns].swapaxes(-1, -2)

    def psdf_in_pairs(self) -> Floats:
        """Each pair's row of Ψ'."""
        return self.in_pairs(self.around.psdf) - self.in_pairs(self.gain) @ self.response.T

    def traces(self, switches: Sequence[Switch], is_open: Bools) -> tuple[Floats, Bools]:
        """Each pair's PTDFs with each switch open less those with it closed, of shape (switches,
        pairs, hubs), and whether the switch can open. All else stays as it is.

        It is −Ψs·(sᵀf)/(sᵀΨs + c) in the pair's own contingency. A switch that is open is closed
        by the same step with −c.
        """
        cuts = self.around.cuts(switches)
        intact = (cuts @ self.around.psdf).T
        response = intact - self.gain @ (cuts @ self.response).T
        intact_stiffness, stiffness = (np.diag(cuts @ part) for part in (intact, response))
        can_open = is_open | (stiffness > LEAST_STIFFNESS * intact_stiffness)
        removed = self.terms[:, 1:]
        shifts = self.inverses @ response[removed]
        in_case = stiffness - (response[removed] * shifts).sum(axis=1)
        across = cuts @ self.flows - self.around.injected(switches)
        across = across - shifts.transpose(0, 2, 1) @ self.flows[removed]
        side = np.where(is_open, -1.0, 1.0)
        denominator = side * in_case + LEAKAGE * intact_stiffness
        shares = -self.in_pairs(response) / np.where(can_open, denominator, np.inf)
        return (shares[:, :, None] * across).transpose(1, 0, 2), can_open
