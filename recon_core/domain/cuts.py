"""Reconstructed rows that contradict a published domain.

The market clears in the published domain. If all of it is at hand, a row that cuts into it is
either reconstructed wrongly or was not monitored in that hour.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from recon_core.completion.ram import Z_90
from recon_core.domain.presolve import Enclosure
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
    enclosure = Enclosure.around(published.normals, published.ram_mw)
    positions, values, points = enclosure.reached(
        published.normals, published.ram_mw, reconstructed.normals, reconstructed.ram_mw + ram_error
    )
    depths = values - reconstructed.ram_mw[positions]
    # The basis is orthonormal, so y is as long as x.
    errors = np.hypot(ram_error[positions], ptdf_error[positions] * np.linalg.norm(points, axis=1))
    found = zip(depths, errors, reconstructed.rows[positions], strict=True)
    cuts = (Cut(depth, error, row) for depth, error, row in found if depth > error + _ROUNDING_MW)
    return sorted(cuts, reverse=True)
