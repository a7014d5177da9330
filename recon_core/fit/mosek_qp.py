"""A quadratic program as a MOSEK task. Importing this needs the mosek extra."""

from functools import cache

import mosek
import numpy as np

from recon_core.arrays import Floats
from recon_core.fit.quadratic_program import QuadraticProgram, Solution


@cache
def licence_problem() -> str | None:
    """Why MOSEK cannot solve on this machine, or None if it can."""
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        return f"it has no licence ({error.msg.strip()}): put one in ~/mosek/mosek.lic"
    return None


def build_task(program: QuadraticProgram) -> mosek.Task:
    """The task, which the caller closes."""
    row_count, size = program.rows.shape
    task = mosek.Task()
    task.appendvars(size)
    task.appendcons(row_count)
    task.putobjsense(mosek.objsense.minimize)
    task.putcslice(0, size, program.linear)
    task.putqobj(*_entries(np.tril(program.hessian)))
    task.putaijlist(*_entries(program.rows))
    task.putvarboundslice(0, size, *_bounds(program.lower, program.upper))
    task.putconboundslice(0, row_count, *_bounds(program.row_lower, program.row_upper))
    return task


def solve_with_mosek(program: QuadraticProgram) -> Solution:
    try:
        with build_task(program) as task:
            task.optimize()
            status = task.getsolsta(mosek.soltype.itr)
            if status != mosek.solsta.optimal:
                return Solution.failure(program, f"its status is {status}")
            return Solution.checked(program, np.array(task.getxx(mosek.soltype.itr)))
    except mosek.Error as error:
        return Solution.failure(program, error.msg.strip())


def _entries(matrix: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    rows, columns = np.nonzero(matrix)
    return rows.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]


def _bounds(lower: Floats, upper: Floats) -> tuple[list[mosek.boundkey], Floats, Floats]:
    keys = [mosek.boundkey.fx if fixed else mosek.boundkey.ra for fixed in lower == upper]
    return keys, lower, upper
