"""Distances on the globe."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from geopy.distance import geodesic
from scipy.spatial import KDTree

from recon_core.arrays import Floats, Ints

# Latitude and longitude, in degrees.
Place = tuple[float, float]

_EARTH_RADIUS_KM = 6371.0


@lru_cache(maxsize=1 << 14)
def distance_km(start: Place, end: Place) -> float:
    """The geodesic distance on the WGS 84 ellipsoid."""
    return float(geodesic(start, end).km)


class PlaceIndex:
    """Finds near places fast, on a sphere. Its distances are within 0.5 % of the geodesic."""

    def __init__(self, places: Sequence[Place] | Floats) -> None:
        self._tree = KDTree(_cartesian_km(places))

    def nearest(self, places: Sequence[Place] | Floats, count: int = 1) -> tuple[Floats, Ints]:
        """Distances in km and positions, each of shape (places, at most count), nearest first."""
        ranks = list(range(1, min(count, self._tree.n) + 1))
        return self._tree.query(_cartesian_km(places), k=ranks)


def _cartesian_km(places: Sequence[Place] | Floats) -> Floats:
    lat, lon = np.radians(np.asarray(places, dtype=float).reshape(-1, 2)).T
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return _EARTH_RADIUS_KM * np.column_stack(unit)
