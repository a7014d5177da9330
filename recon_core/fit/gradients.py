"""The objective's value and slope in b or in x, through torch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from recon_core.arrays import Bools, Floats
from recon_core.fit import objective
from recon_core.fit.problem import Problem
from recon_core.fit.state import State
from recon_core.physics import differentiable

# Takes a point and the rows that count (None for all). Gives the value and the slope.
Slope = Callable[[Floats, Bools | None], tuple[float, Floats]]


@dataclass(frozen=True)
class Gradients:
    """The terms of the objective that depend on b or x, about a state.

    A point is in units of its prior's standard deviation, so that its penalty is ½‖point‖².
    """

    problem: Problem
    state: State

    def in_susceptances(self, point: Floats, rows: Bools | None = None) -> tuple[float, Floats]:
        variable = torch.tensor(point, requires_grad=True)
        physics = self._physics(variable * torch.from_numpy(self.problem.log_susceptance_sds))
        return self._slope(variable, physics, torch.from_numpy(self.state.log_share_ratios), rows)

    def in_shares(self, point: Floats, rows: Bools | None = None) -> tuple[float, Floats]:
        variable = torch.tensor(point, requires_grad=True)
        log_ratios = variable * torch.from_numpy(self.problem.log_share_sds)
        return self._slope(variable, self._fixed_physics, log_ratios, rows)

    @cached_property
    def _fixed_physics(self) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        return self._physics(torch.from_numpy(self.state.log_susceptance_ratios))

    def _physics(self, log_ratios: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """The tracked branches' nodal PTDF, each row's outage factors, and each row's Fref."""
        problem, state = self.problem, self.state
        network, cases = problem.network, problem.cases
        susceptance = torch.from_numpy(network.susceptance) * log_ratios.exp()
        nodal = differentiable.nodal_ptdf(network, susceptance, cases.tracked)
        factors = differentiable.outage_factors(network, cases, nodal)[problem.observed.pair]
        psdf = differentiable.psdf(network, susceptance, nodal, cases.tracked, problem.shifters)
        flows = torch.from_numpy(state.angles_rad) @ psdf + torch.from_numpy(state.base_flows_mw)
        fref_mw = self._by_row(flows[:, :, None], problem.angle_windows.of_row, factors)[:, 0]
        return nodal, factors, fref_mw

    def _ptdf(
        self, nodal: torch.Tensor, factors: torch.Tensor, log_ratios: torch.Tensor
    ) -> torch.Tensor:
        injectors = self.problem.injectors
        plant, bus = torch.tensor(injectors.link_plant), torch.tensor(injectors.link_bus)
        weights = torch.tensor(injectors.links["share"].to_numpy()) * log_ratios.exp()
        shares = (
            weights / weights.new_zeros(len(injectors.plants)).index_add(0, plant, weights)[plant]
        )
        at_plants = nodal.new_zeros(len(injectors.plants), nodal.shape[1]).index_add(
            0, plant, shares[:, None] * nodal.index_select(0, bus)
        ) - nodal.mean(0)
        gsks = torch.from_numpy(self.state.gsks)
        zonal = [gsks[:, plants] @ at_plants[plants] for plants in injectors.by_hub.values()]
        return self._by_row(torch.stack(zonal, -1), self.problem.gsk_windows.of_row, factors)

    def _by_row(
        self, intact: torch.Tensor, window: np.ndarray, factors: torch.Tensor
    ) -> torch.Tensor:
        """From (windows, tracked, k) intact flows, each row's (rows, k) under its outage."""
        _, tracked, width = intact.shape
        # A term that stands for no branch has the factor zero, so any branch will do for it.
        terms = self.problem.cases.terms[self.problem.observed.pair] % tracked
        index = torch.from_numpy((window[:, None] * tracked + terms).ravel())
        picked = intact.reshape(-1, width).index_select(0, index).reshape(*terms.shape, width)
        return (factors[:, :, None] * picked).sum(1)

    def _slope(
        self,
        variable: torch.Tensor,
        physics: tuple[torch.Tensor, torch.Tensor, torch.Tensor],
        log_share_ratios: torch.Tensor,
        rows: Bools | None,
    ) -> tuple[float, Floats]:
        nodal, factors, fref_mw = physics
        ptdf = self._ptdf(nodal, factors, log_share_ratios)
        values = (ptdf.detach().numpy(), fref_mw.detach().numpy())
        fit = objective.misfit(self.problem, self.state.signs, *values)
        weight = self.problem.window_weight * (1.0 if rows is None else rows / rows.mean())
        ptdf_pull = (weight * fit.ptdf_precision)[:, None] * fit.ptdf_residual
        fref_pull = weight * fit.fref_precision * fit.fref_residual_mw
        penalty = variable @ variable / 2
        # This has the loss's slope at the point, so the loss itself is written only once.
        tangent = (torch.from_numpy(ptdf_pull) * ptdf).sum() + torch.from_numpy(fref_pull) @ fref_mw
        (slope,) = torch.autograd.grad(penalty - tangent, variable)
        return float((weight * fit.loss).sum()) + penalty.item(), slope.numpy()
