"""A contingency's name for display. JAO strings together every TSO's name for each branch."""

import re
from functools import lru_cache

_LEG = re.compile(r"(?=\bY-[^()]+\(-)")
_FIRST_STATIONS = re.compile(r"(?:N-\d\s+)?(?:\d+ kV )?([^\W\d][^-]*)-([^-]+)")
_BETWEEN_STATIONS = re.compile(r"-\s*[^\W\d]{2}|-\s*\w\.")
_VOLTAGES = {"220", "380", "400"}


@lru_cache(maxsize=2**14)
def shown_once(name: str) -> str:
    """The name without its repeats. Two circuits of one route both stay."""
    words = name.split()
    for length in range(2, len(words) // 2 + 1):
        if words == words[:length] * (len(words) // length):
            return " ".join(words[:length])
    name = " ".join(words)
    before, *legs = _LEG.split(name)
    if len(legs) > 1:
        # The legs of one three-ended line have the same words in another order.
        distinct = {frozenset(_words(leg)): leg.strip() for leg in reversed(legs)}
        return " ".join([before.strip(), *sorted(distinct.values(), key=name.index)]).strip()
    for split in range(1, len(words)):
        first, second = " ".join(words[:split]), " ".join(words[split:])
        if _names_same_route(first, second):
            return name if _is_other_circuit(first, second) else first
    return name


def _names_same_route(first: str, second: str) -> bool:
    stations = [_stations(name) for name in (first, second)]
    is_one_line = len(_BETWEEN_STATIONS.findall(second)) == 1
    return is_one_line and len(stations[0]) == 2 and set(stations[0]) == set(stations[1])


def _is_other_circuit(first: str, second: str) -> bool:
    """One TSO names its circuits by one pattern, and two TSOs seldom number one otherwise."""
    if _stations(first) == _stations(second) and _pattern(first) == _pattern(second):
        return _words(first) != _words(second)
    one, other = ([n for n in re.findall(r"\d+", t) if n not in _VOLTAGES] for t in (first, second))
    return bool(one and other and len(one[-1]) == len(other[-1]) and one[-1] != other[-1])


def _pattern(name: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", name))


def _stations(name: str) -> list[str]:
    """The first word on each side of the first dash."""
    found = _FIRST_STATIONS.match(name)
    sides = (_words(re.sub(r"\d", " ", side)) for side in found.groups()) if found else ()
    return [side[0] for side in sides if side]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[aou])e", "", text.casefold()))
