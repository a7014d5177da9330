"""Applies the corrections of stations and branches to a draft."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable
from difflib import get_close_matches
from typing import Any

import pandas as pd

from recon_core.errors import ModelError
from recon_core.grid.draft import Branch, Draft, Node, Rating, Station, records
from recon_core.grid.electrical import level_kv
from recon_core.grid.names import branch_key, is_junction, station_key
from recon_core.grid.operators import operator_name
from recon_core.grid.stations import station_id

SOURCE = "correction"
_ROW = ("where", "is_shipped", "reason")
_BRANCH_TEXTS = ("action", "branch", "eic", "tso", "from_station", "to_station", "in_series_with")
_BRANCH_NUMBERS = ("voltage_kv", "to_voltage_kv", "reactance_ohm", "length_km", "imax_a")


class _NotFoundError(ModelError):
    """A correction that names something which the grid lacks, or has several of."""

    def __init__(self, cause: str, word: str = "", known: Iterable[str] = ()) -> None:
        super().__init__(cause)
        self.word, self._known = word, known

    def explained(self, where: str) -> ModelError:
        """The error for a user. Only now is the nearest name sought, which is slow."""
        return ModelError(f"{where}: {self}{hint(self.word, self._known)}")


def station_rows(corrections: pd.DataFrame) -> list[Any]:
    return list(records(corrections, (*_ROW, "station", "zone", "same_as"), ("lat", "lon")))


def correct_stations(draft: Draft, rows: list[Any]) -> None:
    """Make, move and merge stations."""
    editor = _Editor(draft)
    for row in rows:
        try:
            editor.correct_station(row)
        except _NotFoundError as error:
            if not row.is_shipped:
                raise error.explained(row.where) from None


def correct_branches(draft: Draft, corrections: pd.DataFrame, dated: set[str]) -> None:
    """Add, change and remove branches, row by row. The ``dated`` ones need not be there."""
    editor = _Editor(draft, dated)
    for row in records(corrections, (*_ROW, *_BRANCH_TEXTS), _BRANCH_NUMBERS):
        try:
            editor.correct_branch(row)
            draft.note("corrected", row.branch, f"{row.action}: {row.reason or 'no reason given'}")
        except _NotFoundError as error:
            if not (row.is_shipped or branch_key(error.word) in dated):
                raise error.explained(row.where) from None


def hint(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading blank; or nothing."""
    spellings = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), spellings, n=1)
    return f" Did you mean '{spellings[nearest[0]]}'?" if nearest else ""


