"""Conditioning a Gaussian process: exactly on some rows, and element by element on the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, cholesky, lapack, qr

from recon_core.arrays import Bools, Floats, Ints
from recon_core.smoothing.covariance import Covariance, Points, with_jitter


@dataclass(frozen=True)
class Solve:
    """K = LLᵀ and α = K⁻¹y, for columns y that may have gaps. ``inverse_root`` is L⁻¹."""

    inverse_root: Floats
    weights: Floats

    @classmethod
    def of(cls, matrix: Floats, values: Floats) -> "Solve":
        """It overwrites the matrix. A gap is left out by projecting L⁻¹y off its column of L⁻¹."""
        if not len(matrix):
            return cls(matrix, values)
        root = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        inverse_root = lapack.dtrtri(root, lower=1, overwrite_c=1)[0]
        gaps = np.isnan(values)
        whitened = inverse_root @ np.where(gaps, 0.0, values)
        for gap in {column.tobytes(): column for column in gaps.T if column.any()}.values():
            columns = (gap == gaps.T).all(axis=1)
            basis = qr(inverse_root[:, gap], mode="economic", check_finite=False)[0]
            whitened[:, columns] -= basis @ (basis.T @ whitened[:, columns])
        return cls(inverse_root, inverse_root.T @ whitened)

    def whiten(self, columns: Floats, transposed: bool = False) -> Floats:
        """L⁻¹·columns, or L⁻ᵀ·columns."""
        if not columns.size:
            return columns
        return blas.dtrmm(
            1.0, self.inverse_root, columns.T, side=1, lower=1, trans_a=not transposed
        ).T


@dataclass(frozen=True)
class Conditioned:
    """The process given the ``shared`` rows A, and for each element its own ``local`` rows B too.

    With S = K_BB − K_BA K_AA⁻¹ K_AB and c = k_B − K_BA K_AA⁻¹ k_A, a point has the mean
    k_Aᵀα + cᵀS⁻¹(y_B − K_BA α), and the variance k − k_Aᵀ K_AA⁻¹ k_A − cᵀS⁻¹c.
    """

    covariance: Covariance
    shared: Points
    solve: Solve
    local: Points
    local_values: Floats

    @classmethod
    def of(
        cls, covariance: Covariance, seen: Points, values: Floats, shared: Ints, local: Ints
    ) -> "Conditioned":
        rows = seen[shared]
        matrix = covariance.between(rows, rows) if len(rows) else np.zeros((0, 0))
        solve = Solve.of(with_jitter(matrix, _typical(covariance)), values[shared])
        return cls(covariance, rows, solve, seen[local], values[local])

    def at(self, cross: Covariance, wanted: Points, with_variance: Bools) -> tuple[Floats, Floats]:
        """The means of all the wanted points, and the variances of the marked ones."""
        variance = cross.prior_variances[wanted.pair[with_variance]]
        if not len(self.shared):
            return np.zeros((len(wanted), self.local_values.shape[1])), variance
        to_shared = cross.between(self.shared, wanted)
        mean = to_shared.T @ self.solve.weights
        variance = variance - _squares(self.solve.whiten(to_shared[:, with_variance]))
        elements, asked = cross.first.element_id[self.local.pair], cross.second.element_id
        is_own = np.isin(elements, asked[wanted.pair])
        if is_own.any():
            rows, elements = self.local[is_own], elements[is_own, None]
            linked = self.covariance.between(self.shared, rows)
            whitened = self.solve.whiten(linked)
            prior = with_jitter(self.covariance.between(rows, rows), _typical(self.covariance))
            surprise = self.local_values[is_own] - linked.T @ self.solve.weights
            solve = Solve.of((prior - whitened.T @ whitened) * (elements == elements.T), surprise)
            explained = self.solve.whiten(whitened, transposed=True).T @ to_shared
            left = (cross.between(rows, wanted) - explained) * (elements == asked[wanted.pair])
            mean += left.T @ solve.weights
            variance -= _squares(solve.whiten(left[:, with_variance]))
        return mean, np.maximum(variance, 0)


def _typical(covariance: Covariance) -> float:
    return float(covariance.prior_variances.sum() / max(len(covariance.prior_variances), 1))


def _squares(columns: Floats) -> Floats:
    return np.einsum("ij,ij->j", columns, columns)
