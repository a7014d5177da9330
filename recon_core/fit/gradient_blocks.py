"""The b and x blocks: full-batch L-BFGS, or the paper's Adam on batches of hours."""

from dataclasses import replace

import numpy as np
import pandas as pd
import torch
from scipy.optimize import minimize

from recon_core.arrays import Floats
from recon_core.fit.gradients import Gradients, Slope
from recon_core.fit.problem import Problem
from recon_core.fit.state import State

_SUSCEPTANCE_STEPS = 8
_SHARE_STEPS = 10
_ADAM_RATE = 0.25
_BATCH_HOURS = 64
# Keeps a trial step of the line search from making the network singular.
_FARTHEST_SDS = 12.0


def fit_susceptances(problem: Problem, state: State, random: np.random.Generator) -> State:
    start = state.log_susceptance_ratios / problem.log_susceptance_sds
    slope = Gradients(problem, state).in_susceptances
    point = _descend(problem, slope, start, _SUSCEPTANCE_STEPS, random)
    return replace(state, log_susceptance_ratios=point * problem.log_susceptance_sds)


def fit_shares(problem: Problem, state: State, random: np.random.Generator) -> State:
    start = state.log_share_ratios / problem.log_share_sds
    point = _descend(problem, Gradients(problem, state).in_shares, start, _SHARE_STEPS, random)
    return replace(state, log_share_ratios=point * problem.log_share_sds)


def _descend(
    problem: Problem, slope: Slope, start: Floats, steps: int, random: np.random.Generator
) -> Floats:
    if problem.settings.optimiser == "adam":
        return _adam(problem, slope, start, steps, random)
    bounds = [(-_FARTHEST_SDS, _FARTHEST_SDS)] * len(start)
    options = {"maxiter": steps, "maxfun": 2 * steps}
    return minimize(slope, start, (None,), "L-BFGS-B", jac=True, bounds=bounds, options=options).x


def _adam(
    problem: Problem, slope: Slope, start: Floats, steps: int, random: np.random.Generator
) -> Floats:
    hour_of_row, hours = pd.factorize(problem.observed.times)
    point = torch.tensor(start)
    adam = torch.optim.Adam([point], lr=_ADAM_RATE)
    for _ in range(steps):
        batch = random.permutation(len(hours)) < min(_BATCH_HOURS, (len(hours) + 1) // 2)
        point.grad = torch.from_numpy(slope(point.numpy(), batch[hour_of_row])[1])
        adam.step()
    return point.numpy()
