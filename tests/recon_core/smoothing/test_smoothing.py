"""The Gaussian process, against its formulas written out in full."""

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import multivariate_normal

from recon_core.smoothing import posterior
from recon_core.smoothing.covariance import Covariance, Points, ThroughGrid, WithinGroups
from recon_core.smoothing.learning import Sample, learn_variances
from recon_core.smoothing.rhythms import temporal
from recon_core.smoothing.whitening import Whitening

_PAIRS, _HOURS = 8, 24
_RANDOM = np.random.default_rng(0)
SOURCES = {
    "grid": ThroughGrid(_RANDOM.normal(size=(5, 2)), sparse.csr_array(_RANDOM.random((_PAIRS, 5)))),
    "own": WithinGroups(np.arange(_PAIRS), np.ones(_PAIRS)),
}
VARIANCES = np.array(
    [[1.0, 0.01, 0.01, 0.01, 0.01, 2.0, 0.01], [0.5, 0.01, 0.01, 0.01, 0.01, 0.01, 0.05]]
)
POINTS = Points(np.tile(np.arange(_PAIRS), _HOURS), np.repeat(np.arange(_HOURS), _PAIRS))


def matrix(variances):
    return sum(
        variance * source.between(POINTS.pair, POINTS.pair) * rhythm
        for source, row in zip(SOURCES.values(), variances, strict=True)
        for variance, rhythm in zip(row, temporal(POINTS.hour, POINTS.hour), strict=True)
    )


MATRIX = matrix(VARIANCES)
VALUES = np.linalg.cholesky(MATRIX) @ _RANDOM.normal(size=(len(POINTS), 200))
SEEN = _RANDOM.random(len(POINTS)) < 0.6


def smoothed(values):
    return posterior.smooth(Covariance(SOURCES, VARIANCES), POINTS[SEEN], values[SEEN], POINTS, 0)


def test_mean_and_variance_are_the_conditional_ones_also_with_gaps():
    values = VALUES[:, :2].copy()
    values[:50, 1] = np.nan
    mean, variance = smoothed(values)
    for column, known in enumerate(SEEN & ~np.isnan(values.T)):
        gain = np.linalg.solve(MATRIX[np.ix_(known, known)], MATRIX[known]).T
        np.testing.assert_allclose(mean[:, column], gain @ values[known, column], atol=1e-4)
        expected = np.diag(MATRIX - gain @ MATRIX[known])
        np.testing.assert_allclose(variance[:, column], expected, atol=1e-5)


def test_solving_in_parts_loses_little_and_stays_honest(monkeypatch):
    whole, _ = smoothed(VALUES)
    monkeypatch.setattr(posterior, "_ROW_BUDGET", 50)
    mean, variance = smoothed(VALUES)
    errors = (mean - VALUES)[~SEEN]
    assert np.std((whole - VALUES)[~SEEN]) < errors.std() < 1.1 * np.std((whole - VALUES)[~SEEN])
    assert np.mean(errors**2 / variance[~SEEN]) == pytest.approx(1, abs=0.05)


def test_the_threads_change_no_digit(monkeypatch):
    monkeypatch.setattr(posterior, "_ROW_BUDGET", 50)
    results = []
    for threads in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        results.append(smoothed(VALUES))
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("size", [1, 96, 97, 192])
def test_whitening_from_the_upper_triangle_solves_with_the_cholesky_factor(size):
    covariance, values = MATRIX[:size, :size], VALUES[:size]
    expected = np.linalg.solve(np.linalg.cholesky(covariance), values)
    whitened = Whitening.of(np.triu(covariance)).apply(values.copy())
    np.testing.assert_allclose(whitened, expected, atol=1e-9)


def test_the_pulls_are_the_likelihoods_slope():
    def log_likelihood(variances):
        law = multivariate_normal(cov=matrix(variances)[np.ix_(SEEN, SEEN)])
        return law.logpdf(VALUES[SEEN, :3].T).sum()

    up, down = Sample.of(SOURCES, POINTS[SEEN], VALUES[SEEN, :3]).pulls(VARIANCES)
    steps = 1e-6 * np.eye(VARIANCES.size).reshape(-1, *VARIANCES.shape)
    changes = [
        log_likelihood(VARIANCES + step) - log_likelihood(VARIANCES - step) for step in steps
    ]
    np.testing.assert_allclose((up - down).ravel() / 2, np.divide(changes, 2e-6), atol=1e-2)


def test_planted_variances_are_learnt():
    learnt = learn_variances([Sample.of(SOURCES, POINTS, VALUES)], np.full(VARIANCES.shape, 0.1))
    assert learnt[0, 5] > 5 * learnt[1, 5]
    assert learnt[1, 6] == pytest.approx(VARIANCES[1, 6], rel=0.2)
    np.testing.assert_allclose(learnt.sum(axis=1), VARIANCES.sum(axis=1), rtol=0.2)
