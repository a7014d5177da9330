"""The ν block: compare the two directions of each group of rows."""

from dataclasses import replace

from recon_core.fit.directions import better_signs
from recon_core.fit.objective import misfit, modelled
from recon_core.fit.problem import Problem
from recon_core.fit.response import Response
from recon_core.fit.state import State


def fit_signs(problem: Problem, response: Response, state: State) -> State:
    values = modelled(problem, response, state)
    kept, turned = (misfit(problem, signs, *values).loss for signs in (state.signs, -state.signs))
    signs = better_signs(state.signs, problem.observed.sign_group, kept - turned)
    return replace(state, signs=signs)
