"""A convex quadratic program, as every solver takes it, and what a solver gives back."""

from dataclasses import dataclass, replace

import numpy as np

from recon_core.arrays import Floats


@dataclass(frozen=True)
class QuadraticProgram:
    """Minimise ½xᵀHx + cᵀx, with lower ≤ x ≤ upper and row_lower ≤ rows·x ≤ row_upper.

    In a batch, the first four have a leading axis, and the programs share their rows.
    """

    hessian: Floats
    linear: Floats
    lower: Floats
    upper: Floats
    rows: Floats
    row_lower: Floats
    row_upper: Floats

    def __getitem__(self, which: int | None) -> "QuadraticProgram":
        """One program of a batch, or with None a batch of this one program."""
        own = ("hessian", "linear", "lower", "upper")
        return replace(self, **{name: getattr(self, name)[which] for name in own})

    def gradient(self, x: Floats) -> Floats:
        return (self.hessian @ x[..., None])[..., 0] + self.linear

    def value(self, x: Floats) -> Floats:
        return (x * (self.gradient(x) + self.linear)).sum(axis=-1) / 2


@dataclass(frozen=True)
class Solution:
    """``x`` is the minimiser, unless ``fault`` says why there is none. It is then not a number."""

    x: Floats
    fault: str | None = None

    @classmethod
    def failure(cls, program: QuadraticProgram, fault: str) -> "Solution":
        return cls(np.full(len(program.linear), np.nan), fault)

    @classmethod
    def checked(cls, program: QuadraticProgram, x: Floats) -> "Solution":
        """What a solver calls optimal."""
        return cls(x) if np.isfinite(x).all() else cls.failure(program, "its answer is not finite")
