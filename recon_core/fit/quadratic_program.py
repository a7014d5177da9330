"""A convex quadratic program, as every solver takes it."""

from dataclasses import dataclass

from recon_core.arrays import Floats


@dataclass(frozen=True)
class QuadraticProgram:
    """Minimise ½xᵀHx + cᵀx, with lower ≤ x ≤ upper and row_lower ≤ rows·x ≤ row_upper."""

    hessian: Floats
    linear: Floats
    lower: Floats
    upper: Floats
    rows: Floats
    row_lower: Floats
    row_upper: Floats

    def value(self, x: Floats) -> float:
        return float(x @ (self.hessian @ x / 2 + self.linear))
