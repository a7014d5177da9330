"""Which rows shape a polytope, and which other rows would cut into it."""

from dataclasses import dataclass

import numpy as np

from recon_core.arrays import Floats, Ints
from recon_core.domain.polytope import FAR_MW, Polytope
from recon_core.domain.simplex import maximise_all

# Nearly parallel rows leave an optimum some 1e-4 MW off its own limit.
TOUCHING_MW = 1e-3
_PADDING_MW = 1.0
_FIRST_BATCH, _BATCH = 250, 1000


@dataclass(frozen=True)
class Enclosure:
    """A box around a polytope that is not empty, along the principal ``axes`` of its rows.

    ``box`` is [low and high, dimensions]. It settles most rows with no program at all, and most
    of the others within a few pivots.
    """

    axes: Floats
    box: Floats

    @classmethod
    def around(cls, normals: Floats, limits: Floats) -> "Enclosure":
        axes = np.linalg.eigh(normals.T @ normals).eigenvectors
        reach = maximise_all(normals[None], limits[None], np.vstack([-axes.T, axes.T])).values
        reach = np.fmin(reach + _PADDING_MW, FAR_MW).reshape(2, -1)
        return cls(axes, reach * [[-1], [1]])

    def slack(self, normals: Floats, limits: Floats) -> Floats:
        """How far each row lies from the box's centre. Beyond 1 it misses the box."""
        turned, (low, high) = normals @ self.axes, self.box
        room = limits - TOUCHING_MW - turned @ (high + low) / 2
        return room / np.maximum(np.abs(turned) @ (high - low) / 2, 1e-12)

    def reached(
        self, normals: Floats, limits: Floats, other_normals: Floats, other_limits: Floats
    ) -> tuple[Ints, Floats, Floats]:
        """The other rows a · y ≤ b that a polytope in the box touches or crosses.

        Returns their positions, the largest a · y of each, and the point that has it.
        """
        rows = np.flatnonzero(self.slack(other_normals, other_limits) <= 1)
        floors = other_limits[rows] - TOUCHING_MW
        values, points = np.empty(len(rows)), np.empty((len(rows), len(self.axes)))
        turned = (normals @ self.axes)[None]
        for start in range(0, len(rows), _BATCH):
            batch = slice(start, start + _BATCH)
            aims = other_normals[rows[batch]] @ self.axes
            optima = maximise_all(turned, limits[None], aims, self.box, floors[batch])
            values[batch], points[batch] = optima.values[0], optima.points[0] @ self.axes.T
        is_reached = ~(values < floors)
        return rows[is_reached], values[is_reached], points[is_reached]


def non_redundant_rows(normals: Floats, limits: Floats) -> Ints:
    """The rows without which a polytope that is not empty would be larger, in order.

    Of rows that say the same, the first is kept.
    """
    rows = np.flatnonzero(np.linalg.norm(normals, axis=1) > 1e-9)
    if not len(rows):
        return rows
    enclosure = Enclosure.around(normals[rows], limits[rows])
    rows = _candidates(enclosure, normals, limits, rows)
    rows = rows[_distinct_rows(normals[rows], limits[rows])]
    touching, _, points = enclosure.reached(*[normals[rows], limits[rows]] * 2)
    rows = rows[touching]
    tight = limits[rows] - points @ normals[rows].T <= TOUCHING_MW
    # Where no more rows meet at a vertex than it has dimensions, each is a facet. The two bounds
    # of a link that is out meet everywhere, and count as one.
    everywhere = normals[rows[tight.all(axis=0)]]
    everywhere = everywhere / np.linalg.norm(everywhere, axis=1)[:, None]
    pairs = (everywhere @ everywhere.T < -1 + 1e-12).sum() // 2
    needed = tight[tight.sum(axis=1) - pairs <= normals.shape[1]].any(axis=0)
    if np.abs(enclosure.box).max() >= FAR_MW:
        needed[:] = False  # those points need not be vertices
    polytope = Polytope(normals[rows], limits[rows])
    for row in np.flatnonzero(~needed)[::-1]:
        needed[row] = _keep_if_needed(polytope, int(row))
    return rows[needed]


def _candidates(enclosure: Enclosure, normals: Floats, limits: Floats, rows: Ints) -> Ints:
    """Nearest first, drop each row that the rows kept so far leave slack."""
    slack = enclosure.slack(normals[rows], limits[rows])
    rows = rows[np.argsort(slack, kind="stable")[: (slack <= 1).sum()]]
    kept, start = rows[:_FIRST_BATCH], _FIRST_BATCH
    while len(batch := rows[start : 2 * start]):
        reached, _, _ = enclosure.reached(
            normals[kept], limits[kept], normals[batch], limits[batch]
        )
        kept, start = np.append(kept, batch[reached]), 2 * start
    return np.sort(kept)


def _keep_if_needed(polytope: Polytope, row: int) -> bool:
    limit = polytope.limits[row]
    polytope.set_limit(row, limit + 1.0)
    optimum = polytope.maximise(polytope.normals[row])
    is_needed = optimum is None or optimum.value > limit + TOUCHING_MW
    polytope.set_limit(row, limit if is_needed else np.inf)
    return bool(is_needed)


def _distinct_rows(normals: Floats, limits: Floats) -> Ints:
    """The tightest of each set of parallel rows."""
    lengths = np.linalg.norm(normals, axis=1)
    rows = np.argsort((limits / lengths).round(6), kind="stable")
    directions = (normals[rows] / lengths[rows, None]).round(10)
    return np.sort(rows[np.unique(directions, axis=0, return_index=True)[1]])
