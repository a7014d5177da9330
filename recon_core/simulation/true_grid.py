"""The simulated market's true grid: a mesh in each zone, tie-lines and phase shifters."""

from itertools import zip_longest

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay, KDTree, distance_matrix

from recon_core.arrays import Floats
from recon_core.grid.model import Grid
from recon_core.simulation import geography
from recon_core.simulation.geography import BORDERS, ZONES, Zone
from recon_core.simulation.hubs import HUBS
from recon_core.simulation.sizes import MarketSize

OPERATING_KV = {380: 400.0, 220: 225.0}
_OHM_PER_KM = {380: 0.27, 220: 0.40}
_DETOUR = 1.15
_TRANSFORMER_OHM = 30.0
_PHASE_SHIFTER_OHM = 12.0
_BUSES_220_KV_PER_TRANSFORMER = 5
_TIE_LINE_SPACING_KM = 25.0

Link = tuple[str, str]


def true_grid(size: MarketSize, rng: np.random.Generator) -> Grid:
    """A connected grid. Its branches also have ``reactance_ohm``, and a shifter ``series_line``."""
    highs, lows = map(geography.share_out, (size.buses_380_kv, size.buses_220_kv))
    zonal = [_buses(*counts, rng) for counts in zip(ZONES, highs, lows, strict=True)]
    buses = pd.concat(zonal).set_index("bus_id", drop=False).rename_axis(None)
    meshes = [link for _, level in buses.groupby(["zone", "voltage_kv"]) for link in _mesh(level)]
    by_border = [_tie_lines(buses, border, size.tie_lines_per_border) for border in BORDERS]
    ties = [link for links in zip_longest(*by_border) for link in links if link]
    lines = pd.concat([_lines(buses, ties, "tie_line"), _lines(buses, meshes, "line")])
    buses, branches = _with_phase_shifters(buses, lines.reset_index(drop=True), size.phase_shifters)
    branches = pd.concat([branches, _transformers(buses)], ignore_index=True)
    operating_kv = branches["voltage_kv"].map(OPERATING_KV)
    eics = [geography.invented_eic("T", number) for number in range(len(branches))]
    # A station's first bus is its 380 kV busbar.
    landed = [
        " ".join(hub.name for hub in HUBS if hub.station == station and is_first) or None
        for station, is_first in zip(buses["station"], ~buses["station"].duplicated(), strict=True)
    ]
    return Grid(
        buses.reset_index(drop=True).assign(source="simulation", hub=landed),
        branches.assign(
            branch_id=eics,
            eic=eics,
            tso=buses["tso"][branches["from_bus"]].to_numpy(),
            susceptance_mw_per_rad=operating_kv**2 / branches["reactance_ohm"],
            is_estimated=False,
            source="simulation",
        ),
    )


def bus_positions_km(buses: pd.DataFrame) -> Floats:
    """Flat map coordinates of the buses."""
    return geography.to_km(buses[["lon", "lat"]].to_numpy())


