"""The sensitivities as torch functions of the susceptances, with one sparse factorisation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch

from recon_core.arrays import Ints
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases


class _TransferAngles(torch.autograd.Function):
    """θ = L(b)⁻¹A_kᵀ. Its adjoint reuses the factors: ∂/∂b = −Σ (A L⁻¹θ̄) ∘ (Aθ)."""

    @staticmethod
    def forward(ctx: Any, susceptance: torch.Tensor, network: Network, branches: Ints) -> Any:
        ctx.network = replace(network, susceptance=susceptance.detach().numpy())
        angles = torch.from_numpy(ctx.network.angles(network.incidence[branches].T.toarray()))
        ctx.save_for_backward(angles)
        return angles

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> Any:
        network, (angles,) = ctx.network, ctx.saved_tensors
        adjoint = network.incidence @ network.angles(gradient.numpy())
        drops = network.incidence @ angles.detach().numpy()
        return torch.from_numpy(-np.einsum("lk,lk->l", adjoint, drops)), None, None


def nodal_ptdf(network: Network, susceptance: torch.Tensor, branches: Ints) -> torch.Tensor:
    """`Network.nodal_ptdf`, transposed: shape (buses, len(branches))."""
    return _TransferAngles.apply(susceptance, network, branches) * susceptance[branches]


def psdf(
    network: Network, susceptance: torch.Tensor, nodal: torch.Tensor, rows: Ints, shifters: Ints
) -> torch.Tensor:
    """`Network.psdf`, transposed: shape (shifters, rows). ``nodal`` is that of ``rows``."""
    own = torch.from_numpy((shifters[:, None] == rows).astype(float))
    return (own - _transfer_factors(network, nodal, shifters)) * susceptance[shifters, None]


@dataclass(frozen=True)
class CaseFactors:
    """`outages.case_factors`, in two stages: a state's switching, and then a case's outage.

    ``weights`` is (1, λ) for each case. ``opened`` (states, most open at once) holds each state's
    open switches, and ``gains`` its G, whose columns are zero where ``opened`` is only padding.
    """

    cases: Cases
    weights: torch.Tensor
    cuts: torch.Tensor
    opened: Ints
    gains: torch.Tensor

    @classmethod
    def of(cls, cases: Cases, psdf: torch.Tensor) -> "CaseFactors":
        """From Ψ among the tracked branches."""
        count, cuts = len(cases.tracked), torch.from_numpy(cases.cuts.toarray())
        # A term that stands for no branch gets the weight zero, so any branch will do for it.
        is_branch, terms = cases.terms < count, cases.terms % count
        among = _picked(psdf.reshape(-1), terms[:, :, None] * count + terms[:, None, 1:])
        width = np.isfinite(cases.couplers).sum(axis=1).max()
        opened = np.argsort(cases.couplers, axis=1, kind="stable")[:, :width]
        gains = psdf.new_zeros(len(opened), count, 0)
        if width:
            couplers = torch.from_numpy(np.take_along_axis(cases.couplers, opened, axis=1))
            is_open = couplers.isfinite()[:, :, None]
            responses = _picked(cuts @ psdf, opened) * is_open
            coupled = responses @ (_picked(cuts, opened) * is_open).mT
            inverses = torch.linalg.inv(coupled + torch.diag_embed(couplers.nan_to_num(posinf=1.0)))
            gains = responses.mT @ inverses
            index = cases.state[:, None] * count + terms
            at_removed = _picked(responses.mT.reshape(-1, width), index[:, 1:])
            at_terms = _picked(gains.reshape(-1, width), index)
            among = among - (at_terms[:, :, None] * at_removed[:, None]).sum(3)
        among = among * torch.from_numpy(is_branch[:, :, None] & is_branch[:, None, 1:])
        padding = torch.from_numpy(np.eye(terms.shape[1] - 1) * ~is_branch[:, None, 1:])
        shares = -torch.linalg.solve(among[:, 1:] + padding, among[:, 0])
        weights = torch.nn.functional.pad(shares, (1, 0), value=1.0) * torch.from_numpy(is_branch)
        return cls(cases, weights, cuts, opened, gains)

    def apply(self, intact: torch.Tensor, window: Ints, case: Ints) -> torch.Tensor:
        """From (windows, tracked, k) intact flows, the (rows, k) of each row's window and case."""
        _, count, width = intact.shape
        if self.opened.size:
            states = len(self.opened)
            slots, window = np.unique(window * states + self.cases.state[case], return_inverse=True)
            intact, state = _picked(intact, slots // states), slots % states
            across = _picked(self.cuts, self.opened[state]) @ intact
            intact = torch.baddbmm(intact, _picked(self.gains, state), across, alpha=-1)
        index = window[:, None] * count + self.cases.terms[case] % count
        flows = _picked(intact.reshape(-1, width), index)
        return (_picked(self.weights, case)[:, :, None] * flows).sum(1)


def _picked(values: torch.Tensor, index: Ints) -> torch.Tensor:
    """``values[index]``, by the operation whose way back is fastest."""
    flat = values.index_select(0, torch.from_numpy(index.ravel()))
    return flat.reshape(*index.shape, *values.shape[1:])


def _transfer_factors(network: Network, nodal: torch.Tensor, branches: Ints) -> torch.Tensor:
    starts, ends = (torch.from_numpy(bus[branches]) for bus in (network.from_bus, network.to_bus))
    return nodal.index_select(0, starts) - nodal.index_select(0, ends)
