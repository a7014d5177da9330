"""A quadratic program as a MOSEK task. Importing this needs the mosek extra."""

from functools import cache
from typing import TYPE_CHECKING

import mosek
import numpy as np

from recon_core.arrays import Floats
from recon_core.errors import ModelError

if TYPE_CHECKING:
    from recon_core.fit.qp import QuadraticProgram


@cache
def licence_problem() -> str | None:
    """Why MOSEK cannot solve on this machine, or None if it can."""
    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        return f"it has no licence ({error.msg.strip()}): put one in ~/mosek/mosek.lic"
    return None


def build_task(program: "QuadraticProgram") -> mosek.Task:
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


def solve_with_mosek(program: "QuadraticProgram") -> Floats | None:
    with build_task(program) as task:
        try:
            task.optimize()
        except mosek.Error as error:
            raise ModelError(f"MOSEK failed: {error.msg} Set the solver to 'piqp'.") from error
        if task.getsolsta(mosek.soltype.itr) != mosek.solsta.optimal:
            return None
        return np.array(task.getxx(mosek.soltype.itr))


def _entries(matrix: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    rows, columns = np.nonzero(matrix)
    return rows.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]


def _bounds(lower: Floats, upper: Floats) -> tuple[list[mosek.boundkey], Floats, Floats]:
    keys = [mosek.boundkey.fx if fixed else mosek.boundkey.ra for fixed in lower == upper]
    return keys, lower, upper
