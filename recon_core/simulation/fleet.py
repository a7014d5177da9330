"""The simulated plants, and the palette from which their operators choose GSKs."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from recon_core.arrays import Floats
from recon_core.grid.model import Grid
from recon_core.simulation import geography
from recon_core.simulation.geography import ZONES, Zone
from recon_core.simulation.true_grid import bus_positions_km

# How readily a fuel follows the net position: at night, on a working day, and in a strong wind.
_FLEXIBILITY = {
    "nuclear": (0.7, 0.2, 1.0),
    "lignite": (1.0, 0.3, 1.4),
    "coal": (1.3, 0.8, 0.7),
    "gas": (0.6, 1.5, 0.5),
    "oil": (0.1, 0.7, 0.1),
    "hydro_reservoir": (0.7, 1.6, 0.6),
    "hydro_pumped": (0.4, 1.6, 0.9),
    "hydro_river": (0.2, 0.2, 0.3),
}
NIGHT, WORKING_DAY, WINDY = range(3)
_CAPACITY_OVER_MEAN_LOAD = 1.7
# Of the distance to the next bus, so that a plant's nearest bus is usually, not always, its own.
_PLANT_OFFSET = 0.3


def plant_fleet(grid: Grid, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Plants of one unit each, zone by zone.

    Columns: plant_id, unit_eic, plant_eic, name, zone, fuel, capacity_mw, lat, lon, bus_id.
    """
    stations = grid.buses.drop_duplicates("station")
    zonal = zip(ZONES, geography.share_out(count), strict=True)
    plants = pd.concat(
        [_zone_plants(zone, stations[stations["zone"] == zone.name], n, rng) for zone, n in zonal],
        ignore_index=True,
    )
    plant_eics = [geography.invented_eic("W", number) for number in range(count)]
    unit_eics = [geography.invented_eic("W", count + number) for number in range(count)]
    return plants.assign(plant_id=plant_eics, plant_eic=plant_eics, unit_eic=unit_eics)


def gsk_palette(plants: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """[palette entry, plant]: three GSKs for each zone."""
    flexibility = np.array([_FLEXIBILITY[fuel] for fuel in plants["fuel"]]).T
    habit = rng.lognormal(0.0, 0.35, len(plants)) * rng.lognormal(0.0, 0.2, flexibility.shape)
    return zone_shares(flexibility * habit * plants["capacity_mw"].to_numpy(), plants["zone"])


def zone_membership(zones: pd.Series) -> Floats:
    """[item, zone]: one where the item lies in the zone."""
    return (zones.to_numpy()[:, None] == np.array(geography.ZONE_NAMES)).astype(float)


def zone_shares(weights: Floats, zones: pd.Series) -> Floats:
    """Weights [..., item], scaled to sum to one in each zone."""
    membership = zone_membership(zones)
    return weights / (weights @ membership @ membership.T)


def _zone_plants(
    zone: Zone, stations: pd.DataFrame, count: int, rng: np.random.Generator
) -> pd.DataFrame:
    places = bus_positions_km(stations)
    spacing_km = np.median(KDTree(places).query(places, k=2)[0][:, 1])
    sites = stations.iloc[rng.choice(len(stations), count, replace=False)]
    offsets = rng.normal(0.0, _PLANT_OFFSET * spacing_km, (count, 2)) / geography.to_km(np.ones(2))
    sizes = rng.lognormal(0.0, 0.5, count)
    return pd.DataFrame(
        {
            "name": sites["station"] + " power station",
            "zone": zone.name,
            "fuel": np.resize(zone.fuels, count),
            "capacity_mw": np.rint(
                sizes / sizes.sum() * _CAPACITY_OVER_MEAN_LOAD * zone.mean_load_mw
            ),
            "lon": (sites["lon"] + offsets[:, 0]).round(4),
            "lat": (sites["lat"] + offsets[:, 1]).round(4),
            "bus_id": sites["bus_id"],
        }
    )
