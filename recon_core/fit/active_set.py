"""A QP's exact minimiser from a good guess at the bounds that bind: primal-dual active sets.

From one cycle to the next, few of a window's bounds change. A step or two then does what takes an
interior-point solver ten factorisations.
"""

import numpy as np
from scipy.linalg.lapack import dposv

from recon_core.arrays import Floats, Ints
from recon_core.fit.quadratic_program import QuadraticProgram

_MOST_GUESSES = 12
_TOLERANCE = 1e-9


def solve_by_active_set(program: QuadraticProgram) -> Floats | None:
    """The point that meets the KKT conditions, starting from the bounds that x = 0 touches.

    None if the guesses do not settle, or if a row binds that is no equation.
    """
    is_equation = program.row_lower == program.row_upper
    equations, targets = program.rows[is_equation], program.row_lower[is_equation]
    at_lower, at_upper = program.lower >= 0, program.upper <= 0
    for _ in range(_MOST_GUESSES):
        free = ~(at_lower | at_upper)
        held = np.where(at_lower, program.lower, np.where(at_upper, program.upper, 0.0))
        found = _on_face(program, equations, targets, held, np.flatnonzero(free))
        if found is None:
            return None
        x, slope = found
        next_lower = np.where(free, x < program.lower, at_lower & (slope >= 0))
        next_upper = np.where(free, x > program.upper, at_upper & ~at_lower & (slope <= 0))
        if (next_lower == at_lower).all() and (next_upper == at_upper).all():
            values = program.rows @ x
            excess = np.maximum(program.row_lower - values, values - program.row_upper)
            return x if excess.max(initial=0) <= _TOLERANCE and np.isfinite(x).all() else None
        at_lower, at_upper = next_lower, next_upper
    return None


def _on_face(
    program: QuadraticProgram, equations: Floats, targets: Floats, held: Floats, free: Ints
) -> tuple[Floats, Floats] | None:
    """The minimiser over the free variables, and the Lagrangian's slope there."""
    if not len(free):
        return None
    hessian, on_free = program.hessian, equations[:, free]
    sides = np.vstack([-(program.linear + hessian @ held)[free], on_free]).T
    _, solved, failure = dposv(hessian.take(free, 0).take(free, 1).T, sides, overwrite_a=True)
    if failure:
        return None
    unconstrained, per_multiplier = solved[:, 0], solved[:, 1:]
    excess = on_free @ unconstrained + equations @ held - targets
    try:
        multipliers = np.linalg.solve(on_free @ per_multiplier, excess)
    except np.linalg.LinAlgError:
        return None
    x = held.copy()
    x[free] = unconstrained - per_multiplier @ multipliers
    return x, hessian @ x + program.linear + multipliers @ equations
