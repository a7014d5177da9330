"""Small domains written out, and their vertices found without a linear program."""

import numpy as np
import pandas as pd
from scipy.spatial import HalfspaceIntersection

HOUR = pd.Timestamp("2025-01-15T10:00Z")


def completed_rows(hubs, rows, origin="published", ram_error_mw=0.0, se_ptdf=0.0):
    """Completed rows from {name: (*ptdfs, ram)}. A name that starts with "external" is no line."""
    frame = pd.DataFrame(list(rows.values()), columns=[*(f"ptdf_{h}" for h in hubs), "ram_mw"])
    names = [str(name) for name in rows]
    return frame.astype(float).assign(
        mtu_utc=HOUR,
        element_key=names,
        contingency_key="",
        tso="TSO",
        cne_name=names,
        direction="DIRECT",
        contingency_name=None,
        is_network=[not name.startswith("external") for name in names],
        origin=origin,
        ram_high_mw=frame["ram_mw"] + ram_error_mw,
        se_ptdf=se_ptdf,
    )


def enumerate_vertices(ptdf, ram_mw):
    """The balanced corners of a domain around zero, and the rows that meet in them, by Qhull."""
    against_last_hub = ptdf[:, :-1] - ptdf[:, -1:]
    halfspaces = np.column_stack([against_last_hub, -ram_mw])
    found = HalfspaceIntersection(halfspaces, np.zeros(against_last_hub.shape[1]))
    corners = np.column_stack([found.intersections, -found.intersections.sum(axis=1)])
    return corners, sorted({row for facet in found.dual_facets for row in facet})
