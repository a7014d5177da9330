"""Reconstructed rows that contradict a published domain.

The market clears in the published domain. If all of it is at hand, a row that cuts into it is
either reconstructed wrongly or was not monitored in that hour.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from recon_core.completion.ram import Z_90
from recon_core.domain.polytope import Polytope
from recon_core.domain.presolve import reached_rows
from recon_core.domain.system import System

_ROUNDING_MW = 1.0  # RAMs are published in whole MW


class Cut(NamedTuple):
    """``depth_mw`` is the largest PTDF · x − RAM over the domain.

    ``error_mw`` joins, in quadrature, the upper half of the RAM's interval and the PTDFs' error at
    that x.
    """

    depth_mw: float
    error_mw: float
    row: int


def cuts_into(published: System, reconstructed: System, rows: pd.DataFrame) -> list[Cut]:
    """The rows that cut into a bounded domain by more than their own error, the deepest first."""
    high_mw, se_ptdf = (
        rows[name].loc[reconstructed.rows].to_numpy(float) for name in ("ram_high_mw", "se_ptdf")
    )
    ram_error = np.nan_to_num(high_mw - reconstructed.ram_mw)
    ptdf_error = Z_90 * np.nan_to_num(se_ptdf)
    polytope = Polytope(published.normals, published.ram_mw)
    reached = reached_rows(polytope, reconstructed.normals, reconstructed.ram_mw + ram_error)
    cuts = []
    for position, deepest in reached:
        depth = deepest.value - reconstructed.ram_mw[position]
        # The basis is orthonormal, so y is as long as x.
        error = np.hypot(ram_error[position], ptdf_error[position] * np.linalg.norm(deepest.point))
        if depth > error + _ROUNDING_MW:
            cuts.append(Cut(depth, error, reconstructed.rows[position]))
    return sorted(cuts, reverse=True)
