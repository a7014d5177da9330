"""Which way a published element's DIRECT runs along its branch."""

from collections.abc import Sequence

from rapidfuzz import fuzz

from recon_core.grid.lookup import Listed
from recon_core.grid.names import is_short_for, station_key, words

_SAME_STATION = 80
# UCTE's codes for the voltage levels, as in "Westtirol 1 - Westtirol 2".
_LEVEL_CODES = {"1": 380, "2": 220}


def orientation(stations: Sequence[str], hubs: tuple[str | None, ...], branch: Listed) -> int:
    """+1 where the stations, from and to, run as the branch does; −1 against it; 0 if unknown.

    The hubs, from and to, decide for a tie-line, since some TSOs state its stations the other way
    round. Within one station, DIRECT runs from the primary side to the secondary, and through a
    phase shifter from its line to the station, unless the stations' names carry voltage codes.
    """
    if hubs[0] != hubs[1] and hubs in (branch.zones, branch.zones[::-1]):
        return 1 if hubs == branch.zones else -1
    if branch.kind in ("transformer", "phase_shifter"):
        levels = tuple(_LEVEL_CODES.get("".join(words(name)[-1:])) for name in stations)
        return -1 if levels == branch.levels_kv[::-1] != branch.levels_kv else 1
    along, against = (
        sum(map(_likeness, stations, ends)) for ends in (branch.stations, branch.stations[::-1])
    )
    return (along > against) - (along < against)


def shared_ends(stations: Sequence[str], branch: Listed) -> int:
    """How many of a branch's two ends are among the stations."""
    return sum(any(_likeness(name, end) for name in stations) for end in branch.stations)


def _likeness(text: str, station: str) -> float:
    """From 0 to 1. The text may hold a circuit's label beside the station."""
    key, other = station_key(text), station_key(station)
    if not key or not other:
        return 0
    if key == other:
        return 1
    if other in key or key in other or is_short_for(text, station) or is_short_for(station, text):
        return 0.9
    ratio = fuzz.ratio(key, other)
    return 0.8 * ratio / 100 if ratio >= _SAME_STATION else 0
