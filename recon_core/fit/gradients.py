"""The objective's value and gradient in b or in x, through torch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from scipy import sparse

from recon_core.arrays import Bools, Floats
from recon_core.fit import objective
from recon_core.fit.problem import Problem
from recon_core.fit.state import State
from recon_core.physics import differentiable

# Takes a point and the rows that count (None for all). Gives the value and the gradient.
Differentiable = Callable[[Floats, Bools | None], tuple[float, Floats]]


@dataclass(frozen=True)
class Gradients:
    """The terms of the objective that depend on b or x, about a state.

    A point is in units of its prior's standard deviation, so that its penalty is ½‖point‖². torch
    differentiates Σ pull·model, where pull is minus the loss's gradient in the model's values. So
    the loss itself is written only once.
    """

    problem: Problem
    state: State

    def in_susceptances(self, point: Floats, rows: Bools | None = None) -> tuple[float, Floats]:
        problem, state, cases = self.problem, self.state, self.problem.cases
        variable = torch.tensor(point, requires_grad=True)
        log_ratios = variable * torch.from_numpy(problem.log_susceptance_sds)
        susceptance = torch.from_numpy(problem.network.susceptance) * log_ratios.exp()
        physics = problem.network, susceptance
        nodal = differentiable.nodal_ptdf(*physics, cases.tracked)
        psdf = differentiable.psdf(*physics, nodal, cases.tracked, problem.shifters)
        among_tracked = differentiable.psdf(*physics, nodal, cases.tracked, cases.tracked)
        factors = differentiable.CaseFactors.of(cases, among_tracked)
        flows = torch.from_numpy(state.angles_rad) @ psdf + torch.from_numpy(state.base_flows_mw)
        zonal = self._zonal(nodal, torch.from_numpy(state.log_share_ratios))
        ptdf = factors.apply(zonal, problem.gsk_windows.of_row, problem.case)
        fref_mw = factors.apply(flows[:, :, None], problem.angle_windows.of_row, problem.case)[:, 0]
        loss, *pulls = self._pulls(ptdf.detach().numpy(), fref_mw.detach().numpy(), rows)
        gradients = [torch.from_numpy(pull) for pull in pulls]
        (pull,) = torch.autograd.grad([ptdf, fref_mw], variable, gradients)
        return loss + float(point @ point) / 2, point - pull.numpy()

    def in_shares(self, point: Floats, rows: Bools | None = None) -> tuple[float, Floats]:
        variable = torch.tensor(point, requires_grad=True)
        nodal, picking, fref_mw = self._fixed_physics
        zonal = self._zonal(nodal, variable * torch.from_numpy(self.problem.log_share_sds))
        ptdf = picking @ zonal.detach().numpy().reshape(-1, zonal.shape[2])
        loss, ptdf_pull, _ = self._pulls(ptdf, fref_mw, rows)
        on_tracked = torch.from_numpy(picking.T @ ptdf_pull).reshape(zonal.shape)
        (pull,) = torch.autograd.grad(zonal, variable, on_tracked)
        return loss + float(point @ point) / 2, point - pull.numpy()

    @cached_property
    def _fixed_physics(self) -> tuple[torch.Tensor, sparse.csr_array, Floats]:
        """What x leaves alone: the nodal PTDF, the map to the rows, and each row's Fref."""
        problem, response = self.problem, self.problem.response(self.state)
        return (
            torch.from_numpy(np.ascontiguousarray(response.sensitivities.nodal.T)),
            problem.gsk_windows.picking(response.sensitivities.factors[problem.case]),
            objective.modelled_fref(problem, response, self.state),
        )

    def _zonal(self, nodal: torch.Tensor, log_ratios: torch.Tensor) -> torch.Tensor:
        """Pᶜ·M(x)·G in the intact grid, of shape (windows, tracked, hubs)."""
        injectors = self.problem.injectors
        plant, bus = torch.tensor(injectors.link_plant), torch.tensor(injectors.link_bus)
        weights = torch.tensor(injectors.links["share"].to_numpy()) * log_ratios.exp()
        totals = weights.new_zeros(len(injectors.plants)).index_add(0, plant, weights)
        at_links = (weights / totals[plant])[:, None] * nodal.index_select(0, bus)
        at_plants = nodal.new_zeros(len(totals), nodal.shape[1]).index_add(0, plant, at_links)
        counts = [plants.stop - plants.start for plants in injectors.by_hub.values()]
        gsks = torch.from_numpy(self.state.gsks).split(counts, 1)
        by_hub = (at_plants - nodal.mean(0)).split(counts)
        return torch.stack([g @ ptdf for g, ptdf in zip(gsks, by_hub, strict=True)], -1)

    def _pulls(
        self, ptdf: Floats, fref_mw: Floats, rows: Bools | None
    ) -> tuple[float, Floats, Floats]:
        """w·(f_P + f_F), and minus its gradient in each row's PTDFs and Fref."""
        fit = objective.misfit(self.problem, self.state.signs, ptdf, fref_mw)
        weight = self.problem.window_weight * (1.0 if rows is None else rows / rows.mean())
        ptdf_pull = (weight * fit.ptdf_precision)[:, None] * fit.ptdf_residual
        fref_pull = weight * fit.fref_precision * fit.fref_residual_mw
        return float((weight * fit.loss).sum()), ptdf_pull, fref_pull
