"""A plane through the domain, along two zones' net positions."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from recon_core.arrays import Floats
from recon_core.domain.polytope import TOLERANCE_MW
from recon_core.domain.system import System

# An unbounded slice is cut off this far from its anchor.
FRAME_MW = 30_000.0
_FRAME = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])
_LEAST_MARGIN_MW = 1e-3
_WAY_IN = 0.05


@dataclass(frozen=True)
class Slice:
    """A polygon, anticlockwise: ``corners_mw`` is [corners, 2].

    ``rows`` gives the row's index for the edge from each corner to the next, or None on the frame.
    """

    corners_mw: Floats
    rows: list[int | None]


def anchor_of(system: System) -> Floats | None:
    """Net positions to slice through: zero if that is allowed. None if the domain is empty.

    Otherwise they lie on the way from zero to the safest point, a little way into the domain.
    """
    if (system.ram_mw >= 0).all():
        return np.zeros(len(system.hubs))
    safest = system.safest_point()
    if safest is None or safest.value < -TOLERANCE_MW:
        return None
    inner = system.basis @ safest.point
    violated = system.ram_mw < 0
    entry = min(1.0, (system.ram_mw[violated] / (system.ptdf[violated] @ inner)).max())
    return (entry + _WAY_IN * (1 - entry)) * inner


def slice_through(system: System, anchor: Floats, zones: tuple[str, str]) -> Slice:
    """The net positions that two zones can take, starting from a point of the domain.

    The other zones, of which there must be one, share the balance equally. HVDC hubs stay put.
    """
    others = np.mean([system.unit(zone) for zone in system.zones if zone not in zones], axis=0)
    plane = np.column_stack([system.unit(zone) - others for zone in zones])
    normals = np.vstack([system.ptdf @ plane, _FRAME])
    margins = np.append(system.ram_mw - system.ptdf @ anchor, [FRAME_MW] * len(_FRAME))
    margins = margins.clip(_LEAST_MARGIN_MW)
    # Around an inner point, the edges are the corners of the convex hull of normal / margin.
    edges = ConvexHull(normals / margins[:, None]).vertices
    meeting = np.column_stack([np.roll(edges, 1), edges])
    corners = np.linalg.solve(normals[meeting], margins[meeting][..., None])[..., 0]
    start = [system.unit(zone) @ anchor for zone in zones]
    rows = [int(system.rows[edge]) if edge < len(system.rows) else None for edge in edges]
    return Slice(corners + start, rows)
