"""Thousands of small linear programs at once: the dual simplex method on stacked arrays.

Each program is  max c · y  subject to  A y ≤ b  and  |y| ≤ FAR_MW,  in d dimensions. A basis is
d rows B, with the vertex y = B⁻¹ b_B and the dual values λ = c B⁻¹ ≥ 0. The first basis is a
corner of the box. The most violated row a enters, and with w = a B⁻¹ the row with the least
λ_k / w_k over w_k > 0 leaves. If there is none, the polytope is empty.

A call to HiGHS costs more than all the arithmetic of such a program, so one call for each is
several times slower (benchmarks/domain.py). HiGHS still takes any program that does not end here.
"""

from dataclasses import dataclass

import numpy as np

from recon_core.arrays import Bools, Floats, Ints
from recon_core.domain.polytope import FAR_MW, Polytope

NO_ROW = -1
_FEASIBLE_MW = 1e-6
_LEAST_PIVOT = 1e-9
_LEAST_LENGTH = 1e-9
# Tilts each objective, so that no dual value is exactly zero and the method cannot cycle.
_TILT = 1e-11
_LEAST_DUAL = 1e-7
_FIRST_ROWS = 150
_PIVOTS_PER_DIMENSION = 50


@dataclass(frozen=True)
class Optima:
    """``values`` is [polytopes, directions]: inf where unbounded, and NaN where empty.

    ``points`` adds an axis of dimensions. So do ``rows``, the rows that meet at each point
    (`NO_ROW` for a side of the box), and ``duals``, their dual values.
    """

    values: Floats
    points: Floats
    rows: Ints
    duals: Floats

    @property
    def limiting_rows(self) -> Ints:
        """The row with the largest dual value, or `NO_ROW` where there is no limit."""
        largest = np.take_along_axis(self.rows, self.duals.argmax(axis=2)[..., None], axis=2)
        return np.where(np.isfinite(self.values), largest[..., 0], NO_ROW)


def maximise_all(
    normals: Floats,
    limits: Floats,
    directions: Floats,
    box: Floats | None = None,
    floors: Floats | None = None,
) -> Optima:
    """Maximise each of ``directions`` [directions, dimensions] over each polytope.

    ``normals`` is [polytopes, rows, dimensions] and ``limits`` [polytopes, rows]. An infinite
    limit takes a row away. A ``box`` [low and high, dimensions] that holds the polytopes is a
    nearer start. Every pivot lowers an upper bound on the value, so a program stops, with that
    bound, once it falls below its direction's entry in ``floors``.
    """
    lengths = np.linalg.norm(normals, axis=2)
    lengths[lengths < _LEAST_LENGTH] = 1.0
    unit_normals = normals / lengths[..., None]
    bases = _Bases(unit_normals, limits / lengths, directions, box, floors)
    has_ended = bases.solve()
    shape = (len(normals), len(directions), normals.shape[2])
    points, duals = bases.points.reshape(shape), bases.duals.reshape(shape)
    rows = bases.rows.reshape(shape)
    values = np.einsum("pkd,kd->pk", points, directions)
    leans_on_box = ((rows == NO_ROW) & (duals > _LEAST_DUAL)).any(axis=2)
    values[leans_on_box if floors is None else leans_on_box & (values >= floors)] = np.inf
    values[bases.is_empty.reshape(shape[:2])] = np.nan
    with_box = np.column_stack([lengths, np.ones(len(lengths))])
    duals = duals / with_box[np.arange(len(rows))[:, None, None], rows]
    optima = Optima(values, points, rows, duals)
    for polytope, direction in np.argwhere(~has_ended.reshape(shape[:2])):
        model = Polytope(normals[polytope], limits[polytope])
        _solve_by_highs(optima, (polytope, direction), model, directions[direction])
    return optima


def _solve_by_highs(optima: Optima, at: tuple[int, int], model: Polytope, aim: Floats) -> None:
    optimum = model.maximise(aim)
    optima.values[at], optima.rows[at], optima.duals[at] = np.nan, NO_ROW, 0.0
    if optimum is not None:
        optima.values[at] = optimum.value if optimum.is_bounded else np.inf
        optima.points[at] = optimum.point
        if optimum.limiting_row is not None:
            optima.rows[at][0], optima.duals[at][0] = optimum.limiting_row, 1.0


