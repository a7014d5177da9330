"""Solving quadratic programs, the choice of their solver, and the count of its failures."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import piqp

from recon_core.arrays import Floats
from recon_core.errors import ModelError
from recon_core.fit.active_set import solve_by_active_set
from recon_core.fit.quadratic_program import QuadraticProgram, Solution
from recon_core.settings import SolverName

log = logging.getLogger(__name__)


@dataclass
class Solver:
    """One fit's solver. ``fallbacks`` counts, by cause, the programs that MOSEK left to the open
    solver, and ``failures`` those that stayed unsolved."""

    name: Literal["mosek", "piqp"]
    program_count: int = 0
    fallbacks: Counter[str] = field(default_factory=Counter)
    failures: Counter[str] = field(default_factory=Counter)

    def solve(self, batch: QuadraticProgram, otherwise: Floats) -> Floats:
        """Each program's minimiser, or its row of ``otherwise`` if it stays unsolved."""
        self.program_count += len(otherwise)
        found = self._with_mosek(batch) if self.name == "mosek" else solve_by_active_set(batch)
        for number in np.flatnonzero(np.isnan(found).any(axis=1)).tolist():
            solution = solve_with_piqp(batch[number])
            found[number] = solution.x
            self.failures.update(filter(None, [solution.fault]))
        return np.where(np.isnan(found), otherwise, np.clip(found, batch.lower, batch.upper))

    def report(self, fit: str) -> None:
        """Log what went wrong in the ``fit``, if anything did."""
        for faults, message in (
            (self.fallbacks, "MOSEK failed on %d of the %d quadratic programs of %s (%s). PIQP "
             "took them over."),
            (self.failures, "%d of the %d quadratic programs of %s could not be solved (%s). "
             "Their GSKs or angles stay as they were, so the errors may be larger."),
        ):  # fmt: skip
            if faults:
                log.warning(message, faults.total(), self.program_count, fit, ", ".join(faults))

    def _with_mosek(self, batch: QuadraticProgram) -> Floats:
        from recon_core.fit.mosek_qp import solve_with_mosek

        solutions = [solve_with_mosek(batch[number]) for number in range(len(batch.linear))]
        self.fallbacks.update(solution.fault for solution in solutions if solution.fault)
        return np.array([solution.x for solution in solutions])


def choose_solver(name: SolverName) -> Solver:
    """MOSEK where it is installed and licensed, and PIQP otherwise or on request."""
    if name == "piqp":
        return Solver("piqp")
    try:
        from recon_core.fit.mosek_qp import licence_problem

        problem = licence_problem()
    except ImportError:
        problem = "it is not installed: pip install 'flowrecon[mosek]'"
    if problem and name == "mosek":
        raise ModelError(
            f"The settings ask for the solver MOSEK, but {problem}. "
            "Fix that, or set the solver to 'auto' or 'piqp'."
        )
    return Solver("piqp" if problem else "mosek")


def solve_with_piqp(program: QuadraticProgram) -> Solution:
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
    status = solver.solve()
    if status != piqp.PIQP_SOLVED:
        return Solution.failure(program, status.name.lower().replace("_", " "))
    return Solution.checked(program, np.array(solver.result.x))
