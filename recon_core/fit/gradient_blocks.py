"""The b and x blocks: full-batch L-BFGS, or the paper's Adam on batches of hours.

    min  w·(f_P + f_F) + f_b  over log(b / b₀),    and    min  w·f_P + f_x  over log(x / x₀)

The terms are those of `fit.objective`. In logarithms, b and x stay positive.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import torch
from scipy.optimize import Bounds, minimize

from recon_core.arrays import Floats
from recon_core.fit.gradients import Differentiable, Gradients
from recon_core.fit.problem import Problem
from recon_core.fit.state import State

_SUSCEPTANCE_STEPS = 8
_SHARE_STEPS = 10
# In units of the logarithm.
_ADAM_RATE = 0.1
_BATCH_HOURS = 64
# Keeps a step from making the network singular.
_LARGEST_LOG_RATIO = 6.0


def fit_susceptances(problem: Problem, state: State, random: np.random.Generator) -> State:
    function, sds = Gradients(problem, state).in_susceptances, problem.log_susceptance_sds
    found = _descend(
        problem, function, state.log_susceptance_ratios, sds, _SUSCEPTANCE_STEPS, random
    )
    return replace(state, log_susceptance_ratios=found)


def fit_shares(problem: Problem, state: State, random: np.random.Generator) -> State:
    function, sds = Gradients(problem, state).in_shares, problem.log_share_sds
    found = _descend(problem, function, state.log_share_ratios, sds, _SHARE_STEPS, random)
    return replace(state, log_share_ratios=found)


@contextmanager
def _one_torch_thread() -> Iterator[None]:
    """Threads gain little on these tensors, and on a busy machine they wait for each other."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@_one_torch_thread()
def _descend(
    problem: Problem,
    function: Differentiable,
    start: Floats,
    sds: Floats,
    steps: int,
    random: np.random.Generator,
) -> Floats:
    if problem.settings.optimiser == "lbfgs":
        bounds = Bounds(-_LARGEST_LOG_RATIO / sds, _LARGEST_LOG_RATIO / sds)
        options = {"maxiter": steps, "maxfun": 2 * steps}
        arguments = {"jac": True, "bounds": bounds, "options": options}
        return sds * minimize(function, start / sds, (None,), "L-BFGS-B", **arguments).x
    hour_of_row, hours = pd.factorize(problem.observed.times)
    logs = torch.tensor(start)
    adam = torch.optim.Adam([logs], lr=_ADAM_RATE)
    for _ in range(steps):
        batch = random.permutation(len(hours)) < min(_BATCH_HOURS, (len(hours) + 1) // 2)
        logs.grad = torch.from_numpy(function(logs.numpy() / sds, batch[hour_of_row])[1] / sds)
        adam.step()
        logs.clamp_(-_LARGEST_LOG_RATIO, _LARGEST_LOG_RATIO)
    return logs.numpy()
