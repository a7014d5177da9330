"""The covariance of residuals: sources that link pairs, times kernels that link hours."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.smoothing.kernels import time_kernels

# Keeps the matrix positive definite where two rows say the same.
_JITTER = 1e-8


@dataclass(frozen=True)
class Points:
    """Pairs at hours. ``hour`` counts from 1970."""

    pair: Ints
    hour: Ints

    def __len__(self) -> int:
        return len(self.pair)

    def __getitem__(self, chosen: np.ndarray) -> "Points":
        return Points(self.pair[chosen], self.hour[chosen])


@dataclass(frozen=True)
class Groups:
    """One cause for each ``group`` of pairs, which moves each of them by its ``size``."""

    group: Ints
    size: Floats


@dataclass(frozen=True, eq=False)
class Sources:
    """The independent causes of some pairs' residuals, by name.

    A cause in ``effects`` is a column: it moves the tracked branches' flows, and the outage
    ``factors`` carry that to the pairs. ``pair_id``, ``element_id`` and the groups mean the same in
    every set of pairs, so that two sets have a covariance.
    """

    pair_id: Ints
    element_id: Ints
    factors: sparse.csr_array
    effects: Mapping[str, Floats | sparse.csr_array]
    groups: Mapping[str, Groups]

    @property
    def names(self) -> list[str]:
        return [*self.effects, *self.groups]

    def grams(self, other: "Sources") -> Floats:
        """E·E'ᵀ for each of the effects, of shape (effects, tracked, the other's tracked)."""
        grams = np.zeros((len(self.effects), self.factors.shape[1], other.factors.shape[1]))
        for gram, (name, effect) in zip(grams, self.effects.items(), strict=True):
            product = effect @ other.effects[name].T
            gram[:] = product.toarray() if isinstance(product, sparse.sparray) else product
        return grams

    def mean_variances(self, pairs: Ints) -> Floats:
        """Each source's variance at unit scale, on average over the pairs."""
        shared = [quadratic_forms(self.factors, gram) for gram in self.grams(self)]
        return np.array([*shared, *(g.size**2 for g in self.groups.values())])[:, pairs].mean(
            axis=1
        )

    def unit_covariances(self, pairs: Ints) -> Floats:
        """Each source's covariance at unit variance, of shape (sources, pairs, pairs)."""
        factors = self.factors[pairs]
        shared = [factors @ (factors @ gram).T for gram in self.grams(self)]
        local = [
            (g.group[pairs, None] == g.group[pairs]) * np.outer(g.size[pairs], g.size[pairs])
            for g in self.groups.values()
        ]
        return np.array([*shared, *local])


@dataclass(frozen=True)
class PairCovariance:
    """For each kernel, the covariance of two sorted lists of pairs: (first, second, kernels)."""

    first: Ints
    second: Ints
    spatial: Floats

    def between(self, first: Points, second: Points) -> Floats:
        """The matrix of two lists of points."""
        pair, other = self.first.searchsorted(first.pair), self.second.searchsorted(second.pair)
        hours, hour = np.unique(first.hour, return_inverse=True)
        other_hours, other_hour = np.unique(second.hour, return_inverse=True)
        in_time, cell_count = time_kernels(hours, other_hours), len(self.second) * len(other_hours)
        if cell_count <= 4 * len(second):
            # Most of the second's pairs come at most of its hours, so all of those are computed.
            grid = self.spatial[pair] @ in_time.transpose(0, 2, 1).copy()[hour]
            grid, cells = (
                grid.reshape(len(first), cell_count),
                other * len(other_hours) + other_hour,
            )
            return grid if np.array_equal(cells, range(cell_count)) else grid.take(cells, axis=1)
        matrix = np.empty((len(first), len(second)))
        for position, by_hour in enumerate(in_time):
            rows = np.flatnonzero(hour == position)
            by_pair = self.spatial[pair[rows]].take(other, axis=1)
            matrix[rows] = np.einsum("abk,bk->ab", by_pair, by_hour[other_hour])
        return matrix


@dataclass(frozen=True, eq=False)
class Covariance:
    """k((p, t), (q, u)) = Σ variances[source, kernel] · source(p, q) · kernel(t, u).

    p is a pair of ``first``, and q one of ``second``.
    """

    first: Sources
    second: Sources
    variances: Floats

    @cached_property
    def prior_variances(self) -> Floats:
        """The variance of each of the second's pairs, at any hour."""
        sources, totals = self.second, self.variances.sum(axis=1)
        shared = len(sources.effects)
        if sources is self.first:
            gram = self._grams.sum(axis=2)
        else:
            gram = np.tensordot(totals[:shared], sources.grams(sources), 1)
        sizes = np.array([groups.size for groups in sources.groups.values()])
        return quadratic_forms(sources.factors, gram) + totals[shared:] @ sizes**2

    def of_pairs(self, first: Ints, second: Ints) -> "PairCovariance":
        first, second = np.unique(first), np.unique(second)
        others, tracked, kernels = self._grams.shape
        half = self.second.factors[second] @ self._grams.reshape(others, tracked * kernels)
        half = half.reshape(len(second), tracked, kernels).transpose(1, 0, 2)
        spatial = self.first.factors[first] @ half.reshape(tracked, len(second) * kernels)
        spatial = spatial.reshape(len(first), len(second), kernels)
        local = self.variances[len(self.first.effects) :]
        for variances, (name, mine) in zip(local, self.first.groups.items(), strict=True):
            theirs = self.second.groups[name]
            rows, columns = np.nonzero(mine.group[first, None] == theirs.group[second])
            sizes = mine.size[first[rows]] * theirs.size[second[columns]]
            spatial[rows, columns] += sizes[:, None] * variances
        return PairCovariance(first, second, spatial)

    @cached_property
    def _grams(self) -> Floats:
        """Shape (the second's tracked, the first's tracked, kernels)."""
        shared = self.variances[: len(self.first.effects)]
        return np.tensordot(self.second.grams(self.first), shared, (0, 0))


def quadratic_forms(factors: sparse.csr_array, gram: Floats) -> Floats:
    """The diagonal of C·G·Cᵀ."""
    return np.maximum(factors.multiply(factors @ gram).sum(axis=1), 0)


def with_jitter(matrix: Floats, scale: float) -> Floats:
    """A covariance matrix, changed in place so that it is safely positive definite."""
    diagonal = np.einsum("ii->i", matrix)
    diagonal += _JITTER * (diagonal + scale) + 1e-18
    return matrix
