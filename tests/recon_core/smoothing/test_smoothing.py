"""The Gaussian process, against its formulas written out in full."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import multivariate_normal

from recon_core.smoothing.covariance import Groups, Points, Sources
from recon_core.smoothing.kernels import time_kernels
from recon_core.smoothing.learning import Sample, learn_variances
from recon_core.smoothing.posterior import Posterior

_PAIRS, _HOURS = 8, 24
_RANDOM = np.random.default_rng(0)
_EFFECTS, _FACTORS = _RANDOM.normal(size=(5, 2)), _RANDOM.random((_PAIRS, 5))
SOURCES = Sources(
    np.arange(_PAIRS),
    np.arange(_PAIRS) // 2,
    sparse.csr_array(_FACTORS),
    {"grid": _EFFECTS},
    {"own": Groups(np.arange(_PAIRS), np.ones(_PAIRS))},
)
VARIANCES = np.array(
    [[1.0, 0.01, 0.01, 0.01, 0.01, 2.0, 0.01], [0.5, 0.01, 0.01, 0.01, 0.01, 0.01, 0.05]]
)
POINTS = Points(np.tile(np.arange(_PAIRS), _HOURS), np.repeat(np.arange(_HOURS), _PAIRS))


def matrix(variances):
    spatial = np.array([_FACTORS @ _EFFECTS @ _EFFECTS.T @ _FACTORS.T, np.eye(_PAIRS)])
    by_point = spatial[:, POINTS.pair][:, :, POINTS.pair]
    return np.einsum("sk,sab,abk->ab", variances, by_point, time_kernels(POINTS.hour, POINTS.hour))


MATRIX = matrix(VARIANCES)
VALUES = np.linalg.cholesky(MATRIX) @ _RANDOM.normal(size=(len(POINTS), 200))
SEEN = _RANDOM.random(len(POINTS)) < 0.6


def smoothed(values, wanted=POINTS, seen=SEEN, row_budget=1400, sources=SOURCES):
    posterior = Posterior.of(SOURCES, VARIANCES, POINTS[seen], values[seen], 0)
    return replace(posterior, row_budget=row_budget).at(sources, wanted)


def test_mean_and_variance_are_the_conditional_ones_and_the_mean_also_with_gaps():
    values = VALUES[:, :2].copy()
    values[:50, 1] = np.nan
    mean, variance = smoothed(values)
    for column, known in reversed(list(enumerate(SEEN & ~np.isnan(values.T)))):
        gain = np.linalg.solve(MATRIX[np.ix_(known, known)], MATRIX[known]).T
        np.testing.assert_allclose(mean[:, column], gain @ values[known, column], atol=1e-4)
    np.testing.assert_allclose(variance[:, 0], np.diag(MATRIX - gain @ MATRIX[SEEN]), atol=1e-5)


def test_solving_in_parts_loses_little_and_stays_honest():
    whole, _ = smoothed(VALUES)
    mean, variance = smoothed(VALUES, row_budget=50)
    errors = (mean - VALUES)[~SEEN]
    assert np.std((whole - VALUES)[~SEEN]) < errors.std() < 1.1 * np.std((whole - VALUES)[~SEEN])
    assert np.mean(errors**2 / variance[~SEEN]) == pytest.approx(1, abs=0.05)


def test_a_row_beyond_the_budget_still_counts_exactly_for_its_own_element():
    seen = (POINTS.pair < 6) & (POINTS.hour == 3) | (POINTS.pair == 7) & (POINTS.hour == 20)
    wanted = POINTS[(POINTS.pair >= 6) & (POINTS.hour < 6)]
    exact, in_parts = (smoothed(VALUES, wanted, seen, budget) for budget in (7, 6))
    np.testing.assert_allclose(in_parts, exact, atol=1e-6)


def test_an_answer_depends_neither_on_the_threads_nor_on_what_else_is_asked(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        results.append(smoothed(VALUES, row_budget=20))
    np.testing.assert_array_equal(*results)
    few = smoothed(VALUES, POINTS[::17], row_budget=20, sources=replace(SOURCES))
    np.testing.assert_allclose(few, np.array(results[0])[:, ::17], atol=1e-9)


def test_a_residual_is_partly_forgotten_over_months():
    posterior = Posterior.of(SOURCES, VARIANCES, POINTS, VALUES, 0)
    later = [Points(np.arange(_PAIRS), np.full(_PAIRS, 24 * days)) for days in (20, 300)]
    (soon, soon_variance), (late, late_variance) = (
        replace(posterior, first_hour=points.hour[0]).at(SOURCES, points) for points in later
    )
    assert 0.3 < np.abs(late).mean() / np.abs(soon).mean() < 0.6
    assert (late_variance > soon_variance).all()


def test_the_terms_give_the_likelihoods_gradient():
    def log_likelihood(variances):
        law = multivariate_normal(cov=matrix(variances)[np.ix_(SEEN, SEEN)])
        return law.logpdf(VALUES[SEEN, :3].T).sum()

    up, down = Sample.of(SOURCES, POINTS[SEEN], VALUES[SEEN, :3]).gradient_terms(VARIANCES)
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
