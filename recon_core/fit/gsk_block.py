"""The g block: a convex QP for each window and zone, and one for what all windows share."""

from dataclasses import replace

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.fit import objective
from recon_core.fit.problem import Problem
from recon_core.fit.qp import Solver, solve
from recon_core.fit.quadratic_program import QuadraticProgram
from recon_core.fit.response import Response
from recon_core.fit.state import State


def fit_gsks(problem: Problem, response: Response, state: State, solver: Solver) -> State:
    """Lower the objective over each window's GSKs, which sum to one in each zone."""
    fit = objective.misfit(problem, state.signs, *objective.modelled(problem, response, state))
    precision = 1 / (objective.GSK_SD**2 * problem.gsk_spreads)
    lower, upper = _bounds(problem)
    gsks = state.gsks.copy()
    for now, prior, rows in zip(
        gsks, problem.gsk_priors, problem.gsk_windows.members(), strict=True
    ):
        away = now - prior - state.gsk_offsets
        now += _step(
            problem, response, fit, rows, precision, away, lower - now, upper - now, solver
        )
    return replace(state, gsks=np.clip(gsks, lower, upper))


def fit_gsk_offsets(problem: Problem, response: Response, state: State, solver: Solver) -> State:
    """Lower the objective over the GSKs' lasting difference from their priors.

    First every window moves with it, which the windows' own steps would take many cycles to do.
    Then it becomes the windows' mean difference, shrunk.
    """
    fit = objective.misfit(problem, state.signs, *objective.modelled(problem, response, state))
    prior_precision = 1 / (objective.GSK_OFFSET_SD**2 * problem.window_weight)
    precision, every_row = prior_precision / problem.gsk_spreads, np.arange(len(fit.loss))
    lower, upper = _bounds(problem)
    room = lower - state.gsks.min(axis=0), upper - state.gsks.max(axis=0)
    gsks = state.gsks + _step(
        problem, response, fit, every_row, precision, state.gsk_offsets, *room, solver
    )
    shrinkage = 1 / (1 + prior_precision * objective.GSK_SD**2 / len(gsks))
    offsets = shrinkage * (gsks - problem.gsk_priors).mean(axis=0)
    return replace(state, gsks=np.clip(gsks, lower, upper), gsk_offsets=offsets)


def _bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Equal shares stay allowed, or a zone's keys could not sum to one."""
    hubs = problem.injectors.by_hub.values()
    counts = [plants.stop - plants.start for plants in hubs]
    equal = 1 / np.repeat(counts, counts)
    return np.minimum(problem.settings.gsk_min, equal), np.maximum(problem.settings.gsk_max, equal)


def _step(
    problem: Problem,
    response: Response,
    fit: objective.Misfit,
    rows: Ints,
    prior_precision: Floats,
    from_prior: Floats,
    lower: Floats,
    upper: Floats,
    solver: Solver,
) -> Floats:
    """The change in the GSKs, within bounds and summing to zero, that best fits the rows.

    With each row's weight and mean over the hubs held as they are, the zones come apart.
    """
    pairs, pair_of_row = np.unique(problem.observed.pair[rows], return_inverse=True)
    by_row = fit.ptdf_precision[rows, None] * problem.observed.has_ptdf[rows]
    precision, pull = (np.zeros((len(pairs), by_row.shape[1])) for _ in range(2))
    np.add.at(precision, pair_of_row, by_row)
    np.add.at(pull, pair_of_row, by_row * fit.ptdf_residual[rows])
    plant_ptdf, step, zero = response.plant_ptdf[pairs], np.zeros(len(lower)), np.zeros(1)
    for hub, plants in enumerate(problem.injectors.by_hub.values()):
        ptdf = plant_ptdf[:, plants]
        if ptdf.shape[1] > 1:
            program = QuadraticProgram(
                hessian=(ptdf.T * precision[:, hub]) @ ptdf + np.diag(prior_precision[plants]),
                linear=(prior_precision * from_prior)[plants] - pull[:, hub] @ ptdf,
                lower=lower[plants],
                upper=upper[plants],
                rows=np.ones((1, ptdf.shape[1])),
                row_lower=zero,
                row_upper=zero,
            )
            step[plants] = _if_better(program, solve(program, solver))
    return step


def _if_better(program: QuadraticProgram, step: Floats | None) -> Floats | float:
    """A solver stops within a tolerance, so staying put can be better, where that is allowed."""
    may_stay = program.lower.max() <= 0 <= program.upper.min()
    return 0.0 if step is None or (may_stay and program.value(step) >= 0) else step
