"""Which of a simulated day's rows are published: the tightest few, or the presolved domain."""

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.spatial import ConvexHull

from recon_core.arrays import Bools, Floats, Ints
from recon_core.domain.presolve import non_redundant_rows
from recon_core.identity import PTDF_PREFIX
from recon_core.simulation.dispatch import TRADE_SCALE_MW
from recon_core.simulation.hubs import ALEGRO, external_rows
from recon_core.simulation.publication import PTDF_COLUMNS

# The operators' view of what is tight is blurred, so now and then a slack row is published too.
_TIGHTNESS_BLUR, _BLUR_TAIL = 0.05, 2.0
_MOST_DIMENSIONS_FOR_QHULL = 5


def tightest(rows: pd.DataFrame, per_hour: float, rng: np.random.Generator) -> Bools:
    """So many of each hour's rows on average: first those that stop a zone's export or import."""
    exports = np.eye(len(PTDF_COLUMNS)) - TRADE_SCALE_MW[:, None] / TRADE_SCALE_MW.sum()
    flows = rows[PTDF_COLUMNS].to_numpy() @ np.hstack([exports, -exports])
    loading, hour = pd.DataFrame(flows / rows[["ram_mw"]].to_numpy()), _hour_numbers(rows)
    tightness = (loading / loading.groupby(hour).transform("max")).max(axis=1)
    blurred = tightness + _TIGHTNESS_BLUR * rng.standard_t(_BLUR_TAIL, len(rows))
    counts = np.diff(np.rint(per_hour * np.arange(hour.max() + 2)))
    return blurred.groupby(hour).rank(ascending=False).to_numpy() <= counts[hour]


def presolved(rows: pd.DataFrame, hubs: list[str]) -> Bools:
    """The rows without which their hour's domain would be larger."""
    columns = [PTDF_PREFIX + hub for hub in hubs]
    bounds = external_rows(pd.DatetimeIndex(rows["mtu_utc"].iloc[:1]), hubs).query("ram_mw > 0")
    basis = null_space(balance_rows(hubs))
    normals, bound_normals = (own[columns].to_numpy() @ basis for own in (rows, bounds))
    ram_mw, bound_mw = rows["ram_mw"].to_numpy(), bounds["ram_mw"].to_numpy()
    hour, is_needed = _hour_numbers(rows), np.zeros(len(rows), dtype=bool)
    for number in range(hour.max() + 1):
        own = np.flatnonzero(hour == number)
        facets = _facets(np.vstack([normals[own], bound_normals]), np.r_[ram_mw[own], bound_mw])
        is_needed[own[facets[facets < len(own)]]] = True
    return is_needed


def balance_rows(hubs: list[str]) -> Floats:
    """E, such that E·x = 0: all positions sum to zero, and so do those of ALEGrO's ends."""
    rows = np.array([np.ones(len(hubs)), np.isin(hubs, list(ALEGRO))])
    return rows[rows.any(axis=1)]


def _facets(normals: Floats, ram_mw: Floats) -> Ints:
    if normals.shape[1] > _MOST_DIMENSIONS_FOR_QHULL:
        return non_redundant_rows(normals, ram_mw)
    # Every RAM is positive, so the facets are the vertices of the polar polytope.
    polar = np.vstack([normals / ram_mw[:, None], np.zeros(normals.shape[1])])
    return ConvexHull(polar).vertices.astype(np.int64)


def _hour_numbers(rows: pd.DataFrame) -> Ints:
    return pd.factorize(rows["mtu_utc"])[0]
