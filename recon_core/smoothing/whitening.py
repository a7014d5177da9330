"""A Cholesky factor, found and applied in blocks.

Matrix products do nearly all the work. Unlike SciPy's routines they release Python's lock, so
that several solves can run side by side, and unlike NumPy's they need no copy of the matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtri

from recon_core.arrays import Floats

_BLOCK = 96


@dataclass(frozen=True)
class Whitening:
    """K = UᵀU. ``upper`` holds U above its diagonal blocks, and ``inverses`` each block's U⁻ᵀ."""

    upper: Floats
    inverses: dict[int, Floats]

    @classmethod
    def of(cls, matrix: Floats) -> "Whitening":
        """Reads the upper triangle of a positive definite K, and overwrites it."""
        inverses = {}
        for start in range(0, len(matrix), _BLOCK):
            block = slice(start, start + _BLOCK)
            rest = matrix[block, start:] - matrix[:start, block].T @ matrix[:start, start:]
            inverses[start] = dtrtri(np.linalg.cholesky(rest[:, :_BLOCK].T), lower=True)[0]
            matrix[block, start + _BLOCK :] = inverses[start] @ rest[:, _BLOCK:]
        return cls(matrix, inverses)

    def apply(self, columns: Floats) -> Floats:
        """U⁻ᵀ·columns, in place."""
        for start, inverse in self.inverses.items():
            block = slice(start, start + _BLOCK)
            explained = self.upper[:start, block].T @ columns[:start]
            columns[block] = inverse @ (columns[block] - explained)
        return columns
