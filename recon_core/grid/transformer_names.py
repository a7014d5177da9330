"""Transformers and phase shifters, which JAO's domains name otherwise than its workbook does."""

import re

from recon_core.grid.labels import Label
from recon_core.grid.lookup import Listed, Lookup
from recon_core.grid.names import folded, standard_words, stations_in, words

# PSE's AT is an autotransformer, and DRT is Dutch for a phase shifter.
_SHIFTER = re.compile(r"pst(?![a-z])|^pst|\bdrt(?![a-z])|phase.?shift|querregler")
_TRANSFORMER = re.compile(r"\b(a?tr|at(?=\s?\d)|tfo|trafo|transfo[a-z]*)(?![a-z])|\bt\d{3}[a-z]?\b")
_TWO_VOLTAGES = re.compile(r"(380|400)/(220|225)|(220|225)/(380|400)")
# APG's form, with UCTE's codes for the two voltages: Lienz 2 - Lienz 1 LIRHU41.
_STATION_TWICE = re.compile(
    r"\W*([^-]+?)(?P<code> [12])?\s+-\s+\1(?: [12])?(?![\w/])\s*(?P<unit>.*)"
)


def says_transformer(name: str) -> bool:
    """Whether a name has a word for a transformer or a phase shifter."""
    return any(kind.search(folded(name)) for kind in (_SHIFTER, _TRANSFORMER, _TWO_VOLTAGES))


def with_station_once(name: str) -> str:
    """A unit's name without the voltage codes that could be taken for its number."""
    twice = _STATION_TWICE.fullmatch(folded(name))
    return f"{twice[1]} {twice['unit']}" if twice else name


def transformers_named(lookup: Lookup, name: str) -> list[Listed]:
    """The units at the station in a name that fit it best: by kind, number, letters and voltage."""
    twice = _STATION_TWICE.fullmatch(folded(name))
    if not twice and (not says_transformer(name) or _names_a_line(lookup, name)):
        return []
    name = with_station_once(name)
    buses = lookup.buses_named(name, False) or lookup.buses_named(name, True)
    units = [unit for unit in lookup.at_buses(buses) if not unit.is_line and unit.is_named]
    if _SHIFTER.search(folded(name)):
        units = [unit for unit in units if unit.kind == "phase_shifter"]
    elif twice and twice["code"]:
        units = [unit for unit in units if _steps_down(unit) and unit.tso == "APG"]
    elif not twice:
        units = [unit for unit in units if _steps_down(unit) or _shared_letters(name, unit)]
    scores = {unit: score for unit in units if (score := _score(name, unit))}
    best = [unit for unit, score in scores.items() if score == max(scores.values())]
    # Units that are not side by side are not interchangeable.
    return best if len({frozenset(unit.buses) for unit in best}) == 1 else []


def _names_a_line(lookup: Lookup, name: str) -> bool:
    """A line can have such a word too, as in Mehrum - Mehrum/N T421."""
    ends = (lookup.buses_named(station, False) for station in stations_in(name))
    return len({frozenset(buses) for buses in ends if buses}) > 1


def _steps_down(unit: Listed) -> bool:
    return unit.levels_kv[0] != unit.levels_kv[1]


def _score(name: str, unit: Listed) -> tuple[int, int, bool, float] | None:
    """None for a unit with another number or letter."""
    wanted, label = (_label(text, unit) for text in (name, unit.title))
    is_only_one = not label.numbers and wanted.numbers <= {1}
    if wanted.contradicts(label) or not (wanted.shared(label) or not wanted or is_only_one):
        return None
    same_kind = bool(_SHIFTER.search(folded(name))) == bool(_SHIFTER.search(folded(unit.title)))
    if not (wanted or same_kind or _shared_letters(name, unit)) and _steps_down(unit):
        return None
    return wanted.shared(label), _shared_letters(name, unit), same_kind, sum(unit.levels_kv)


def _label(name: str, unit: Listed) -> Label:
    """The letter before a number, as in T441 or A2, is the kind of unit and no part of a label."""
    return Label.of(re.sub(r"\b[a-z](?=\d)", " ", folded(name)), *unit.stations)


def _shared_letters(name: str, unit: Listed) -> int:
    own, listed = (set(standard_words(words(text))) for text in (name, unit.title))
    shared = (own & listed) - set(words(unit.stations[0]))
    return sum(len(word) > 1 and word.isalpha() for word in shared)
