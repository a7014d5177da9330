"""The domain in which the day-ahead auction clears: the convex hull of the rows and the LTAs.

    x = u + M f,    PTDF · u ≤ α RAM,    0 ≤ f ≤ (1 − α) LTA,    0 ≤ α ≤ 1

x is the net positions, u their flow-based part, which balances, and f the flows over the borders,
which M turns into net positions. The allocation constraints bound x.
"""

from collections.abc import Iterator
from itertools import permutations

import highspy
import numpy as np
from scipy import sparse

from recon_core.arrays import Floats
from recon_core.domain.allocations import ALLOCATION_ROWS, LTA_ROW, Allocations
from recon_core.domain.limits import Limit, Status
from recon_core.domain.polytope import DUAL_TOLERANCE, FAR_MW, is_feasible, new_model
from recon_core.domain.system import System

# α is held in this unit, which makes it as large as the other variables.
_ALPHA_ONE = 1000.0
_LEAST_ALPHA = 1e-6


class Hull:
    """One HiGHS model over (x, u, f, α, w), which each question starts from the last one's basis.

    w is what each of the other zones takes in a slice. With no LTA, α is 1.
    """

    def __init__(self, system: System, allocations: Allocations) -> None:
        self.system, self._allocations = system, allocations
        hubs, borders = allocations.borders.shape
        self._hubs = np.arange(hubs, dtype=np.int32)
        self._alpha = 2 * hubs + borders
        self._low = allocations.low_mw.clip(-FAR_MW)
        self._high = allocations.high_mw.clip(max=FAR_MW)
        self._model = self._built()
        self._first_share_row = self._model.getNumRow() - hubs

    def limits(self) -> list[Limit]:
        """The net positions' limits, and then the exchanges'."""
        return [*self.net_position_limits(), *self._exchange_limits()]

    def net_position_limits(self) -> Iterator[Limit]:
        self._bound(self._low, self._high)
        for hub, unit in zip(self.system.hubs, np.eye(len(self._hubs)), strict=True):
            status, largest_import, row = self._outcome(-unit)
            yield Limit("min_net_position", hub, None, status, 0.0 - largest_import, row)
            yield Limit("max_net_position", hub, None, *self._outcome(unit))

    def _exchange_limits(self) -> Iterator[Limit]:
        is_link = np.abs(self.system.links).any(axis=1)
        for one, other in permutations(self.system.zones, 2):
            is_free = is_link | np.isin(self.system.hubs, [one, other])
            self._bound(self._low * is_free, self._high * is_free)
            yield Limit("max_exchange", one, other, *self._outcome(self.system.unit(one)))

    def distance_mw(self, net_positions: Floats) -> float:
        """The least t such that some x of the domain has |x − net positions| ≤ t at every hub.

        A hub with NaN is free. The result is NaN for an empty domain.
        """
        model = self._built()
        model.addCol(1.0, 0.0, np.inf, 0, [], [])
        t = model.getNumCol() - 1
        for hub in np.flatnonzero(np.isfinite(net_positions)):
            columns = np.array([hub, t], dtype=np.int32)
            model.addRow(-np.inf, net_positions[hub], 2, columns, np.array([1.0, -1.0]))
            model.addRow(net_positions[hub], np.inf, 2, columns, np.array([1.0, 1.0]))
        return float(model.getSolution().col_value[t]) if is_feasible(model) else np.nan

    def hold_to_plane(self, anchor: Floats, zones: tuple[str, str], reach_mw: float) -> None:
        """From now on, keep to the plane of `recon_core.domain.slices.slice_through`."""
        is_zone = np.isin(self.system.hubs, self.system.zones)
        on_axis = np.isin(self.system.hubs, zones)
        reach = np.where(on_axis, reach_mw, np.where(is_zone, FAR_MW, 0.0))
        self._bound(np.maximum(self._low, anchor - reach), np.minimum(self._high, anchor + reach))
        leeway = np.where(is_zone & ~on_axis, 0.0, np.inf)
        for hub, (centre, side) in enumerate(zip(anchor, leeway, strict=True)):
            self._model.changeRowBounds(self._first_share_row + hub, centre - side, centre + side)

    def furthest(self, direction: Floats) -> Floats | None:
        """The net positions with the largest ``direction`` · x, or None if there are none."""
        self._model.changeColsCost(len(self._hubs), self._hubs, -direction)
        if not is_feasible(self._model):
            return None
        return np.array(self._model.getSolution().col_value[: len(self._hubs)])

    def _outcome(self, direction: Floats) -> tuple[Status, float, int | None]:
        point = self.furthest(direction)
        if point is None:
            return "empty", np.nan, None
        solution = self._model.getSolution()
        is_held = np.abs(solution.col_dual[: len(point)]) > DUAL_TOLERANCE
        if (is_held & (np.abs(point) >= FAR_MW)).any():
            return "unbounded", np.nan, None
        at_bound = (point == self._low) | (point == self._high)
        if len(bounded := np.flatnonzero(is_held & at_bound & self._is_free)):
            row = ALLOCATION_ROWS[self.system.hubs[bounded[0]]]
        elif solution.col_value[self._alpha] < _LEAST_ALPHA or not len(self.system.rows):
            row = LTA_ROW
        else:
            row = int(self.system.rows[np.argmin(solution.row_dual[: len(self.system.rows)])])
        return "bounded", float(direction @ point), row

    def _bound(self, low: Floats, high: Floats) -> None:
        self._is_free = (low == self._low) & (high == self._high)
        self._model.changeColsBounds(len(self._hubs), self._hubs, low, high)

    def _built(self) -> highspy.Highs:
        system, lta_mw = self.system, self._allocations.lta_mw
        hubs, borders = self._allocations.borders.shape
        x, u, f, alpha, w = np.split(np.eye(self._alpha + 2), np.cumsum([hubs, hubs, borders, 1]))
        balances = np.vstack([np.ones(hubs), np.abs(system.links.T)])
        blocks: list[tuple[Floats, float, float | Floats]] = [
            (system.ptdf @ u - np.outer(system.ram_mw / _ALPHA_ONE, alpha), -np.inf, 0.0),
            (f + np.outer(lta_mw / _ALPHA_ONE, alpha), -np.inf, lta_mw),
            (np.vstack([balances @ u, x - u - self._allocations.borders @ f]), 0.0, 0.0),
            (x - w, -np.inf, np.inf),
        ]
        model = new_model()
        free, least_alpha = np.full(hubs, np.inf), 0.0 if borders else _ALPHA_ONE
        model.addVars(
            self._alpha + 2,
            np.concatenate([self._low, -free, np.zeros(borders), [least_alpha, -np.inf]]),
            np.concatenate([self._high, free, lta_mw, [_ALPHA_ONE, np.inf]]),
        )
        for block, low, high in blocks:
            rows, zeros = sparse.csr_array(block), np.zeros(len(block))
            entries = (rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
            model.addRows(len(block), zeros + low, zeros + high, *entries)
        return model
