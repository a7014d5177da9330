"""The residuals' mean and variance at any pair and hour, given the published rows nearby."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.smoothing.covariance import Covariance, Points, among
from recon_core.smoothing.rhythms import temporal
from recon_core.smoothing.whitening import Whitening
from recon_core.threads import map_on_cores

# The cost is cubic in the rows that a solve reads, so a busy day is done in parts.
_ROW_BUDGET = 1400
_BLOCK_HOURS = 6
_CHUNK_PAIRS = 600
# From the day's noon.
_NEAR_HOURS = 36
_TARGETS_AT_ONCE = 2000
# In choosing rows: a pair's nearest counts as no farther than this, and another chunk's as farther.
_ANCHOR_HOURS = 1.5
_OTHER_CHUNK_HOURS = 2.0


def smooth(
    covariance: Covariance, seen: Points, values: Floats, wanted: Points, first_hour: int
) -> tuple[Floats, Floats]:
    """Mean and variance, each of shape (wanted, columns), from ``values`` of shape (seen, columns).

    The columns share the covariance and may have gaps. ``first_hour`` is that of the wanted
    day. Blocks count from it, so that an answer does not depend on what else is wanted.
    """
    mean, variance = (np.zeros((len(wanted), values.shape[1])) for _ in range(2))
    gaps = np.isnan(values)
    patterns: dict[bytes, list[int]] = {}
    for column in range(values.shape[1]):
        patterns.setdefault(gaps[:, column].tobytes(), []).append(column)
    solves = []
    for columns in map(np.array, patterns.values()):
        known = np.flatnonzero(~gaps[:, columns[0]])
        same = _index(seen[known]).get_indexer(_index(wanted))
        mean[np.ix_(same >= 0, columns)] = values[np.ix_(known[same[same >= 0]], columns)]
        parts = _parts(seen[known], wanted, np.flatnonzero(same < 0), first_hour)
        solves += [(targets, known[rows], columns) for targets, rows in parts]

    def fill(solve: tuple[Ints, Ints, Ints]) -> None:
        targets, rows, columns = solve
        residuals, cells = values[np.ix_(rows, columns)], np.ix_(targets, columns)
        mean[cells], left = _condition(covariance, seen[rows], residuals, wanted[targets])
        variance[cells] = left[:, None]

    map_on_cores(fill, solves)
    return mean, variance


def _index(points: Points) -> pd.Index:
    return pd.Index(points.hour * 2**31 + points.pair)


def _parts(
    seen: Points, wanted: Points, open_targets: Ints, first_hour: int
) -> Iterator[tuple[Ints, Ints]]:
    """Groups of targets, each with the rows that tell most about it."""
    if not len(open_targets):
        return
    useful = _useful(seen, first_hour)
    if len(useful) <= _ROW_BUDGET:
        yield open_targets, useful
        return
    seen = seen[useful]
    blocks = (wanted.hour[open_targets] - first_hour) // _BLOCK_HOURS
    chunks = wanted.pair[open_targets] // _CHUNK_PAIRS
    tie_break = np.random.default_rng(0).random(len(seen)) / 10
    for (block, chunk), part in pd.Series(blocks).groupby([blocks, chunks]).indices.items():
        offset = seen.hour - (first_hour + (block + 0.5) * _BLOCK_HOURS - 0.5)
        distance = np.maximum(np.abs(offset) - _BLOCK_HOURS / 2, 0)
        nearest = pd.Series(distance).groupby([seen.pair, offset > 0]).idxmin().to_numpy()
        distance[nearest] = _ANCHOR_HOURS * distance[nearest] / (distance[nearest] + 1)
        distance += _OTHER_CHUNK_HOURS * (seen.pair // _CHUNK_PAIRS != chunk) + tie_break
        yield open_targets[part], useful[np.sort(np.argsort(distance)[:_ROW_BUDGET])]


def _useful(seen: Points, first_hour: int) -> Ints:
    """The rows near the day, and of a pair that has none, its nearest on each side."""
    offset = seen.hour - first_hour - 12
    is_near = np.abs(offset) <= _NEAR_HOURS
    nearest = pd.Series(np.abs(offset)).groupby([seen.pair, offset > 0]).idxmin().to_numpy(int)
    lonely = nearest[~np.isin(seen.pair[nearest], seen.pair[is_near])]
    return np.union1d(np.flatnonzero(is_near), lonely)


def _condition(
    covariance: Covariance, seen: Points, values: Floats, wanted: Points
) -> tuple[Floats, Floats]:
    mean, variance = np.zeros((len(wanted), values.shape[1])), covariance.own(wanted.pair)
    if not len(seen):
        return mean, variance
    pairs, pair = np.unique(seen.pair, return_inverse=True)
    hours, hour = np.unique(seen.hour, return_inverse=True)
    matrix = among(covariance.spatial(pairs, pairs), temporal(hours, hours), pair, hour)
    whitening = Whitening.of(matrix)
    whitened = whitening.apply(values.copy())
    wanted_hours, wanted_hour = np.unique(wanted.hour, return_inverse=True)
    in_time = temporal(hours, wanted_hours).transpose(1, 0, 2).copy()[hour]
    batch = np.unique(wanted.pair, return_inverse=True)[1] * len(wanted_hours) // _TARGETS_AT_ONCE
    for part in pd.Series(batch).groupby(batch).indices.values():
        wanted_pairs, wanted_pair = np.unique(wanted.pair[part], return_inverse=True)
        spatial = covariance.spatial(pairs, wanted_pairs).transpose(1, 2, 0).copy()[pair]
        everywhere = (spatial @ in_time).reshape(len(seen), -1)
        cross = everywhere.take(wanted_pair * len(wanted_hours) + wanted_hour[part], axis=1)
        reach = whitening.apply(cross)
        mean[part] = reach.T @ whitened
        variance[part] -= np.einsum("ij,ij->j", reach, reach)
    return mean, np.maximum(variance, 0)
