"""The α block: a convex QP for each window, with the base case's flows u ~ N(0, K) integrated out.

With the rows' outage factors C, their precision W and their flows y, and Σ = C·K·Cᵀ + W⁻¹:

    min  ½‖y − PSDF·α‖²_Σ⁻¹ + ½‖α / s_α‖²    subject to  |α| ≤ π/6,  |μ(Fref) + PSDF·α| ≤ Fmax.

Then u = K·Cᵀ·Σ⁻¹(y − PSDF·α).
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg.lapack import dposv

from recon_core.arrays import Floats
from recon_core.fit.problem import Problem
from recon_core.fit.qp import Solver
from recon_core.fit.quadratic_program import QuadraticProgram
from recon_core.fit.response import Response
from recon_core.fit.state import State
from recon_core.priors import FIT

_UNRATED_MW = 1e5


def base_flow_covariance(problem: Problem, response: Response) -> Floats:
    """K, the prior covariance of the tracked branches' flows under unknown nodal injections."""
    nodal = response.sensitivities.nodal
    if not problem.settings.base_case_injections:
        return np.zeros((len(nodal), len(nodal)))
    balanced = FIT.injection_sd_mw * (nodal - nodal.mean(axis=1, keepdims=True))
    return balanced @ balanced.T + FIT.own_flow_sd_mw**2 * np.eye(len(nodal))


def fit_angles(
    problem: Problem, response: Response, state: State, covariance: Floats, solver: Solver
) -> State:
    """Minimise the objective over each window's angles α and base flows u."""
    observed = problem.observed
    cells = problem.angle_windows.cells(problem.case, observed.has_fref)
    if not len(cells.case):
        return state
    weights = problem.fref_weights / FIT.fref_noise_mw**2
    flows = state.signs * observed.fref_mw - problem.pair_levels[1][observed.pair]
    variances = 1 / (cells.sums @ weights)
    factors, psdf = response.sensitivities.factors[cells.case], response.psdf[cells.case]
    sides = np.column_stack([psdf, cells.sums @ (weights * flows) * variances])
    solved, products = np.empty(sides.shape), []
    for start, end in pairwise(cells.edges.tolist()):
        own = factors[start:end]
        matrix = own @ (own @ covariance).T
        np.einsum("ii->i", matrix)[:] += variances[start:end]
        solved[start:end] = dposv(matrix, sides[start:end], overwrite_a=True)[1]
        products.append(psdf[start:end].T @ solved[start:end])

    angles = state.angles_rad.copy()
    if len(problem.shifters):
        batch, now = _programs(problem, response, np.array(products)), angles[cells.windows]
        found = solver.solve(batch, now)
        # A step in b can carry a flow past its bound. The angles then stay if they fit better.
        is_better = batch.value(found) < batch.value(now)
        angles[cells.windows] = np.where(is_better[:, None], found, now)
    window = cells.windows.repeat(np.diff(cells.edges))
    duals = solved[:, -1] - np.einsum("cs,cs->c", solved[:, :-1], angles[window])
    picking = replace(problem.angle_windows, of_row=window).picking(factors)
    pulls = (duals @ picking).reshape(state.base_flows_mw.shape)
    base_flows = pulls @ covariance
    cost = float(np.vdot(pulls, base_flows)) / 2
    return replace(state, angles_rad=angles, base_flows_mw=base_flows, base_flow_cost=cost)


def _programs(problem: Problem, response: Response, products: Floats) -> QuadraticProgram:
    """A batch, from each window's PSDFᵀ·Σ⁻¹·(PSDF, y). A pair is bounded as in its first row."""
    hessian = products[:, :, :-1] + np.eye(products.shape[1]) / FIT.angle_sd_rad**2
    hessian = (hessian + hessian.transpose(0, 2, 1)) / 2
    limit = np.full(hessian.shape[:2], FIT.largest_angle_rad)
    psdf = response.psdf[problem.case[np.unique(problem.observed.pair, return_index=True)[1]]]
    lower, upper = _flow_bounds(problem)
    can_bind = np.abs(psdf) @ limit[0] > np.minimum(-lower, upper)
    rows = psdf[can_bind], lower[can_bind], upper[can_bind]
    return QuadraticProgram(hessian, -products[:, :, -1], -limit, limit, *rows)


def _flow_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """∓Fmax − μ(Fref) for each pair, from its element's largest Fmax. They always allow α = 0."""
    largest = problem.observed.rows.groupby("element_key")["fmax_mw"].max().astype(float)
    fmax_mw = problem.pairs.table["element_key"].map(largest).fillna(_UNRATED_MW).to_numpy(float)
    level = problem.pair_levels[1]
    return np.minimum(-fmax_mw - level, -1.0), np.maximum(fmax_mw - level, 1.0)
