"""The sensitivities as torch functions of the susceptances, with one sparse factorisation."""

from dataclasses import replace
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
    def backward(ctx: Any, slope: torch.Tensor) -> Any:
        network, (angles,) = ctx.network, ctx.saved_tensors
        adjoint = network.incidence @ network.angles(slope.numpy())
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


def outage_factors(network: Network, cases: Cases, nodal: torch.Tensor) -> torch.Tensor:
    """The weight of each of ``cases.terms`` in a case's flow, in the shape of the terms."""
    among_tracked = _transfer_factors(network, nodal, cases.tracked).T
    transfers = torch.nn.functional.pad(among_tracked, (0, 1, 0, 1))
    removed, terms = torch.from_numpy(cases.removed), torch.from_numpy(cases.terms)
    identity = torch.eye(removed.shape[1], dtype=torch.float64)
    inverses = torch.linalg.inv(identity - transfers[removed[:, :, None], removed[:, None, :]])
    onto_monitored = transfers[terms[:, :1], terms[:, 1:]]
    factors = (onto_monitored[:, :, None] * inverses[cases.outage]).sum(1)
    return torch.nn.functional.pad(factors, (1, 0), value=1.0) * (terms < len(cases.tracked))


def _transfer_factors(network: Network, nodal: torch.Tensor, branches: Ints) -> torch.Tensor:
    starts, ends = (torch.from_numpy(bus[branches]) for bus in (network.from_bus, network.to_bus))
    return nodal.index_select(0, starts) - nodal.index_select(0, ends)
