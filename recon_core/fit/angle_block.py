"""The α block: a convex QP for each window, with the base case's injections integrated out."""

from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from recon_core.arrays import Floats
from recon_core.fit import objective
from recon_core.fit.problem import Problem
from recon_core.fit.qp import Solver, solve
from recon_core.fit.quadratic_program import QuadraticProgram
from recon_core.fit.response import Response
from recon_core.fit.state import State

LARGEST_ANGLE_RAD = np.pi / 6
_INJECTION_SD_MW = 200.0
_OWN_FLOW_SD_MW = 50.0
_UNRATED_MW = 1e5


def base_flow_covariance(problem: Problem, response: Response) -> Floats:
    """K, the prior covariance of the tracked branches' flows under unknown nodal injections."""
    nodal = response.sensitivities.nodal
    if not problem.settings.base_case_injections:
        return np.zeros((len(nodal), len(nodal)))
    balanced = nodal - nodal.mean(axis=1, keepdims=True)
    return _INJECTION_SD_MW**2 * balanced @ balanced.T + _OWN_FLOW_SD_MW**2 * np.eye(len(nodal))


def fit_angles(
    problem: Problem, response: Response, state: State, covariance: Floats, solver: Solver
) -> State:
    """Minimise the objective over each window's angles α and base flows u ~ N(0, K).

    |α| ≤ π/6, and the flow that the angles cause on top of a line's level stays within its Fmax.
    """
    fit = objective.misfit(problem, state.signs, *objective.modelled(problem, response, state))
    factors = response.sensitivities.factors
    onto_tracked = factors @ covariance
    lower, upper = _flow_bounds(problem)
    angles, base_flows, cost = state.angles_rad.copy(), state.base_flows_mw.copy(), 0.0
    for window, rows in enumerate(problem.angle_windows.members()):
        rows = rows[problem.observed.has_fref[rows]]
        if not len(rows):
            continue
        pairs, pair_of_row = np.unique(problem.observed.pair[rows], return_inverse=True)
        precision = np.bincount(pair_of_row, fit.fref_precision[rows])
        pull = np.bincount(pair_of_row, (fit.fref_precision * fit.fref_residual_mw)[rows])
        psdf, window_factors = response.psdf[pairs], factors[pairs]
        target = pull / precision + psdf @ angles[window] + window_factors @ base_flows[window]
        among_pairs = window_factors @ onto_tracked[pairs].T
        spread = cho_factor(among_pairs + np.diag(1 / precision), check_finite=False)
        if len(problem.shifters):
            weighted = cho_solve(spread, psdf, check_finite=False).T
            hessian = weighted @ psdf + np.eye(len(weighted)) / objective.ANGLE_SD_RAD**2
            bounded = _bounded(hessian, -weighted @ target, response.psdf, lower, upper)
            angles[window] = _best_angles(bounded, angles[window], solver)
        duals = cho_solve(spread, target - psdf @ angles[window], check_finite=False)
        base_flows[window] = duals @ onto_tracked[pairs]
        cost += duals @ among_pairs @ duals / 2
    return replace(state, angles_rad=angles, base_flows_mw=base_flows, base_flow_cost=float(cost))


def _flow_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """∓Fmax − μ(Fref) for each pair, from its element's largest Fmax. They always allow α = 0."""
    largest = problem.observed.rows.groupby("element_key")["fmax_mw"].max().astype(float)
    fmax_mw = problem.pairs.table["element_key"].map(largest).fillna(_UNRATED_MW).to_numpy(float)
    level = problem.pair_levels[1]
    return np.minimum(-fmax_mw - level, -1.0), np.maximum(fmax_mw - level, 1.0)


def _bounded(
    hessian: Floats, linear: Floats, psdf: Floats, lower: Floats, upper: Floats
) -> QuadraticProgram:
    limit = np.full(len(linear), LARGEST_ANGLE_RAD)
    can_bind = np.abs(psdf) @ limit > np.minimum(-lower, upper)
    return QuadraticProgram(
        hessian, linear, -limit, limit, psdf[can_bind], lower[can_bind], upper[can_bind]
    )


def _best_angles(program: QuadraticProgram, now: Floats, solver: Solver) -> Floats:
    """A step in b can carry a flow past its bound. The angles then stay if they fit better."""
    found = solve(program, solver)
    return now if found is None or program.value(now) <= program.value(found) else found
