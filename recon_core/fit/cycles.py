"""The alternating minimisation over all six blocks."""

import time

import numpy as np
import pandas as pd

from recon_core.fit.angle_block import base_flow_covariance, fit_angles
from recon_core.fit.gradient_blocks import fit_shares, fit_susceptances
from recon_core.fit.gsk_block import fit_gsk_offsets, fit_gsks
from recon_core.fit.objective import objective
from recon_core.fit.problem import Problem, centred_on_lines, switched
from recon_core.fit.qp import Solver
from recon_core.fit.sign_block import fit_signs
from recon_core.fit.state import State
from recon_core.fit.topology_block import infer_topology
from recon_core.frames import Progress

# By then b, x and the offsets have taken up their own errors, and smaller traces stand out.
_SECOND_TOPOLOGY_CYCLE = 3


def minimise(
    problem: Problem, state: State, listed: pd.DataFrame, solver: Solver, progress: Progress
) -> tuple[Problem, State, pd.DataFrame]:
    """The problem in its last topology, the last state, and the objective after each block.

    ``listed`` is the topology frame of the listed outages. A cycle that has begun is finished,
    whatever the time limit.
    """
    settings, started = problem.settings, time.monotonic()
    random = np.random.default_rng(settings.seed)
    problem, state = switched(problem, state, listed)
    response = problem.response(state)
    problem = centred_on_lines(problem, response, state)
    # K is that of the b at each change of topology, so that the objective is one function between.
    covariance = base_flow_covariance(problem, response)
    history = [(0, "start", objective(problem, response, state))]

    def record(cycle: int, block: str) -> None:
        history.append((cycle, block, objective(problem, response, state)))

    def fit_topology(cycle: int) -> None:
        nonlocal problem, state, response, covariance
        if not settings.infers_topology:
            return
        found = infer_topology(problem, state, listed)
        if len(found) or len(problem.topology):
            problem, state = switched(problem, state, found)
            response = problem.response(state)
            covariance = base_flow_covariance(problem, response)
            state = fit_angles(problem, response, state, covariance, solver)
        record(cycle, "topology")

    if settings.cycles:
        # These are the least known. Left for later, ν and b would first bend to make up for them.
        fit_topology(0)
        state = fit_gsk_offsets(problem, response, state, solver)
        record(0, "gsks")
        state = fit_angles(problem, response, state, covariance, solver)
        record(0, "angles")
    for cycle in range(1, settings.cycles + 1):
        progress("Calibrating", cycle - 1, settings.cycles)
        if cycle == _SECOND_TOPOLOGY_CYCLE:
            fit_topology(cycle)
        state = fit_signs(problem, response, state)
        record(cycle, "directions")
        for block, fit in (("susceptances", fit_susceptances), ("shares", fit_shares)):
            state = fit(problem, state, random)
            response = problem.response(state)
            problem = centred_on_lines(problem, response, state)
            record(cycle, block)
        state = fit_gsk_offsets(problem, response, state, solver)
        state = fit_gsks(problem, response, state, solver)
        record(cycle, "gsks")
        state = fit_angles(problem, response, state, covariance, solver)
        record(cycle, "angles")
        if settings.time_limit_s is not None and time.monotonic() - started > settings.time_limit_s:
            break
    progress("Calibrating", settings.cycles, settings.cycles)
    return problem, state, pd.DataFrame(history, columns=["cycle", "block", "objective"])