def _buses(zone: Zone, high: int, low: int, rng: np.random.Generator) -> pd.DataFrame:
    """The first stations have a bus at 380 kV, the last at 220 kV, and some have both."""
    both = -(-low // _BUSES_220_KV_PER_TRANSFORMER)
    count = high + low - both
    stations = pd.DataFrame(geography.scatter(zone, count, rng), columns=["lon", "lat"]).assign(
        station=geography.place_names(zone, count, rng), zone=zone.name, tso=zone.tso
    )
    _name_landings(stations, zone, high)
    at_220_kv = stations.iloc[np.r_[:both, high:count]]
    buses = pd.concat(
        [stations.iloc[:high].assign(voltage_kv=380), at_220_kv.assign(voltage_kv=220)]
    )
    return buses.assign(bus_id=buses["station"] + " " + buses["voltage_kv"].astype(str))


def _name_landings(stations: pd.DataFrame, zone: Zone, high: int) -> None:
    """Give the real names to the 380 kV stations nearest to where the zone's links land."""
    free = stations.iloc[:high]
    for name, place in {hub.station: hub.place for hub in HUBS if hub.zone == zone.name}.items():
        away_km = np.linalg.norm(bus_positions_km(free) - geography.to_km(np.array(place)), axis=1)
        nearest = free.index[away_km.argmin()]
        stations.loc[nearest, "station"] = name
        free = free.drop(nearest)


def _mesh(buses: pd.DataFrame) -> list[Link]:
    """The Gabriel graph, which is connected and planar: no third bus lies between two ends."""
    places = bus_positions_km(buses)
    triangles = Delaunay(places).simplices
    sides = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    _, nearest = KDTree(places).query(places[sides].mean(axis=1))
    kept = sides[(sides == nearest[:, None]).any(axis=1)]
    return [(start, end) for start, end in buses["bus_id"].to_numpy()[kept]]


def _tie_lines(buses: pd.DataFrame, border: tuple[str, str], count: int) -> list[Link]:
    """The shortest crossings of a border that keep apart from one another."""
    near, far = (buses[(buses["zone"] == zone) & (buses["voltage_kv"] == 380)] for zone in border)
    near_km, far_km = bus_positions_km(near), bus_positions_km(far)
    lengths = distance_matrix(near_km, far_km)
    links = []
    for _ in range(count):
        start, end = np.unravel_index(lengths.argmin(), lengths.shape)
        links.append((near["bus_id"].iloc[start], far["bus_id"].iloc[end]))
        lengths[np.linalg.norm(near_km - near_km[start], axis=1) < _TIE_LINE_SPACING_KM] = np.inf
        lengths[:, np.linalg.norm(far_km - far_km[end], axis=1) < _TIE_LINE_SPACING_KM] = np.inf
    return links


def _lines(buses: pd.DataFrame, links: list[Link], kind: str) -> pd.DataFrame:
    lines = pd.DataFrame(links, columns=["from_bus", "to_bus"])
    start, end = buses.loc[lines["from_bus"]], buses.loc[lines["to_bus"]]
    length_km = _DETOUR * np.linalg.norm(bus_positions_km(start) - bus_positions_km(end), axis=1)
    suffix = start["voltage_kv"].map({380: " 401", 220: " 201"}).to_numpy()
    return lines.assign(
        kind=kind,
        name=start["station"].to_numpy() + " - " + end["station"].to_numpy() + suffix,
        voltage_kv=start["voltage_kv"].to_numpy(),
        length_km=length_km.round(1),
        reactance_ohm=length_km * start["voltage_kv"].map(_OHM_PER_KM).to_numpy(),
    )


def _with_phase_shifters(
    buses: pd.DataFrame, lines: pd.DataFrame, count: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Put a shifter, with a bus of its own, at the start of each of the first lines."""
    shifted = lines.iloc[:count]
    stations = buses.loc[shifted["from_bus"]]
    numbers = stations.groupby("station").cumcount().add(1).astype(str)
    names = ("PST " + stations["station"] + " " + numbers).to_numpy()
    shifters = shifted[["from_bus", "voltage_kv"]].assign(
        to_bus=names,
        kind="phase_shifter",
        name=names,
        reactance_ohm=_PHASE_SHIFTER_OHM,
        series_line=shifted["name"],
    )
    rewired = lines.assign(from_bus=[*names, *lines["from_bus"].iloc[count:]])
    own_buses = stations.assign(bus_id=names).set_axis(names)
    return pd.concat([buses, own_buses]), pd.concat([rewired, shifters])


def _transformers(buses: pd.DataFrame) -> pd.DataFrame:
    high, low = (buses.loc[buses["voltage_kv"] == kv, "station"] for kv in (380, 220))
    stations = low[low.isin(high)]
    return pd.DataFrame(
        {
            "from_bus": stations + " 380",
            "to_bus": stations + " 220",
            "kind": "transformer",
            "name": "TR " + stations + " 1",
            "voltage_kv": 380,
            "reactance_ohm": _TRANSFORMER_OHM,
        }
    )
