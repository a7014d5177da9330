"""Small domains written out, and their vertices found without a linear program."""

import numpy as np
import pandas as pd
from scipy.spatial import HalfspaceIntersection

from recon_core.delivery import delivery_dates

HOUR = pd.Timestamp("2025-01-15T10:00Z")
ZONES = ["BE", "DE", "FR"]
# Three equal lines in a triangle, with FR as the slack.
TRIANGLE = {
    "BE>DE": (1 / 3, -1 / 3, 0, 100),
    "DE>BE": (-1 / 3, 1 / 3, 0, 100),
    "BE>FR": (2 / 3, 1 / 3, 0, 400),
    "FR>BE": (-2 / 3, -1 / 3, 0, 400),
    "DE>FR": (1 / 3, 2 / 3, 0, 300),
    "FR>DE": (-1 / 3, -2 / 3, 0, 300),
}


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


def by_border(column, values, time=HOUR):
    """A frame of one time from {(from, to): value}."""
    records = [(time, *border, float(value)) for border, value in values.items()]
    return pd.DataFrame(records, columns=["mtu_utc", "from_hub", "to_hub", column])


def by_name(key, column, values, time=HOUR):
    """A frame of one time from {hub or zone: value}."""
    return pd.DataFrame({"mtu_utc": time, key: list(values), column: map(float, values.values())})


def store(home, frames):
    """Put frames into a home's tables, as an import would."""
    with home.warehouse.writing() as db:
        for table, frame in frames.items():
            rows = frame.assign(delivery_date=delivery_dates(frame["mtu_utc"]))
            db.merge(
                table, rows.reindex(columns=[*table.column_names, *rows.filter(regex="^ptdf_")])
            )


def enumerate_vertices(ptdf, ram_mw):
    """The balanced corners of a domain around zero, and the rows that meet in them, by Qhull."""
    against_last_hub = ptdf[:, :-1] - ptdf[:, -1:]
    halfspaces = np.column_stack([against_last_hub, -ram_mw])
    found = HalfspaceIntersection(halfspaces, np.zeros(against_last_hub.shape[1]))
    corners = np.column_stack([found.intersections, -found.intersections.sum(axis=1)])
    return corners, sorted({row for facet in found.dual_facets for row in facet})
