"""One hour's market coupling as a linear program, over the hull of the domain and the LTAs."""

from dataclasses import dataclass

import highspy
import numpy as np

from recon_core.arrays import Floats
from recon_core.errors import ModelError
from recon_core.simulation.selection import balance_rows

_STEPS = 60


@dataclass(frozen=True)
class Bids:
    """Each hub's price at a position of zero, and its rise with exports, [hub]. Both are zero at
    the ends of a link within the market, which bid nothing."""

    price_eur_mwh: Floats
    gradient_eur_mwh_per_mw: Floats
    reach_mw: Floats


@dataclass(frozen=True)
class Outcome:
    """Positions and prices [hub], and shadow prices [row] as JAO scales them, so that
    P(z) − P(y) = Σ μ·(PTDF(y) − PTDF(z)) / α."""

    net_position_mw: Floats
    price_eur_mwh: Floats
    shadow_price_eur_mw: Floats
    alpha: float


class Coupling:
    """The positions x = u + B·f with PTDF·u ≤ α·RAM, E·u = 0, 0 ≤ f ≤ (1 − α)·LTA, 0 ≤ α ≤ 1.

    ``routes`` is B, [hub, border]: the positions that 1 MW over a border makes. The program shares
    nothing with `recon_core.domain`, so that it can check it.
    """

    def __init__(
        self, hubs: list[str], ptdf: Floats, ram_mw: Floats, routes: Floats, lta_mw: Floats
    ) -> None:
        self._count, self._rows = len(hubs), len(ram_mw)
        n, borders, balance = len(hubs), len(lta_mw), balance_rows(hubs)
        # The columns are x, u, f and α.
        x, u, f, alpha = np.split(np.eye(2 * n + borders + 1), [n, 2 * n, 2 * n + borders])
        equal = np.vstack([x - u - routes @ f, balance @ u])
        below = np.vstack([ptdf @ u - ram_mw[:, None] * alpha, f + lta_mw[:, None] * alpha])
        self._first_row = len(equal)
        self._lp = highspy.Highs()
        self._lp.setOptionValue("output_flag", False)
        self._lp.setOptionValue("presolve", "off")
        lowest = np.r_[np.full(2 * n, -np.inf), np.zeros(borders + 1)]
        self._lp.addVars(len(lowest), lowest, np.r_[np.full(len(lowest) - 1, np.inf), 1.0])
        self._add_rows(equal, np.zeros(len(equal)), np.zeros(len(equal)))
        self._add_rows(below, np.full(len(below), -np.inf), np.r_[np.zeros(self._rows), lta_mw])
        self._alpha = len(lowest) - 1

    def extreme(self, hub: int, sign: float, at_zero: list[int]) -> float:
        """A hub's largest (+1) or least (−1) position, with some others held at zero."""
        for other in at_zero:
            self._lp.changeColBounds(other, 0.0, 0.0)
        self._lp.changeColCost(hub, -sign)
        position_mw = self._solve().col_value[hub]
        self._lp.changeColCost(hub, 0.0)
        for other in at_zero:
            self._lp.changeColBounds(other, -np.inf, np.inf)
        return float(position_mw)

    def clear(self, bids: Bids) -> Outcome:
        """Maximise welfare: each hub's position is made of steps of rising price."""
        lp, n = self._lp, self._count
        first_column, first_row = lp.getNumCol(), lp.getNumRow()
        middles_mw = np.outer(bids.reach_mw, (np.arange(_STEPS) + 0.5) * 2 / _STEPS - 1)
        prices = bids.price_eur_mwh[:, None] + bids.gradient_eur_mwh_per_mw[:, None] * middles_mw
        steps = np.arange(first_column, first_column + prices.size, dtype=np.int32)
        lp.addVars(len(steps), np.zeros(len(steps)), np.repeat(2 * bids.reach_mw / _STEPS, _STEPS))
        lp.changeColsCost(len(steps), steps, prices.round(2).ravel())
        supply = np.hstack([-np.eye(n, first_column), np.kron(np.eye(n), np.ones(_STEPS))])
        self._add_rows(supply, bids.reach_mw, bids.reach_mw)
        solution = self._solve()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        lp.deleteRows(n, np.arange(first_row, first_row + n, dtype=np.int32))
        lp.deleteCols(len(steps), steps)
        alpha = float(values[self._alpha])
        shadow_prices = -alpha * duals[self._first_row :][: self._rows]
        return Outcome(values[:n], duals[first_row:], shadow_prices, alpha)

    def _add_rows(self, matrix: Floats, lower: Floats, upper: Floats) -> None:
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix))).astype(np.int32)
        entries = matrix[rows, columns]
        self._lp.addRows(
            len(matrix), lower, upper, len(rows), starts, columns.astype(np.int32), entries
        )

    def _solve(self) -> highspy.HighsSolution:
        self._lp.run()
        if (status := self._lp.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            cause = self._lp.modelStatusToString(status)
            raise ModelError(f"The simulated market does not clear ({cause}). Try another seed.")
        return self._lp.getSolution()
