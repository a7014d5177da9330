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
    if _hubs_decide(hubs, branch):
        return 1 if hubs == branch.zones else -1
    if not branch.is_line:
        return -1 if _coded_levels(stations) == branch.levels_kv[::-1] != branch.levels_kv else 1
    along, against = (
        sum(map(_likeness, stations, ends)) for ends in (branch.stations, branch.stations[::-1])
    )
    return (along > against) - (along < against)


def is_stated(
    stations: Sequence[str], are_stated: bool, hubs: tuple[str | None, ...], branch: Listed
) -> bool:
    """Whether the publication says which way DIRECT runs. The order in a name only suggests it."""
    if branch.is_line:
        return are_stated or _hubs_decide(hubs, branch)
    return set(_coded_levels(stations)) == set(branch.levels_kv) and len(set(branch.levels_kv)) > 1


def _hubs_decide(hubs: tuple[str | None, ...], branch: Listed) -> bool:
    return hubs[0] != hubs[1] and hubs in (branch.zones, branch.zones[::-1])


def _coded_levels(stations: Sequence[str]) -> tuple[int | None, ...]:
    codes = ([word for word in words(name) if word in _LEVEL_CODES] for name in stations)
    return tuple(_LEVEL_CODES[code[0]] if code else None for code in codes)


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
