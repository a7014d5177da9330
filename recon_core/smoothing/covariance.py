"""The covariance of residuals: sources that link pairs, times rhythms that link hours."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from recon_core.arrays import Floats, Ints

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
class ThroughGrid:
    """Independent causes, each of which moves the tracked branches' flows by a column of
    ``effects``. The outage ``factors`` carry that to the pairs."""

    effects: Floats
    factors: sparse.csr_array

    def between(self, first: Ints, second: Ints) -> Floats:
        return self.factors[first] @ (self.factors[second] @ self._gram).T

    def own(self, pairs: Ints) -> Floats:
        factors = self.factors[pairs]
        return np.maximum(factors.multiply(factors @ self._gram).sum(axis=1), 0)

    @cached_property
    def _gram(self) -> Floats:
        return self.effects @ self.effects.T


@dataclass(frozen=True)
class WithinGroups:
    """One cause for each group of pairs, which moves each of them by its ``size``."""

    group: Ints
    size: Floats

    def between(self, first: Ints, second: Ints) -> Floats:
        together = self.group[first, None] == self.group[second]
        return together * np.outer(self.size[first], self.size[second])

    def own(self, pairs: Ints) -> Floats:
        return self.size[pairs] ** 2


Source = ThroughGrid | WithinGroups


@dataclass(frozen=True)
class Covariance:
    """k((p, t), (q, u)) = Σ variances[source, rhythm] · source(p, q) · rhythm(t, u)."""

    sources: Mapping[str, Source]
    variances: Floats

    def spatial(self, first: Ints, second: Ints) -> Floats:
        """For each rhythm, the covariance of two lists of pairs: shape (rhythms, first, second)."""
        blocks = np.array([source.between(first, second) for source in self.sources.values()])
        return np.tensordot(self.variances, blocks, (0, 0))

    def own(self, pairs: Ints) -> Floats:
        """Each pair's variance at any hour."""
        distinct, which = np.unique(pairs, return_inverse=True)
        by_source = [source.own(distinct) for source in self.sources.values()]
        return (self.variances.sum(axis=1) @ by_source)[which]


def among(spatial: Floats, in_time: Floats, pair: Ints, hour: Ints) -> Floats:
    """The covariance matrix of points, given as positions in the spatial and temporal blocks.

    Only its upper triangle is sure to be filled, which halves the work for points in time order.
    """
    by_pair, matrix = spatial.take(pair, axis=2), np.zeros((len(pair), len(pair)))
    for position in range(in_time.shape[1]):
        rows = np.flatnonzero(hour == position)
        by_hour = in_time[:, position].take(hour[rows[0] :], axis=1)
        of_pairs = by_pair[:, pair[rows], rows[0] :]
        matrix[rows, rows[0] :] = np.einsum("jab,jb->ab", of_pairs, by_hour)
    diagonal = np.einsum("ii->i", matrix)
    diagonal += _JITTER * (diagonal + diagonal.mean()) + 1e-18
    return matrix