class _Editor:
    def __init__(self, draft: Draft, dated: Container[str] = ()) -> None:
        self._draft, self._dated = draft, dated
        self._stations = defaultdict(list)
        for key, station in draft.stations.items():
            self._stations[station_key(station.name or "")].append(key)
        self._connected: set[str] = set()
        self._branches: dict[str, list[Branch]] = defaultdict(list)
        for branch in draft.branches:
            self._index(branch)

    def correct_station(self, row: Any) -> None:
        found = self._stations_named(row.station, row.zone)
        if row.same_as:
            kept = self._station(row.same_as, row.zone)
            nodes = (node for node in self._draft.branches_at() if node.station in found)
            self._draft.rewire({node: node._replace(station=kept) for node in nodes})
            return
        if not found and row.zone:
            key = station_id(row.zone, row.station)
            made = Station(row.station, row.zone, SOURCE, is_junction=is_junction(row.station))
            self._draft.stations[key] = made
            self._stations[station_key(row.station)].append(key)
        station = self._draft.stations[self._station(row.station, row.zone)]
        station.zone = station.zone or row.zone
        if not math.isnan(row.lat + row.lon):
            station.place = (row.lat, row.lon)

    def correct_branch(self, row: Any) -> None:
        if row.action == "add":
            self._add(row)
        elif row.action == "remove":
            self._remove(self._branches_named(row.branch))
        else:
            for branch in self._branches_named(row.branch):
                self._change(branch, row)

    def _remove(self, branches: list[Branch]) -> None:
        self._draft.remove(branches)
        for branch in list(branches):
            for key in {branch_key(text) for text in (*branch.names, *branch.eics)}:
                self._branches[key] = [
                    other for other in self._branches[key] if other is not branch
                ]

    def _add(self, row: Any) -> None:
        key = branch_key(row.eic or row.branch)
        if key in self._dated and not row.is_shipped:
            # The user's own account of a branch that comes or goes replaces any other.
            self._remove(self._branches[key])
        if known := self._branches.get(key):
            raise _NotFoundError(f"the grid has '{known[0].name}' already. Write change for add.")
        level = level_kv(row.voltage_kv)
        start = self._node(row.from_station, level)
        end = self._node(row.to_station or row.from_station, _level(row.to_voltage_kv, level))
        if row.is_shipped and not self._lacks(start, end):
            raise _NotFoundError("it is meant for another grid.")
        kind = "phase_shifter" if start == end else "line"
        kind = "transformer" if level != end.level_kv else kind
        branch = Branch((row.branch,), start, end, kind, SOURCE)
        branch.tso = self._draft.stations[start.station].tso
        self._change(branch, row)
        self._draft.branches.append(branch)
        self._index(branch)

    def _lacks(self, start: Node, end: Node) -> bool:
        """Whether this grid reaches a branch's place, and has no line there under another name."""
        is_listed = start.station != end.station and any(
            branch.source != SOURCE and {start, end} == {branch.start, branch.end}
            for branch in self._draft.branches
        )
        return not (is_listed or self._connected.isdisjoint((start.station, end.station)))

    def _change(self, branch: Branch, row: Any) -> None:
        start_level = _level(row.voltage_kv, branch.start.level_kv)
        one_level = branch.start.level_kv == branch.end.level_kv
        end_level = _level(row.to_voltage_kv, start_level if one_level else branch.end.level_kv)
        names = filter(str.strip, (row.in_series_with or "").split("+"))
        lines = [line for name in names for line in self._branches_named(name.strip())]
        start = self._node(row.from_station, start_level) if row.from_station else None
        end = self._node(row.to_station, end_level) if row.to_station else None
        # A row may name the ends the other way round than the source does.
        is_crossed = (start and start.station == branch.end.station) or (
            end and end.station == branch.start.station
        )
        if is_crossed and branch.start.station != branch.end.station and one_level:
            start, end = end, start
        branch.start = start or branch.start._replace(level_kv=start_level)
        branch.end = end or branch.end._replace(level_kv=end_level)
        branch.in_series_with = lines or branch.in_series_with
        branch.tso = operator_name(row.tso) if row.tso else branch.tso
        if row.eic and row.eic not in branch.eics:
            branch.eics += (row.eic,)
        if row.length_km > 0:
            branch.length_km = row.length_km
        if row.reactance_ohm > 0:
            branch.reactance_ohm, branch.is_estimated = row.reactance_ohm, bool(row.is_shipped)
        if row.imax_a > 0:
            branch.ratings = (Rating(branch.tso, row.imax_a, row.imax_a, row.imax_a),)

    def _index(self, branch: Branch) -> None:
        self._connected.update(node.station for node in branch.ends)
        for key in {branch_key(text) for text in (*branch.names, *branch.eics)}:
            self._branches[key].append(branch)

    def _branches_named(self, text: str) -> list[Branch]:
        if found := self._branches.get(branch_key(text)):
            return found
        names = (name for branch in self._draft.branches for name in branch.names)
        raise _NotFoundError(f"no branch has the name or EIC '{text}'.", text, names)

    def _node(self, text: str, level: int) -> Node:
        """A station, as in Doel, AT:St. Peter, or Doel#2 for a second busbar."""
        name, _, part = text.partition("#")
        zone, _, name = name.rpartition(":")
        return Node(self._station(name, zone.strip().upper() or None), level, part.strip())

    def _stations_named(self, name: str, zone: str | None) -> list[str]:
        named = self._stations.get(station_key(name), [])
        return [key for key in named if self._draft.stations[key].zone in (zone, None) or not zone]

    def _station(self, name: str, zone: str | None) -> str:
        found = self._stations_named(name, zone)
        found = [key for key in found if key in self._connected] or found
        zones = sorted({str(self._draft.stations[key].zone) for key in found})
        if len(zones) > 1:
            raise _NotFoundError(f"'{name}' is in {' and '.join(zones)}. Write {zones[0]}:{name}.")
        if not found:
            names = (station.name for station in self._draft.stations.values() if station.name)
            cause = f"no station is named '{name}'. A new one needs a zone in stations.csv."
            raise _NotFoundError(cause, name, names)
        return found[0]


def _level(stated_kv: float, otherwise: int) -> int:
    return level_kv(stated_kv) if stated_kv > 0 else otherwise
