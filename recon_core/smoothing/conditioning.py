"""Conditioning a Gaussian process: exactly on some rows, and element by element on the rest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import blas, cholesky, lapack, qr

from recon_core.arrays import Bools, Floats, Ints
from recon_core.smoothing.covariance import Covariance, Points, Sources, with_jitter

_PAIRS_AND_ROWS_AT_ONCE = 300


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
        matrix = covariance.of_pairs(rows.pair, rows.pair).between(rows, rows)
        solve = Solve.of(with_jitter(matrix, _typical(covariance)), values[shared])
        return cls(covariance, rows, solve, seen[local], values[local])

    def batches(self, sources: Sources, wanted: Points) -> list[Ints]:
        """Points in the order of their pairs, cut into parts that each read few local rows."""
        pairs, starts = np.unique(wanted.pair, return_index=True)
        elements = pd.Series(sources.element_id[pairs])
        counts = pd.Series(self.covariance.first.element_id[self.local.pair]).value_counts()
        costs = 1 + elements.map(counts).fillna(0) * ~elements.duplicated()
        (cuts,) = np.nonzero(np.diff(costs.cumsum() // _PAIRS_AND_ROWS_AT_ONCE))
        return np.split(np.arange(len(wanted)), starts[cuts + 1])

    def at(self, cross: Covariance, wanted: Points, with_variance: Bools) -> tuple[Floats, Floats]:
        """The means of all the wanted points, and the variances of the marked ones.

        It is quickest where an element's points come one after another.
        """
        asked = cross.second.element_id[wanted.pair]
        is_own = np.isin(cross.first.element_id[self.local.pair], asked)
        local, known = self.local[is_own], np.append(self.shared.pair, self.local.pair[is_own])
        to_wanted = cross.of_pairs(known, wanted.pair)
        to_shared = to_wanted.between(self.shared, wanted)
        mean, reach = (
            to_shared.T @ self.solve.weights,
            self.solve.whiten(to_shared[:, with_variance]),
        )
        variance = cross.prior_variances[wanted.pair[with_variance]] - _squares(reach)
        if not len(local):
            return mean, np.maximum(variance, 0)

        elements, to_local = (
            cross.first.element_id[local.pair],
            self.covariance.of_pairs(known, local.pair),
        )
        linked = to_local.between(self.shared, local)
        whitened = self.solve.whiten(linked)
        prior = with_jitter(to_local.between(local, local), _typical(self.covariance))
        surprise = self.local_values[is_own] - linked.T @ self.solve.weights
        solve = Solve.of(
            (prior - whitened.T @ whitened) * (elements[:, None] == elements), surprise
        )
        direct, gains = (
            to_wanted.between(local, wanted),
            self.solve.whiten(whitened, transposed=True),
        )
        starts = np.flatnonzero(np.append(True, asked[1:] != asked[:-1]))
        for run in map(slice, starts, [*starts[1:], None]):
            own = np.flatnonzero(elements == asked[run.start])
            weights = solve.weights[own]
            mean[run] += direct[own, run].T @ weights - to_shared[:, run].T @ (
                gains[:, own] @ weights
            )
        left = direct[:, with_variance] - whitened.T @ reach
        variance -= _squares(solve.whiten(left * (elements[:, None] == asked[with_variance])))
        return mean, np.maximum(variance, 0)


def _typical(covariance: Covariance) -> float:
    return float(covariance.prior_variances.sum() / max(len(covariance.prior_variances), 1))


def _squares(columns: Floats) -> Floats:
    return np.einsum("ij,ij->j", columns, columns)
