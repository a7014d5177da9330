"""Joins the two operators' rows of each tie-line into one branch."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from rapidfuzz import fuzz

from recon_core.grid.draft import HVDC_PART, Branch, Draft, Node
from recon_core.grid.electrical import HVDC_STUB_OHM, level_kv
from recon_core.grid.names import BranchName, station_key
from recon_core.grid.ratings import seasonal_rating
from recon_core.grid.stations import SOURCE, StationRegister

_HVDC = re.compile(r"\bHVDC\b|ALEGRO|NORDLINK", re.IGNORECASE)
# No alternating current line of more than a few km has so little reactance.
_HVDC_OHM, _HVDC_KM = 0.1, 10.0
_SAME_NAME = 70


@dataclass(eq=False)
class Half:
    """One operator's row, and the stations that its two names turn out to mean."""

    row: Any
    stations: list[str | None] = field(default_factory=lambda: [None, None])

    @property
    def names(self) -> tuple[str, str]:
        return self.row.substation_from, self.row.substation_to


def add_tie_lines(
    draft: Draft, register: StationRegister, rows: list[Any]
) -> dict[Branch, list[Half]]:
    """Add a branch for each tie-line, and return the rows behind each."""
    halves = _distinct(draft, rows)
    links = [half for half in halves if _is_hvdc(half.row)]
    lines = _paired([half for half in halves if half not in links])
    ties = {}
    # Pairs go first: they show whose a station is, which a lone row needs to know.
    for line in sorted(lines, key=len, reverse=True):
        stations = _pair_ends(line, register) if line[1:] else _lone_ends(line[0], register)
        ties[_tie_line(line, stations)] = line
    draft.branches += ties
    for link in links:
        # A stub, so that the link's outage can be matched. No flow passes through it.
        stub = _tie_line([link], [_own_end(link, register)[1]] * 2)
        stub.end, stub.reactance_ohm = stub.start._replace(part=HVDC_PART), HVDC_STUB_OHM
        draft.branches.append(stub)
        draft.note("hvdc", stub.name, "It is a DC link, so it joins no two buses of the AC grid.")
    return ties


def _is_hvdc(row: Any) -> bool:
    return bool(_HVDC.search(row.name)) or (
        row.reactance_ohm <= _HVDC_OHM and row.length_km > _HVDC_KM
    )


def _distinct(draft: Draft, rows: list[Any]) -> list[Half]:
    halves: dict[object, Half] = {}
    for number, row in enumerate(rows):
        ends = frozenset(map(station_key, (row.substation_from, row.substation_to)))
        if halves.setdefault((row.tso, row.eic or number, ends), Half(row)).row is not row:
            draft.note("dropped", row.name, f"{row.tso} lists the tie-line {row.eic} twice.")
    return list(halves.values())


def _paired(halves: list[Half]) -> list[list[Half]]:
    """By EIC; and where the operators' EICs differ, by stations and then the nearest name."""
    by_eic = defaultdict(list)
    for half in halves:
        by_eic[half.row.eic or half].append(half)
    lines = [same for same in by_eic.values() if len(same) == len({h.row.tso for h in same}) == 2]
    alone = [half for half in halves if not any(half in line for line in lines)]
    scored = [(_likeness(*pair), pair) for pair in combinations(alone, 2)]
    for likeness, pair in sorted(scored, key=lambda item: -item[0]):
        if likeness >= _SAME_NAME and all(half in alone for half in pair):
            lines.append(list(pair))
            alone = [half for half in alone if half not in pair]
    return lines + [[half] for half in alone]


def _likeness(first: Half, second: Half) -> float:
    one, other = first.row, second.row
    if one.tso == other.tso or one.voltage_kv != other.voltage_kv:
        return 0
    if not (_names_both_ends(first, second) or _names_both_ends(second, first)):
        return 0
    return fuzz.token_set_ratio(*(" ".join(BranchName.of(r.name).words) for r in (one, other)))


def _names_both_ends(half: Half, other: Half) -> bool:
    text = station_key(" ".join((half.row.name, *half.names)))
    return all(station_key(name) in text for name in other.names)


def _pair_ends(line: list[Half], register: StationRegister) -> list[str]:
    """Each operator spells its own station best, and can have the far one wrong."""
    options = []
    for half, other in zip(line, reversed(line), strict=True):
        owned = (register.owned(half.row.tso, name) for name in (*half.names, *other.names))
        options.append(list(dict.fromkeys(filter(None, owned))))
    first, second = (half.row.tso for half in line)
    pairs = [[a, b] for a in options[0] for b in options[1]]
    if pairs:
        return max(
            pairs,
            key=lambda p: (p[0] != p[1], register.uses(first, p[0]) * register.uses(second, p[1])),
        )
    ends = []
    for half, other, own in zip(line, reversed(line), options, strict=True):
        free = [
            name
            for name in half.names
            if not register.owned(other.row.tso, name) and not register.is_abroad(name)
        ]
        ends.append(own[0] if own else register.claim(half.row.tso, (free or half.names)[0]))
    return ends


def _own_end(half: Half, register: StationRegister) -> tuple[int, str]:
    """Which of a lone row's two ends is its operator's, and that station."""
    tso = half.row.tso
    owned = [register.owned(tso, name) for name in half.names]
    if any(owned):
        side = max((0, 1), key=lambda n: register.uses(tso, owned[n] or ""))
        return side, owned[side] or ""
    first = half.names[0]
    side = int(register.is_abroad(first) or bool(register.owned_by_others(tso, first)))
    return side, register.claim(tso, half.names[side])


def _lone_ends(half: Half, register: StationRegister) -> list[str]:
    side, own = _own_end(half, register)
    tso, name = half.row.tso, half.names[1 - side]
    known = [] if register.is_abroad(name) else register.owned_by_others(tso, name)
    far = known[0] if known else register.owned(tso, name, False) or register.abroad(name)
    return [far, own] if side else [own, far]


def _tie_line(line: list[Half], stations: list[str]) -> Branch:
    for half in line:
        keys = [station_key(name) for name in half.names]
        for side, key in enumerate(keys):
            same = [station for station in stations if station.partition(":")[2] == key]
            half.stations[side] = same[0] if same and keys[0] != keys[1] else None
    rows = [half.row for half in line]
    level = level_kv(rows[0].voltage_kv)
    return Branch(
        tuple(dict.fromkeys(row.name for row in rows)),
        Node(stations[0], level),
        Node(stations[1], level),
        "tie_line",
        SOURCE,
        eics=tuple(dict.fromkeys(eic for row in rows for eic in (row.eic or "").split())),
        tso=rows[0].tso,
        ratings=tuple(map(seasonal_rating, rows)),
    )
