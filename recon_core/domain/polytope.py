"""Linear programs over one polytope {y : A y ≤ b}, each started from the last one's basis."""

from dataclasses import dataclass

import highspy
import numpy as np

from recon_core.arrays import Floats
from recon_core.errors import ModelError

# No grid carries this much. A box of this size keeps every program finite, and an optimum that
# leans on it is unbounded.
FAR_MW = 1e6
TOLERANCE_MW = 1e-7  # HiGHS's own
_ROWS_PER_ROUND = 30
DUAL_TOLERANCE = 1e-9
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 0,  # primal after a new objective, dual after new rows
    "simplex_scale_strategy": 0,
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
}


def new_model() -> highspy.Highs:
    """An empty model that is silent and keeps its basis between runs."""
    model = highspy.Highs()
    for option, value in _OPTIONS.items():
        model.setOptionValue(option, value)
    return model


def is_feasible(model: highspy.Highs) -> bool:
    """Solve a model that cannot be unbounded."""
    for _ in range(2):
        model.run()
        status = model.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return True
        if status == highspy.HighsModelStatus.kInfeasible:
            return False
        model.clearSolver()  # a nearly singular basis can stall a warm start
    raise ModelError(
        f"HiGHS could not solve the domain ({model.modelStatusToString(status)}). "
        "Look for extreme PTDFs or RAMs among the hour's rows."
    )


@dataclass(frozen=True)
class Optimum:
    """The end of a polytope in one direction. ``limiting_row`` has the largest dual value."""

    value: float
    point: Floats
    is_bounded: bool
    limiting_row: int | None


class Polytope:
    """A HiGHS model that holds only the rows that an optimum has so far violated.

    Of an hour's thousands of rows some hundred ever bind, so the model stays small. ``normals``
    is A, [rows, dimensions], and ``limits`` is b.
    """

    def __init__(self, normals: Floats, limits: Floats) -> None:
        self.normals = normals
        self.limits = limits.astype(float)
        self._lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
        self._columns = np.arange(normals.shape[1], dtype=np.int32)
        self._held_rows: list[int] = []
        self._is_outside_model = np.ones(len(limits), dtype=bool)
        self._model = new_model()
        far = np.full(len(self._columns), FAR_MW)
        self._model.addVars(len(far), -far, far)

    def maximise(self, direction: Floats) -> Optimum | None:
        """The largest ``direction`` · y, or None if the polytope is empty."""
        self._model.changeColsCost(len(self._columns), self._columns, -direction)
        while is_feasible(self._model):
            solution = self._model.getSolution()
            point = np.array(solution.col_value)
            if not self._hold_rows_violated_at(point):
                is_bounded = max(map(abs, solution.col_dual)) <= DUAL_TOLERANCE
                duals = solution.row_dual
                row = self._held_rows[duals.index(min(duals))] if is_bounded and duals else None
                return Optimum(float(direction @ point), point, is_bounded, row)
        return None

    def set_limit(self, row: int, limit: float) -> None:
        """Move one row. An infinite limit takes it away."""
        self.limits[row] = limit
        if not self._is_outside_model[row]:
            self._model.changeRowBounds(self._held_rows.index(row), -np.inf, limit)

    def _hold_rows_violated_at(self, point: Floats) -> bool:
        excess = self.normals @ point - self.limits
        violated = np.flatnonzero((excess > TOLERANCE_MW) & self._is_outside_model)
        if not len(violated):
            return False
        rows = violated[np.argsort(-excess[violated] / self._lengths[violated])[:_ROWS_PER_ROUND]]
        count, width = len(rows), len(self._columns)
        self._model.addRows(
            count,
            np.full(count, -np.inf),
            self.limits[rows],
            count * width,
            np.arange(count, dtype=np.int32) * width,
            np.tile(self._columns, count),
            self.normals[rows].ravel(),
        )
        self._held_rows.extend(rows.tolist())
        self._is_outside_model[rows] = False
        return True
