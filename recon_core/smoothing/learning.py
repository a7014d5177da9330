"""The variances of the sources and rhythms, by marginal likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, lapack
from scipy.optimize import minimize

from recon_core.arrays import Floats, Ints
from recon_core.smoothing.covariance import Points, Source, among
from recon_core.smoothing.rhythms import temporal

# How far a variance's logarithm may stray from its first guess, where the rows say little.
_LOG_VARIANCE_SD = 2.0
_STEPS = 18


@dataclass(frozen=True)
class Sample:
    """Residuals that are treated as independent of every other sample's."""

    spatial: Floats
    in_time: Floats
    pair: Ints
    hour: Ints
    values: Floats

    @classmethod
    def of(cls, sources: Mapping[str, Source], points: Points, values: Floats) -> "Sample":
        pairs, pair = np.unique(points.pair, return_inverse=True)
        hours, hour = np.unique(points.hour, return_inverse=True)
        spatial = np.array([source.between(pairs, pairs) for source in sources.values()])
        return cls(spatial, temporal(hours, hours), pair, hour, values)

    @property
    def mean_variances(self) -> Floats:
        """Each source's variance, on average over the rows."""
        return self.spatial[:, self.pair, self.pair].mean(axis=1)

    def cost(self, variances: Floats) -> tuple[float, Floats]:
        """The negative log likelihood, up to a constant, and its slope in the variances."""
        spatial = np.tensordot(variances, self.spatial, (0, 0))
        matrix = among(spatial, self.in_time, self.pair, self.hour)
        root, _ = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        duals = cho_solve((root, True), self.values, check_finite=False)
        columns = self.values.shape[1]
        cost = np.vdot(duals, self.values) / 2 + columns * np.log(np.diag(root)).sum()
        # Every block is symmetric, so one triangle of ∂cost/∂matrix is enough.
        pull = np.tril(columns * lapack.dpotri(root, lower=1, overwrite_c=1)[0] - duals @ duals.T)
        np.einsum("ii->i", pull)[:] /= 2
        rows = np.arange(len(self.pair))
        to_pairs = sparse.csr_array((np.ones(len(rows)), (self.pair, rows)))
        by_rhythm = [
            to_pairs @ (to_pairs @ (pull * rhythm.take(self.hour, axis=1)[self.hour])).T
            for rhythm in self.in_time
        ]
        return float(cost), np.tensordot(self.spatial, by_rhythm, ((1, 2), (1, 2)))


def learn_variances(samples: Sequence[Sample], guess: Floats) -> Floats:
    """The most probable variances, shape (sources, rhythms). One guessed as zero stays zero."""
    # The columns of a row are far from independent, and the samples overlap.
    weight = 1 / np.sqrt(sum(sample.values.shape[1] for sample in samples))

    def cost(point: Floats) -> tuple[float, Floats]:
        variances = guess * np.exp(point.reshape(guess.shape))
        costs, slopes = zip(*(sample.cost(variances) for sample in samples), strict=True)
        slope = weight * (sum(slopes) * variances).ravel() + point / _LOG_VARIANCE_SD**2
        return weight * sum(costs) + point @ point / _LOG_VARIANCE_SD**2 / 2, slope

    result = minimize(
        cost,
        np.zeros(guess.size),
        method="L-BFGS-B",
        jac=True,
        bounds=[(-14.0, 7.0)] * guess.size,
        options={"maxiter": _STEPS, "maxfun": _STEPS + 2, "maxcor": 30},
    )
    return guess * np.exp(result.x.reshape(guess.shape))
