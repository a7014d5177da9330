"""A grid's branches, indexed by EIC, name and stations."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

from rapidfuzz import fuzz, process

from recon_core.grid.draft import records
from recon_core.grid.finishing import NAME_SEPARATOR
from recon_core.grid.geography import distance_km
from recon_core.grid.model import Grid
from recon_core.grid.names import BranchName, is_short_for, station_key, words

_SAME_STATION = 86
_LONGEST_STATION_WORDS = 5
_LONGEST_PATH = 4
_CANDIDATES = 3
# Words that many stations' names have, and that name none by themselves.
_COMMON = {"nord", "ost", "sud", "west", "est", "vest", "poste", "del", "kelet"}


@dataclass(frozen=True, eq=False)
class Listed:
    """A branch as matching sees it. Each pair holds its start and its end."""

    branch_id: str
    names: tuple[str, ...]
    eics: tuple[str, ...]
    kind: str
    circuit: str
    tso: str | None
    buses: tuple[str, str]
    stations: tuple[str, str]
    zones: tuple[str | None, str | None]
    levels_kv: tuple[float, float]
    # GridKit and SciGRID only number their branches.
    is_named: bool

    @property
    def is_line(self) -> bool:
        return self.kind in ("line", "tie_line")

    @property
    def title(self) -> str:
        """Its name, or else its stations."""
        if self.is_named or not all(self.stations):
            return self.names[0]
        return f"{' - '.join(self.stations)} {self.levels_kv[0]:g}"


class Lookup:
    """Built once for a grid. The indices that few rows need are built on demand."""

    def __init__(self, grid: Grid) -> None:
        texts: tuple[str, ...] = ("bus_id", "station", "zone", "is_busbar")
        buses = records(grid.buses, texts, ("voltage_kv", "lat", "lon"))
        self._buses = {bus.bus_id: bus for bus in buses}
        self.branches: dict[str, Listed] = {}
        self.by_eic: dict[str, list[Listed]] = defaultdict(list)
        self.by_circuit: dict[str, list[Listed]] = defaultdict(list)
        self._at_bus: dict[str, list[Listed]] = defaultdict(list)
        texts = ("branch_id", "name", "eic", "kind", "tso", "from_bus", "to_bus", "circuit")
        for row in records(grid.branches, (*texts, "source", "other_names", "other_eics")):
            start, end = self._buses[row.from_bus], self._buses[row.to_bus]
            names = (row.name or row.branch_id, *(row.other_names or "").split(NAME_SEPARATOR))
            branch = Listed(
                row.branch_id,
                tuple(filter(None, names)),
                tuple(f"{row.eic or ''} {row.other_eics or ''}".split()),
                row.kind,
                row.circuit or row.branch_id,
                row.tso,
                (row.from_bus, row.to_bus),
                (start.station or "", end.station or ""),
                (start.zone, end.zone),
                (start.voltage_kv, end.voltage_kv),
                row.source not in ("gridkit", "scigrid"),
            )
            self.branches[branch.branch_id] = branch
            self.by_circuit[branch.circuit].append(branch)
            for eic in branch.eics:
                self.by_eic[eic].append(branch)
            for bus in branch.buses:
                self._at_bus[bus].append(branch)

    @cached_property
    def by_name(self) -> dict[str, list[Listed]]:
        """By `BranchName.key`."""
        named = defaultdict(list)
        for branch in self.branches.values():
            names = branch.names if branch.is_named else ()
            for key in dict.fromkeys(BranchName.of(name).key for name in names):
                named[key].append(branch)
        return named

    def is_two_ended(self, branch: Listed) -> bool:
        """Whether the operator lists the branch as a whole line."""
        return branch.is_named and len(self.by_circuit[branch.circuit]) == 1

    def is_station(self, text: str) -> bool:
        return station_key(text) in self._stations

    def at_buses(self, buses: set[str]) -> list[Listed]:
        """The branches that end at any of some buses."""
        return list(dict.fromkeys(branch for bus in sorted(buses) for branch in self._at_bus[bus]))

    def buses_named(self, text: str, fuzzy: bool) -> set[str]:
        """The buses of the station in a text, which may hold a circuit's label as well."""
        parts = words(text)
        spans = (
            parts[start : start + width]
            for width in range(min(len(parts), _LONGEST_STATION_WORDS), 0, -1)
            for start in range(len(parts) - width + 1)
        )
        stretches = [span for span in spans if len("".join(span)) > 2 and not span[0].isdigit()]
        keys = [next((k for s in stretches if (k := "".join(s)) in self._stations), "")]
        if fuzzy:
            keys += [key for s in stretches if not set(s) <= _COMMON for key in self._keys_like(s)]
        return {bus for key in keys for bus in self._stations.get(key, ())}

    def between(self, starts: set[str], ends: set[str]) -> list[tuple[Listed, int]]:
        """The first branch of each shortest line between the buses, and +1 if it leaves a start.

        A line may pass junctions and unnamed buses, but no other station.
        """
        paths = [
            (branch, 1 if branch.buses[0] == bus else -1, _far_bus(branch, bus))
            for bus in sorted(starts)
            for branch in self._at_bus[bus]
            if branch.is_line and _far_bus(branch, bus) not in starts
        ]
        for _ in range(_LONGEST_PATH):
            if arrived := [(first, sign) for first, sign, bus in paths if bus in ends]:
                return list(dict.fromkeys(arrived))
            onward = (
                (first, sign, _far_bus(branch, bus))
                for first, sign, bus in paths
                if self._buses[bus].is_busbar is False or not self._buses[bus].station
                for branch in self._at_bus[bus]
                if _far_bus(branch, bus) not in starts
            )
            paths = list(dict.fromkeys(onward))
        return []

    def leads_towards(self, line: Listed, *ends: set[str]) -> bool:
        """Whether a line that leaves one of two stations ends nearer to the other one.

        It may, as far as is known, where the grid lacks a station or its place.
        """
        for own, other in permutations(ends, 2):
            if start := next((bus for bus in line.buses if bus in own), None):
                buses = [self._buses[b] for b in (start, _far_bus(line, start), *sorted(other)[:1])]
                places = [(bus.lat, bus.lon) for bus in buses if not math.isnan(bus.lat)]
                if len(places) == 3:
                    return distance_km(*places[1:]) < distance_km(*places[::2])
        return True

    def nearest(self, name: str) -> list[tuple[Listed, float]]:
        """The branches whose names are most like one, each with a likeness from 0 to 100."""
        text = " ".join(BranchName.of(name).words)
        found = process.extract(text, self._texts, scorer=fuzz.token_sort_ratio, limit=_CANDIDATES)
        return [(self.branches[branch_id], score) for _, score, branch_id in found]

    @cached_property
    def _texts(self) -> dict[str, str]:
        titled = (b for b in self.branches.values() if b.is_named or all(b.stations))
        return {b.branch_id: " ".join(BranchName.of(b.title).words) for b in titled}

    @cached_property
    def _stations(self) -> dict[str, list[str]]:
        buses = defaultdict(list)
        for bus in self._buses.values():
            if key := station_key(bus.station or ""):
                buses[key].append(bus.bus_id)
        return dict(buses)

    @cached_property
    def _names_by_word(self) -> dict[str, set[str]]:
        names = defaultdict(set)
        for bus in self._buses.values():
            for word in words(bus.station or ""):
                names[word].add(bus.station)
        return names

    def _keys_like(self, stretch: tuple[str, ...]) -> list[str]:
        text, key = " ".join(stretch), "".join(stretch)
        near = process.extract(
            key, list(self._stations), scorer=fuzz.ratio, score_cutoff=_SAME_STATION
        )
        sharing = {name for word in stretch for name in self._names_by_word.get(word, ())}
        longer = (
            n for n in sharing if is_short_for(text, n) or words(n)[-len(stretch) :] == stretch
        )
        return [found for found, *_ in near] + [station_key(name) for name in longer]


def _far_bus(branch: Listed, bus: str) -> str:
    return branch.buses[branch.buses[0] == bus]
