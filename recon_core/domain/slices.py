"""A plane through the domain, along two zones' net positions."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from recon_core.arrays import Floats
from recon_core.domain.allocations import HULL_ROW
from recon_core.domain.hull import Hull
from recon_core.domain.polytope import TOLERANCE_MW
from recon_core.domain.system import System

# An unbounded slice is cut off this far from its anchor.
FRAME_MW = 30_000.0
_FRAME = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])
_LEAST_MARGIN_MW = 1e-3
_WAY_IN = 0.05
# The share of its size to within which a hull's slice is traced.
_TRACED_TO = 0.003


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

    The other zones, of which there must be one, share the balance equally. Virtual hubs stay put.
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


def slice_of_hull(hull: Hull, anchor: Floats, zones: tuple[str, str]) -> Slice:
    """The same plane through a hull. It has no corners if it misses the hull.

    Each edge between two known corners is pushed outwards until it no longer gives.
    """
    axes = np.array([hull.system.unit(zone) for zone in zones])
    hull.hold_to_plane(anchor, zones, FRAME_MW)
    ends = [hull.furthest(direction @ axes) for direction in _FRAME]
    corners = [axes @ end for end in ends if end is not None]
    if len(corners) < len(_FRAME):
        return Slice(np.zeros((0, 2)), [])
    tolerance_mw, at = max(1.0, _TRACED_TO * np.ptp(corners, axis=0).max()), 0
    while at < len(corners):
        start, (dx, dy) = corners[at], corners[(at + 1) % len(corners)] - corners[at]
        length, outwards = np.hypot(dx, dy), np.array([dy, -dx])
        found = hull.furthest(outwards / length @ axes) if length > tolerance_mw else None
        if found is not None and outwards @ (axes @ found - start) > tolerance_mw * length:
            corners.insert(at + 1, axes @ found)
        else:
            at += 1
    ring = np.array(corners)
    ring = ring[np.abs(ring - np.roll(ring, 1, axis=0)).max(axis=1) > _LEAST_MARGIN_MW]
    middles = (ring + np.roll(ring, -1, axis=0)) / 2 - axes @ anchor
    is_open = np.abs(middles).max(axis=1, initial=0) > FRAME_MW - 1
    return Slice(ring, [None if side else HULL_ROW for side in is_open])
