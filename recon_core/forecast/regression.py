"""What the physics misses of the published PTDFs and flows, and how that follows the weather.

For a constraint c in an hour t with the topology τ, each PTDF and the flow are

    y = physics(c, τ) + level(c) + a(c, τ)·(W φ(t) + d(t)) + e

a holds the constraint's loadings on the grid's modes of error, and φ the calendar and the weather.
d, with unit variance, is what moved the whole grid in that hour besides, and e is the row's own
error. W has a Gaussian prior, and is found by generalised least squares. Since it acts through the
grid, a constraint that is seldom published learns from its neighbours, and what was learnt in one
topology holds in another.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from recon_core.arrays import Floats, Ints
from recon_core.forecast.history import History, sums
from recon_core.forecast.physics import Physics
from recon_core.forecast.priors import FORECAST

# The levels and W are fitted in turn.
_ROUNDS = 3
# A small constraint's own error does not vanish with it.
_LEAST_SQUARED_SIZE = 0.2


@dataclass(frozen=True)
class Regression:
    """``effects`` is W [features, modes, quantities] and ``levels`` [constraints, quantities].
    ``hourly`` is d [hours, modes, quantities], and ``own`` is e [rows, quantities].
    φ counts from its ``centre``, so that a feature which never varied has no effect."""

    centre: Floats
    effects: Floats
    levels: Floats
    hourly: Floats
    own: Floats

    def modes(self, features: Floats, hours: Ints) -> Floats:
        """W φ + d, for features [n, features] and the d of n hours."""
        return np.tensordot(features - self.centre, self.effects, 1) + self.hourly[hours]


def regress(
    history: History,
    physics: Physics,
    states: Ints,
    published: Floats,
    features: Floats,
    variances: Floats,
    weights: Floats,
) -> Regression:
    """``states``, ``features`` and ``weights`` are the hours', and ``variances`` the features'.
    The first feature is the constant.

    ``published`` is [rows, quantities], with NaN for what a row does not state.
    """
    hour, constraint = history.hour, history.constraint
    centre = np.append(0.0, np.average(features[:, 1:], axis=0, weights=weights))
    features = features - centre
    loadings, residuals = np.zeros((len(hour), physics.mode_count)), published.copy()
    for state in np.unique(states):
        rows, now = history.rows_of(np.flatnonzero(states == state))[0], physics.state(state)
        loadings[rows] = now.loadings[constraint[rows]]
        residuals[rows] -= now.expected[constraint[rows]]
    is_missing = np.isnan(residuals)
    residuals = _with_gaps_filled(history, residuals, weights[hour])
    precision = 1 / (FORECAST.row_variance * (physics.sizes**2 + _LEAST_SQUARED_SIZE))
    by_hour = _ByHour(history, loadings, precision[constraint])

    identity = np.eye(physics.mode_count)
    posterior = np.linalg.inv(identity + by_hour.gram())
    weighted = features * (weights / FORECAST.hours_per_observation)[:, None]
    products = weighted[:, :, None] * features[:, None, :]
    normal = np.tensordot(products, identity - posterior, (0, 0)).transpose(0, 2, 1, 3)
    size = features.shape[1] * physics.mode_count
    normal = normal.reshape(size, size) + np.diag(np.repeat(1 / variances, physics.mode_count))
    factor = cho_factor(normal, check_finite=False)

    row_weights = weights[hour] + 1e-9
    levels = np.zeros((len(history.constraints), published.shape[1]))
    for _ in range(_ROUNDS):
        right = np.tensordot(
            weighted, posterior @ by_hour.project(residuals - levels[constraint]), (0, 0)
        )
        effects = cho_solve(factor, right.reshape(size, published.shape[1])).reshape(right.shape)
        left = residuals - by_hour.at_rows(np.tensordot(features, effects, 1))
        levels = _levels(history, physics, left, row_weights)
        left -= levels[constraint]
    hourly = posterior @ by_hour.project(left)
    return Regression(
        centre, effects, levels, hourly, np.where(is_missing, 0, left - by_hour.at_rows(hourly))
    )


class _ByHour:
    """The rows' loadings A as a stack of hours, padded with zeros."""

    def __init__(self, history: History, loadings: Floats, precision: Floats) -> None:
        hour = history.hour
        self._at = hour, np.arange(len(hour)) - np.searchsorted(hour, hour)
        self._shape = len(history.times), int(self._at[1].max()) + 1
        self._loadings, self._precision = self._stacked(loadings), precision[:, None]

    def gram(self) -> Floats:
        """AᵀPA."""
        return self._loadings.transpose(0, 2, 1) @ (self._loadings * self._stacked(self._precision))

    def project(self, values: Floats) -> Floats:
        """AᵀPy."""
        return self._loadings.transpose(0, 2, 1) @ self._stacked(values * self._precision)

    def at_rows(self, modes: Floats) -> Floats:
        """Az, for each row."""
        return (self._loadings @ modes)[self._at]

    def _stacked(self, values: Floats) -> Floats:
        stacked = np.zeros((*self._shape, values.shape[1]))
        stacked[self._at] = values
        return stacked


def _levels(history: History, physics: Physics, left: Floats, weights: Floats) -> Floats:
    """Each constraint's mean. One that is seldom published leans on its element's other rows."""
    own, totals = history.means(left, weights), history.totals(weights)
    trust = np.where(physics.signs == 0, 1.0, totals / (totals + FORECAST.level_hours))[:, None]
    element = 2 * np.unique(history.constraints["element_key"], return_inverse=True)[1]
    element += physics.signs < 0
    count, share = element.max() + 1, trust * np.abs(physics.signs)[:, None]
    shared = sums(element, own * share, count) / (sums(element, share, count) + 1e-12)
    return trust * own + (1 - trust) * shared[element]


def _with_gaps_filled(history: History, residuals: Floats, weights: Floats) -> Floats:
    """A missing value counts as the constraint's mean, or else as no error of the physics."""
    is_missing = np.isnan(residuals)
    if not is_missing.any():
        return residuals
    known = history.means(~is_missing * 1.0, weights + 1e-9)
    means = history.means(np.nan_to_num(residuals), weights + 1e-9) / np.maximum(known, 1e-30)
    return np.where(is_missing, means[history.constraint], residuals)
