"""The variances of the sources and kernels, by marginal likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, lapack

from recon_core.arrays import Floats, Ints
from recon_core.priors import COMPLETION
from recon_core.smoothing.covariance import Points, Sources, with_jitter
from recon_core.smoothing.kernels import time_kernels
from recon_core.threads import map_on_cores

_STEPS = 14


@dataclass(frozen=True)
class Sample:
    """Residuals that are treated as independent of every other sample's."""

    spatial: Floats
    in_time: Floats
    pair: Ints
    hour: Ints
    values: Floats

    @classmethod
    def of(cls, sources: Sources, points: Points, values: Floats) -> "Sample":
        pairs, pair = np.unique(points.pair, return_inverse=True)
        hours, hour = np.unique(points.hour, return_inverse=True)
        in_time = time_kernels(hours, hours).transpose(2, 0, 1).copy()
        return cls(sources.unit_covariances(pairs), in_time, pair, hour, values)

    def gradient_terms(self, variances: Floats) -> tuple[Floats, Floats]:
        """For each variance, αᵀK_kα and tr(K⁻¹K_k), summed over the columns, with α = K⁻¹y.

        The log likelihood's gradient in that variance is half their difference.
        """
        spatial = np.tensordot(variances, self.spatial, (0, 0))
        matrix = self._upper_triangle(spatial)
        root, _ = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        pairs, hours, columns = spatial.shape[1], self.in_time.shape[1], self.values.shape[1]
        duals = np.zeros((pairs, columns, hours))
        duals[self.pair, :, self.hour] = cho_solve((root, True), self.values, check_finite=False)
        flat = duals.reshape(pairs, -1)
        upward = [(duals @ kernel).reshape(pairs, -1) @ flat.T for kernel in self.in_time]
        # Every block is symmetric, so one triangle of the inverse is enough.
        inverse = 2 * columns * np.triu(lapack.dpotri(root, lower=1, overwrite_c=1)[0].T)
        np.einsum("ii->i", inverse)[:] /= 2
        to_pairs = sparse.csr_array((np.ones(len(self.pair)), (self.pair, range(len(self.pair)))))
        downward = [
            to_pairs @ (to_pairs @ (inverse * kernel.take(self.hour, axis=1)[self.hour])).T
            for kernel in self.in_time
        ]
        up, down = (np.tensordot(self.spatial, w, ((1, 2), (1, 2))) for w in (upward, downward))
        return np.maximum(up, 0), np.maximum(down, 0)

    def _upper_triangle(self, spatial: Floats) -> Floats:
        """K. The rest may be missing, which halves the work for rows in time order."""
        by_pair, matrix = spatial.take(self.pair, axis=2), np.zeros((len(self.pair),) * 2)
        for position in range(self.in_time.shape[1]):
            rows = np.flatnonzero(self.hour == position)
            by_hour = self.in_time[:, position].take(self.hour[rows[0] :], axis=1)
            of_pairs = by_pair[:, self.pair[rows], rows[0] :]
            matrix[rows, rows[0] :] = np.einsum("jab,jb->ab", of_pairs, by_hour)
        return with_jitter(matrix, matrix.diagonal().mean())


def learn_variances(samples: Sequence[Sample], guess: Floats) -> Floats:
    """The most probable variances, shape (sources, kernels). One guessed as zero stays zero.

    Each step multiplies a variance by the ratio of what pulls it up to what pulls it down, as in
    MacKay's update, until the two balance.
    """
    # The columns of a row are far from independent, and the samples overlap.
    weight = (
        COMPLETION.log_variance_sd**2
        / 2
        / np.sqrt(sum(sample.values.shape[1] for sample in samples))
    )
    logs = np.zeros(guess.shape)
    for _ in range(_STEPS):
        variances = guess * np.exp(logs)
        terms = map_on_cores(partial(Sample.gradient_terms, variances=variances), samples)
        up, down = weight * variances * np.sum(terms, axis=0)
        logs += np.log((up + 1 + np.maximum(-logs, 0)) / (down + 1 + np.maximum(logs, 0)))
    return guess * np.exp(logs)