class _Bases:
    """A basis for each polytope and direction, in that order, over rows of unit length."""

    def __init__(
        self,
        normals: Floats,
        limits: Floats,
        directions: Floats,
        box: Floats | None,
        floors: Floats | None,
    ) -> None:
        self._normals, self._limits = normals, limits
        dimensions = normals.shape[2]
        aims = np.tile(directions, (len(normals), 1))
        signs = np.where(aims < 0, -1.0, 1.0)
        self._polytope = np.repeat(np.arange(len(normals)), len(directions))
        # Row k is column k of B⁻¹.
        self._inverse = signs[:, :, None] * np.eye(dimensions)
        self._aims = aims
        self._floors = None if floors is None else np.tile(floors, len(normals))
        self.points: Floats = signs * FAR_MW if box is None else np.where(aims < 0, box[0], box[1])
        self.duals = np.abs(aims) + _TILT * np.sqrt(np.arange(2, dimensions + 2))
        self.rows = np.full(aims.shape, NO_ROW)
        self.is_empty = np.zeros(len(aims), dtype=bool)

    def solve(self) -> Bools:
        """Pivot on the rows that were violated so far, and then look at all rows for more."""
        everyone, all_rows = np.arange(len(self.points)), np.arange(self._limits.shape[1])
        has_ended = np.ones(len(everyone), dtype=bool)
        if not len(all_rows):
            return has_ended
        held, programs = np.argsort(self._limits.min(axis=0))[:_FIRST_ROWS], everyone
        while len(programs):
            has_ended[self._pivot_within(held, programs)] = False
            if len(held) == len(all_rows):
                break
            programs = programs[has_ended[programs] & ~self.is_empty[programs]]
            programs, rows, _ = self._most_violated(self._normals, self._limits, programs)
            held = np.union1d(held, rows)
        return has_ended

    def _pivot_within(self, held: Ints, programs: Ints) -> Ints:
        """Returns the programs that did not end."""
        normals, limits = self._normals[:, held], self._limits[:, held]
        for _ in range(_PIVOTS_PER_DIMENSION * normals.shape[2]):
            programs, rows, excess = self._most_violated(normals, limits, programs)
            if not len(programs):
                break
            programs = self._pivot(programs, held[rows], excess)
        return programs

    def _most_violated(
        self, normals: Floats, limits: Floats, programs: Ints
    ) -> tuple[Ints, Ints, Floats]:
        """The programs whose vertex violates a row, each with its worst row and the excess."""
        if self._floors is not None:
            bounds = np.einsum("nd,nd->n", self._aims[programs], self.points[programs])
            programs = programs[bounds >= self._floors[programs]]
        if not len(programs):
            return programs, programs, np.zeros(0)
        polytope = self._polytope[programs]
        place = np.arange(len(programs)) - np.searchsorted(polytope, polytope)
        points = np.zeros((len(normals), place.max() + 1, normals.shape[2]))
        points[polytope, place] = self.points[programs]
        excess = points @ normals.transpose(0, 2, 1)
        excess -= limits[:, None, :]
        rows = excess.argmax(axis=2)[polytope, place]
        worst = excess[polytope, place, rows]
        is_violated = worst > _FEASIBLE_MW
        return programs[is_violated], rows[is_violated], worst[is_violated]

    def _pivot(self, programs: Ints, entering: Ints, excess: Floats) -> Ints:
        """Returns the programs that are not found empty."""
        inverse, duals = self._inverse[programs], self.duals[programs]
        weights = (inverse @ self._normals[self._polytope[programs], entering][..., None])[..., 0]
        ratios = np.full(weights.shape, np.inf)
        np.divide(duals, weights, out=ratios, where=weights > _LEAST_PIVOT)
        each, leaving = np.arange(len(programs)), ratios.argmin(axis=1)
        step = ratios[each, leaving]
        if (is_empty := np.isinf(step)).any():
            self.is_empty[programs[is_empty]] = True
            return self._pivot(programs[~is_empty], entering[~is_empty], excess[~is_empty])
        edge = inverse[each, leaving] / weights[each, leaving][:, None]
        inverse -= np.einsum("nk,nd->nkd", weights, edge)
        inverse[each, leaving] = edge
        duals = np.maximum(duals - step[:, None] * weights, 0.0)
        duals[each, leaving] = step
        self._inverse[programs], self.duals[programs] = inverse, duals
        self.points[programs] -= excess[:, None] * edge
        self.rows[programs, leaving] = entering
        return programs
