"""Which rows shape a polytope, and which other rows would cut into it."""

from collections.abc import Iterator

import numpy as np

from recon_core.arrays import Bools, Floats, Ints
from recon_core.domain.polytope import FAR_MW, Optimum, Polytope

# Nearly parallel rows leave a warm-started optimum some 1e-4 MW off its own limit.
TOUCHING_MW = 1e-3


def non_redundant_rows(normals: Floats, limits: Floats) -> Ints:
    """The rows without which a polytope that is not empty would be larger, in order.

    Of rows that say the same, the first is kept.
    """
    distinct = _distinct_rows(normals, limits)
    polytope = Polytope(normals[distinct], limits[distinct])
    needed = np.zeros(len(distinct), dtype=bool)
    undecided = np.ones(len(distinct), dtype=bool)
    for row, optimum in reached_rows(polytope, polytope.normals, limits[distinct], undecided):
        tight = polytope.limits - polytope.normals @ optimum.point <= TOUCHING_MW
        if tight.sum() + (np.abs(optimum.point) >= FAR_MW).sum() == normals.shape[1]:
            # No more rows meet at this vertex than it has dimensions, so each is a facet.
            needed |= tight
            undecided &= ~tight
        if not needed[row]:
            needed[row] = _keep_if_needed(polytope, row)
    return distinct[needed]


def reached_rows(
    polytope: Polytope,
    normals: Floats,
    limits: Floats,
    undecided: Bools | None = None,
) -> Iterator[tuple[int, Optimum]]:
    """The rows a · y ≤ b that a polytope touches or crosses, each with its furthest point.

    Most rows need no program of their own. With h(a) the largest a · y, a solved row r bounds
    every other: h(a) ≤ s h(r) + h(a − s r) for s ≥ 0. A box around the polytope bounds the last
    term, which is small for the same element under another outage. The caller may clear entries
    of ``undecided`` as it goes.
    """
    if not len(limits):
        return
    if undecided is None:
        undecided = np.ones(len(limits), dtype=bool)
    axes = np.linalg.eigh(normals.T @ normals).eigenvectors
    high = np.array([_furthest(polytope, axis).value for axis in axes.T])
    low = np.array([-_furthest(polytope, -axis).value for axis in axes.T])
    # In these coordinates the box is the cube of side 2 about the origin.
    scaled = normals @ axes * (high - low) / 2
    at_centre = normals @ axes @ (high + low) / 2
    room = limits - TOUCHING_MW - at_centre
    rows = np.flatnonzero(np.abs(scaled).sum(axis=1) >= room)
    while len(rows := rows[undecided[rows]]):
        row, rows = int(rows[-1]), rows[:-1]
        optimum = _furthest(polytope, normals[row])
        reach, solved, others = optimum.value - at_centre[row], scaled[row], scaled[rows]
        share = np.maximum(others @ solved, 0.0) / max(solved @ solved, 1e-12)
        bound = share * reach + np.abs(others - np.outer(share, solved)).sum(axis=1)
        rows = rows[bound >= room[rows]]
        if reach >= room[row]:
            yield row, optimum


def _furthest(polytope: Polytope, direction: Floats) -> Optimum:
    optimum = polytope.maximise(direction)
    if optimum is None:
        raise ValueError("The polytope is empty.")
    return optimum


def _keep_if_needed(polytope: Polytope, row: int) -> bool:
    limit = polytope.limits[row]
    polytope.set_limit(row, limit + 1.0)
    is_needed = _furthest(polytope, polytope.normals[row]).value > limit + TOUCHING_MW
    polytope.set_limit(row, limit if is_needed else np.inf)
    return bool(is_needed)


def _distinct_rows(normals: Floats, limits: Floats) -> Ints:
    """The tightest of each set of parallel rows. A row with no normal limits nothing."""
    lengths = np.linalg.norm(normals, axis=1)
    rows = np.flatnonzero(lengths > 1e-9)
    rows = rows[np.argsort((limits[rows] / lengths[rows]).round(6), kind="stable")]
    directions = (normals[rows] / lengths[rows, None]).round(10)
    return np.sort(rows[np.unique(directions, axis=0, return_index=True)[1]])
