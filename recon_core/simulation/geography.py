"""Five zones with roughly the real outlines and sizes, and invented places in them."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from recon_core.arrays import Bools, Floats

_KM_PER_DEGREE = 111.2
_MIDDLE_LATITUDE = 49.0
_FEWEST_PER_ZONE = 4
_CANDIDATES_PER_PLACE = 12


@dataclass(frozen=True)
class Zone:
    """A bidding zone. ``outline`` holds (lon, lat) corners, and ``weight`` its share of things."""

    name: str
    tso: str
    weight: float
    mean_load_mw: float
    wind_capacity_mw: float
    solar_capacity_mw: float
    fuels: tuple[str, ...]
    name_endings: tuple[str, ...]
    outline: tuple[tuple[float, float], ...]


# fmt: off
ZONES = (
    Zone("AT", "APG", 0.09, 5_000, 1_500, 1_000,
         ("hydro_reservoir", "gas", "hydro_pumped", "hydro_river"), ("egg", "kogel", "alm"),
         ((10.3, 47.0), (10.9, 47.4), (13.0, 47.5), (13.1, 48.1), (14.0, 48.6), (15.2, 48.9),
          (16.8, 48.6), (16.4, 47.5), (15.9, 46.7), (14.5, 46.5), (12.3, 47.0))),
    Zone("BE", "ELIA", 0.09, 6_000, 2_000, 2_000,
         ("nuclear", "gas", "gas", "hydro_pumped"), ("gem", "beke", "zele"),
         ((2.8, 51.0), (3.3, 51.2), (5.0, 51.3), (5.6, 51.1), (5.6, 50.7), (6.2, 50.4),
          (5.6, 49.7), (4.9, 50.2), (4.2, 50.3))),
    Zone("DE", "AMPRION", 0.36, 30_000, 14_000, 12_000,
         ("lignite", "coal", "gas", "coal", "gas", "hydro_pumped"),
         ("hausen", "rode", "stedt", "bruck", "feld", "ingen"),
         ((6.3, 50.9), (6.4, 51.7), (7.2, 52.2), (7.3, 53.5), (9.0, 53.7), (9.0, 54.7),
          (10.9, 53.9), (13.0, 54.2), (14.2, 53.6), (14.8, 51.2), (12.0, 50.3), (12.5, 49.4),
          (13.6, 48.8), (12.7, 48.2), (12.6, 47.8), (10.2, 47.6), (7.8, 47.7), (8.3, 49.1),
          (6.7, 49.4))),
    Zone("FR", "RTE", 0.36, 28_000, 6_000, 5_000,
         ("nuclear", "hydro_reservoir", "nuclear", "gas", "hydro_river", "oil"),
         ("court", "ville", "ac", "ières", "mont", "ay"),
         ((1.8, 50.8), (2.5, 50.9), (4.1, 50.0), (5.4, 49.4), (7.9, 48.9), (7.3, 47.6),
          (5.9, 46.3), (6.9, 45.5), (7.0, 43.8), (6.0, 43.3), (3.9, 43.7), (2.8, 42.6),
          (-1.3, 43.3), (-0.9, 46.1), (-2.2, 47.5), (-4.2, 48.1), (-3.3, 48.6), (-1.3, 48.5),
          (-1.1, 49.2), (0.3, 49.3))),
    Zone("NL", "TENNETBV", 0.10, 8_000, 3_500, 3_000,
         ("gas", "coal", "gas", "gas"), ("dijk", "horst", "waard"),
         ((3.9, 51.5), (4.8, 52.8), (5.6, 53.2), (6.9, 53.3), (6.8, 52.2), (5.9, 51.8),
          (6.0, 51.3), (5.0, 51.5))),
)
_NAME_STARTS = (
    "Ald", "Bram", "Corv", "Dorn", "Elv", "Falk", "Gris", "Hulm", "Ist", "Jorv", "Kest", "Lum",
    "Marn", "Norv", "Osk", "Pelm", "Quer", "Rasp", "Selv", "Torm", "Ulv", "Vesp", "Wend", "Zirn",
)
_NAME_MIDDLES = ("el", "aren", "is", "ov", "und", "eth", "ali", "omer")
# fmt: on
BORDERS = (("AT", "DE"), ("BE", "FR"), ("BE", "NL"), ("DE", "FR"), ("DE", "NL"))
ZONE_NAMES = [zone.name for zone in ZONES]


def share_out(total: int) -> list[int]:
    """Deal a total to the zones by weight, with enough in each for a mesh."""
    if total == 0:
        return [0] * len(ZONES)
    spare = total - _FEWEST_PER_ZONE * len(ZONES)
    running = np.rint(np.cumsum([0.0, *(zone.weight for zone in ZONES)]) * spare).astype(int)
    return [_FEWEST_PER_ZONE + int(count) for count in np.diff(running)]


def to_km(lon_lat: Floats) -> Floats:
    """Flat map coordinates, good to a few per cent over the five zones."""
    return lon_lat * _KM_PER_DEGREE * np.array([np.cos(np.radians(_MIDDLE_LATITUDE)), 1.0])


def scatter(zone: Zone, count: int, rng: np.random.Generator) -> Floats:
    """(lon, lat) of places that keep their distance, so that the first n are well spread too."""
    corners = np.array(zone.outline)
    box = rng.uniform(corners.min(0), corners.max(0), (count * _CANDIDATES_PER_PLACE * 8, 2))
    inside = box[_is_inside(box, corners)]
    places = [inside[0]]
    for candidates in np.array_split(inside[1 : count * _CANDIDATES_PER_PLACE], count - 1):
        room_km, _ = KDTree(to_km(np.array(places))).query(to_km(candidates))
        places.append(candidates[room_km.argmax()])
    return np.round(places, 4)


def place_names(zone: Zone, count: int, rng: np.random.Generator) -> list[str]:
    """Distinct invented names that sound a little like the zone."""
    names = ["".join(parts) for parts in product(_NAME_STARTS, _NAME_MIDDLES, zone.name_endings)]
    return [names[i] for i in rng.choice(len(names), count, replace=False)]


def invented_eic(object_type: str, number: int) -> str:
    """A code of an EIC's shape, from an issuing office that does not exist."""
    return f"99{object_type}SIM{number:09d}X"


def _is_inside(points: Floats, corners: Floats) -> Bools:
    """The outline winds once around a point inside it, and not at all around one outside."""
    rays = (corners @ [1, 1j])[None, :] - (points @ [1, 1j])[:, None]
    return np.abs(np.angle(np.roll(rays, 1, axis=1) / rays).sum(axis=1)) > np.pi
