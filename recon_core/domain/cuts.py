"""Reconstructed rows that contradict a published domain.

A published domain is the one that the market clears in, so a row that cuts into it is either
reconstructed wrongly or was not monitored in that hour.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from recon_core.domain.limits import ROW_LABELS
from recon_core.domain.polytope import Polytope
from recon_core.domain.presolve import reached_rows
from recon_core.domain.system import System

CUT_COLUMNS = [*ROW_LABELS, "ram_mw", "depth_mw", "error_mw"]
_UPPER_END_OF_INTERVAL = ndtri(0.95)  # as for the RAM's 90 % interval
_ROUNDING_MW = 1.0  # RAMs are published in whole MW


def cuts_into(published: System, reconstructed: System) -> pd.DataFrame:
    """The rows that cut into a bounded domain by more than their own error, the deepest first.

    ``depth_mw`` is the largest PTDF · x − RAM over the domain. ``error_mw`` joins, in quadrature,
    the upper half of the RAM's interval and the PTDFs' error at that x.
    """
    rows = reconstructed.rows
    ram_error = (rows["ram_high_mw"] - rows["ram_mw"]).to_numpy(float, na_value=0.0)
    ptdf_error = _UPPER_END_OF_INTERVAL * rows["se_ptdf"].to_numpy(float, na_value=0.0)
    depth, error = np.zeros(len(rows)), np.zeros(len(rows))
    polytope = Polytope(published.normals, published.ram_mw)
    for row, deepest in reached_rows(
        polytope, reconstructed.normals, reconstructed.ram_mw + ram_error
    ):
        depth[row] = deepest.value - reconstructed.ram_mw[row]
        # The basis is orthonormal, so y is as long as x.
        error[row] = np.hypot(ram_error[row], ptdf_error[row] * np.linalg.norm(deepest.point))
    cuts = rows.assign(depth_mw=depth, error_mw=error).loc[depth > error + _ROUNDING_MW]
    return cuts[CUT_COLUMNS].sort_values("depth_mw", ascending=False, ignore_index=True)
