"""The buses at which each plant may inject."""

import numpy as np
import pandas as pd

from recon_core.grid.geography import PlaceIndex, distance_km
from recon_core.grid.model import Grid

_COLUMNS = ["plant_id", "zone", "fuel", "capacity_mw", "bus_id", "rank", "distance_km"]
# The sphere can order near ties otherwise than the ellipsoid does.
_SPARE_CANDIDATES = 2
# At a station with two levels, a plant of this size is taken to feed the higher one.
_LARGE_MW = 400.0
_LEAST_KV = 220


def plant_nodes(grid: Grid, plants: pd.DataFrame, k: int) -> pd.DataFrame:
    """Each plant's k nearest busbars in its zone, by geodesic distance. Rank 0 is the nearest.

    ``plants``: plant_id, zone, fuel, capacity_mw, lat, lon. A plant in a zone that has no located
    bus gets no row.
    """
    buses = grid.buses.dropna(subset=["lat", "lon"])
    buses = buses[buses.get("is_busbar", True) & (buses["voltage_kv"] >= _LEAST_KV)]
    rows = []
    for zone, own in plants.groupby("zone"):
        near = list(buses[buses["zone"] == zone].itertuples())
        if not near:
            continue
        index = PlaceIndex([(bus.lat, bus.lon) for bus in near])
        positions = index.nearest(own[["lat", "lon"]].to_numpy(), k + _SPARE_CANDIDATES)[1]
        for plant, candidates in zip(own.itertuples(), positions, strict=True):
            preference = -1 if plant.capacity_mw >= _LARGE_MW else 1
            ranked = sorted(
                (
                    distance_km((plant.lat, plant.lon), (bus.lat, bus.lon)),
                    preference * bus.voltage_kv,
                    bus.bus_id,
                )
                for bus in (near[position] for position in candidates)
            )
            rows += [
                (plant.plant_id, zone, plant.fuel, plant.capacity_mw, bus_id, rank, km)
                for rank, (km, _, bus_id) in enumerate(ranked[:k])
            ]
    types = {"capacity_mw": float, "rank": np.int64, "distance_km": float}
    return pd.DataFrame(rows, columns=_COLUMNS).astype(types)
