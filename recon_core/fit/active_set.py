"""A batch of QPs by the primal-dual active-set method (Hintermüller, Ito and Kunisch).

From one cycle to the next, few of a window's bounds change. A step or two then does what takes an
interior-point solver ten factorisations. `benchmarks.engine.quadratic_programs` compares the two.
"""

import numpy as np
from scipy.linalg.lapack import dposv

from recon_core.arrays import Bools, Floats
from recon_core.fit.quadratic_program import QuadraticProgram

_TOLERANCE = 1e-9


def solve_by_active_set(batch: QuadraticProgram, most_steps: int = 12) -> Floats:
    """The points that meet the KKT conditions, starting from the bounds that x = 0 touches.

    A program's is NaN if its active set does not settle, or if a row binds that is no equation.
    There may be one equation at most.
    """
    is_equation = batch.row_lower == batch.row_upper
    equation, target = batch.rows[is_equation].sum(axis=0), batch.row_lower[is_equation].sum()
    at_lower, at_upper = batch.lower >= 0, (batch.upper <= 0) & (batch.lower < 0)
    found, is_pending = np.full(batch.linear.shape, np.nan), np.ones(len(batch.linear), bool)
    for _ in range(most_steps):
        free = ~(at_lower | at_upper)
        x = np.where(at_lower, batch.lower, np.where(at_upper, batch.upper, 0.0))
        step, per_multiplier = _on_faces(batch, x, equation, free, is_pending)
        curvature, excess = per_multiplier @ equation, (x + step) @ equation - target
        multiplier = (excess / np.where(curvature > 0, curvature, np.inf))[:, None]
        x += step - multiplier * per_multiplier
        gradient = batch.gradient(x) + multiplier * equation
        next_lower = np.where(free, x < batch.lower, at_lower & (gradient >= 0))
        next_upper = np.where(free, x > batch.upper, at_upper & (gradient <= 0))
        is_settled = ((next_lower == at_lower) & (next_upper == at_upper)).all(axis=1)
        found[is_pending & is_settled] = x[is_pending & is_settled]
        is_pending &= ~is_settled & np.isfinite(x).all(axis=1)
        if not is_pending.any():
            break
        at_lower, at_upper = next_lower, next_upper
    values = found @ batch.rows.T
    excess = np.maximum(batch.row_lower - values, values - batch.row_upper).max(axis=1, initial=0)
    return np.where((excess <= _TOLERANCE)[:, None], found, np.nan)


def _on_faces(
    batch: QuadraticProgram, x: Floats, equation: Floats, free: Bools, is_pending: Bools
) -> tuple[Floats, Floats]:
    """−H⁻¹∇ and H⁻¹a over the free variables, for the equation's row a, and zero at the others."""
    sides = np.stack([-batch.gradient(x), np.broadcast_to(equation, x.shape)], axis=2)
    solved = np.zeros(sides.shape)
    for number in np.flatnonzero(is_pending & free.any(axis=1)):
        (own,) = free[number].nonzero()
        hessian = batch.hessian[number].take(own, 0).take(own, 1).T
        _, answer, failure = dposv(hessian, sides[number].take(own, 0), overwrite_a=True)
        solved[number, own] = np.nan if failure else answer
    return solved[:, :, 0], solved[:, :, 1]
