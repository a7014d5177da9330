"""The g block: a convex QP for each window and zone."""

from dataclasses import replace

import numpy as np

from recon_core.arrays import Floats
from recon_core.fit import objective
from recon_core.fit.problem import Problem
from recon_core.fit.qp import QuadraticProgram, Solver, solve
from recon_core.fit.response import Response
from recon_core.fit.state import State
from recon_core.settings import ModelSettings


def fit_gsks(problem: Problem, response: Response, state: State, solver: Solver) -> State:
    """Lower the objective over each window's GSKs, which sum to one in each zone.

    With each row's weight and mean over the hubs held as they are, the zones come apart.
    """
    observed = problem.observed
    fit = objective.misfit(problem, state.signs, *objective.modelled(problem, response, state))
    precisions = fit.ptdf_precision[:, None] * observed.has_ptdf
    pulls = precisions * fit.ptdf_residual
    prior_precision = 1 / (objective.GSK_SD**2 * problem.gsk_spreads)
    gsks = state.gsks.copy()
    for window, rows in enumerate(problem.gsk_windows.members()):
        pairs, pair_of_row = np.unique(observed.pair[rows], return_inverse=True)
        sums = pair_of_row == np.arange(len(pairs))[:, None]
        precision, pull = sums @ precisions[rows], sums @ pulls[rows]
        plant_ptdf = response.plant_ptdf[pairs]
        prior_pull = prior_precision * (problem.gsk_priors[window] + state.gsk_offsets)
        for hub, plants in enumerate(problem.injectors.by_hub.values()):
            now, ptdf = gsks[window, plants], plant_ptdf[:, plants]
            if len(now) == 1:
                continue
            curvature = (ptdf.T * precision[:, hub]) @ ptdf
            program = _on_simplex(
                curvature + np.diag(prior_precision[plants]),
                -(curvature @ now + pull[:, hub] @ ptdf + prior_pull[plants]),
                problem.settings,
            )
            gsks[window, plants] = _best_of(program, now, solve(program, solver))
    return replace(state, gsks=gsks)


def fit_gsk_offsets(problem: Problem, state: State) -> State:
    """The GSKs' lasting difference from their priors: its mean over the windows, shrunk."""
    evidence = problem.window_weight * len(state.gsks) / objective.GSK_SD**2
    shrinkage = evidence / (evidence + 1 / objective.GSK_OFFSET_SD**2)
    return replace(state, gsk_offsets=shrinkage * (state.gsks - problem.gsk_priors).mean(axis=0))


def _on_simplex(hessian: Floats, linear: Floats, settings: ModelSettings) -> QuadraticProgram:
    count, one = len(linear), np.ones(1)
    # Equal shares must stay allowed, or the keys could not sum to one.
    lower = np.full(count, min(settings.gsk_min, 1 / count))
    upper = np.full(count, max(settings.gsk_max, 1 / count))
    return QuadraticProgram(hessian, linear, lower, upper, np.ones((1, count)), one, one)


def _best_of(program: QuadraticProgram, now: Floats, found: Floats | None) -> Floats:
    """A solver stops within a tolerance, so the point in hand can be the better one."""
    allowed = np.all((program.lower <= now) & (now <= program.upper))
    if found is None or (allowed and program.value(now) <= program.value(found)):
        return now
    return found
