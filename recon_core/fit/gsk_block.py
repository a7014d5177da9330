"""The g block: a convex QP for each window and zone, and one for what all windows share.

With the rows' robust weights W and residuals r fixed, and A = Pᶜ·M(x) at the zone's plants, the
step d in a window's GSKs solves

    min  ½‖A·d − r‖²_W + ½‖g + d − ĝ − o‖²_Λ    subject to  Σd = 0,  gsk_min ≤ g + d ≤ gsk_max,

where Λ is the prior's precision. The offset's step is the same over all rows, with its own prior.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from recon_core.arrays import Floats
from recon_core.fit import objective
from recon_core.fit.problem import Problem
from recon_core.fit.qp import Solver
from recon_core.fit.quadratic_program import QuadraticProgram
from recon_core.fit.response import Response
from recon_core.fit.state import State
from recon_core.fit.windows import Windows
from recon_core.priors import FIT

# The Hessians of one batch hold no more numbers than this, so that they stay in the cache.
_BATCH_ENTRIES = 300_000


def fit_gsks(problem: Problem, response: Response, state: State, solver: Solver) -> State:
    """Lower the objective over each window's GSKs, which sum to one in each zone."""
    precision = 1 / (FIT.gsk_sd**2 * problem.gsk_variances)
    lower, upper = _bounds(problem)
    away = state.gsks - problem.gsk_priors - state.gsk_offsets
    limits = lower - state.gsks, upper - state.gsks
    steps = _steps(problem, response, state, problem.gsk_windows, precision, away, limits, solver)
    return replace(state, gsks=np.clip(state.gsks + steps, lower, upper))


def fit_gsk_offsets(problem: Problem, response: Response, state: State, solver: Solver) -> State:
    """Lower the objective over the GSKs' lasting difference from their priors.

    First every window moves with it, which the windows' own steps would take many cycles to do.
    Then it becomes the windows' mean difference, shrunk.
    """
    prior_precision = 1 / (FIT.gsk_offset_sd**2 * problem.window_weight)
    precision = prior_precision / problem.gsk_variances
    whole = Windows(problem.gsk_windows.starts[:1], np.zeros(len(problem.case), np.int64))
    lower, upper = _bounds(problem)
    limits = (lower - state.gsks.min(axis=0))[None], (upper - state.gsks.max(axis=0))[None]
    away = state.gsk_offsets[None]
    gsks = state.gsks + _steps(problem, response, state, whole, precision, away, limits, solver)
    shrinkage = 1 / (1 + prior_precision * FIT.gsk_sd**2 / len(gsks))
    offsets = shrinkage * (gsks - problem.gsk_priors).mean(axis=0)
    return replace(state, gsks=np.clip(gsks, lower, upper), gsk_offsets=offsets)


def _bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Equal shares stay allowed, or a zone's keys could not sum to one."""
    hubs = problem.injectors.by_hub.values()
    counts = [plants.stop - plants.start for plants in hubs]
    equal = 1 / np.repeat(counts, counts)
    return np.minimum(problem.settings.gsk_min, equal), np.maximum(problem.settings.gsk_max, equal)


def _steps(
    problem: Problem,
    response: Response,
    state: State,
    windows: Windows,
    prior_precision: Floats,
    from_prior: Floats,
    limits: tuple[Floats, Floats],
    solver: Solver,
) -> Floats:
    """d for each window. With each row's mean over the hubs fixed, the zones come apart."""
    fit = objective.misfit(problem, state.signs, *objective.modelled(problem, response, state))
    cells = windows.cells(problem.case, fit.ptdf_precision > 0)
    by_row = fit.ptdf_precision[:, None] * problem.observed.has_ptdf
    roots = np.sqrt(cells.sums @ by_row)
    targets = cells.sums @ (by_row * fit.ptdf_residual) / np.where(roots > 0, roots, 1.0)
    edges = np.append(
        cells.edges[np.searchsorted(cells.windows, range(len(from_prior)))], len(roots)
    )
    factors, steps = response.sensitivities.factors[cells.case], np.zeros(from_prior.shape)
    for hub, plants in enumerate(problem.injectors.by_hub.values()):
        count = plants.stop - plants.start
        if count == 1:
            continue
        weighted = factors @ response.tracked_ptdf[:, plants]
        weighted *= roots[:, hub, None]
        size = max(_BATCH_ENTRIES // count**2, 1)
        for first in range(0, len(steps), size):
            part = np.s_[first : first + size, plants]
            batch = _programs(
                weighted,
                targets[:, hub],
                edges[first : first + size + 1].tolist(),
                prior_precision[plants],
                from_prior[part],
                (limits[0][part], limits[1][part]),
            )
            steps[part] = _if_better(batch, solver.solve(batch, steps[part]))
    return steps


def _programs(
    weighted: Floats,
    targets: Floats,
    edges: list[int],
    prior_precision: Floats,
    from_prior: Floats,
    limits: tuple[Floats, Floats],
) -> QuadraticProgram:
    """A batch, from √W·A and √W·r, whose rows run from edge to edge for each window."""
    count, zero = len(prior_precision), np.zeros(1)
    hessian, linear = np.empty((len(from_prior), count, count)), prior_precision * from_prior
    for window, (start, end) in enumerate(pairwise(edges)):
        own = weighted[start:end]
        np.dot(own.T, own, out=hessian[window])
        linear[window] -= targets[start:end] @ own
    np.einsum("wii->wi", hessian)[:] += prior_precision
    return QuadraticProgram(hessian, linear, *limits, np.ones((1, count)), zero, zero)


def _if_better(batch: QuadraticProgram, steps: Floats) -> Floats:
    """A solver stops within a tolerance, so staying put can be better, where that is allowed."""
    may_stay = (batch.lower.max(axis=1) <= 0) & (batch.upper.min(axis=1) >= 0)
    return steps * ~(may_stay & (batch.value(steps) >= 0))[:, None]
