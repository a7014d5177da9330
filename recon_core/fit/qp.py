"""Solving quadratic programs, and the choice of their solver."""

from typing import Literal

import numpy as np
import piqp

from recon_core.arrays import Floats
from recon_core.errors import ModelError
from recon_core.fit.active_set import solve_by_active_set
from recon_core.fit.quadratic_program import QuadraticProgram
from recon_core.settings import SolverName

Solver = Literal["mosek", "piqp"]


def choose_solver(name: SolverName) -> Solver:
    """MOSEK where it is installed and licensed, and PIQP otherwise or on request."""
    if name == "piqp":
        return "piqp"
    try:
        from recon_core.fit.mosek_qp import licence_problem

        problem = licence_problem()
    except ImportError:
        problem = "it is not installed: pip install 'flowrecon[mosek]'"
    if problem and name == "mosek":
        raise ModelError(
            f"The settings ask for the solver MOSEK, but {problem}. "
            "Mend that, or set the solver to 'auto' or 'piqp'."
        )
    return "piqp" if problem else "mosek"


def solve(program: QuadraticProgram, solver: Solver) -> Floats | None:
    """The minimiser, or None if the solver finds none."""
    if solver == "mosek":
        from recon_core.fit.mosek_qp import solve_with_mosek

        x = solve_with_mosek(program)
    elif (x := solve_by_active_set(program)) is None:
        x = _solve_with_piqp(program)
    return None if x is None else np.clip(x, program.lower, program.upper)


def _solve_with_piqp(program: QuadraticProgram) -> Floats | None:
    fixed = program.row_lower == program.row_upper
    solver = piqp.DenseSolver()
    solver.setup(
        np.asfortranarray(program.hessian),
        program.linear,
        np.asfortranarray(program.rows[fixed]),
        program.row_lower[fixed],
        np.asfortranarray(program.rows[~fixed]),
        program.row_lower[~fixed],
        program.row_upper[~fixed],
        program.lower,
        program.upper,
    )
    return np.array(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None
