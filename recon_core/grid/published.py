"""The published elements and contingencies that a query's names and EICs can mean."""

import json
from collections import defaultdict
from typing import Any

import pandas as pd

from recon_core.grid.draft import records
from recon_core.grid.names import folded, station_key, stations_in
from recon_core.grid.operators import operator_name, zone_of


class PublishedElements:
    """Built from a row for each element, indexed by its key."""

    def __init__(self, known: pd.DataFrame) -> None:
        columns = ("element_key", "tso", "cne_name", "cne_eic", "substation_from", "substation_to")
        self._rows = {row.element_key: row for row in records(known.reset_index(), columns)}
        self._by_name, self._by_eic = defaultdict(list), defaultdict(list)
        for row in self._rows.values():
            self._by_name[_spelling(row.cne_name)].append(row)
            self._by_eic[_code(row.cne_eic)].append(row)

    def keys_of(self, asked: Any) -> list[str]:
        """By name, however it is spelt; or else by EIC. Another TSO's element is another one."""
        has_namesakes = len(self._by_name.get(_spelling(asked.cne_name), ())) > 1
        if asked.element_key in self._rows and (asked.tso or not has_namesakes):
            return [asked.element_key]
        code = _code(asked.cne_eic)
        found = self._by_name.get(_spelling(asked.cne_name), []) if asked.cne_name else []
        # A name that is published under another EIC is another circuit's.
        found = [row for row in found if not code or _code(row.cne_eic) in ("", code)]
        if code and not _of_operator(found, asked.tso):
            found = _running_alike(self._by_eic.get(code, []), asked)
        return [row.element_key for row in _of_operator(found, asked.tso)]


class PublishedContingencies:
    """Built from a row for each contingency, indexed by its key, and from their matches."""

    def __init__(self, known: pd.DataFrame, matches: pd.DataFrame) -> None:
        columns = ("contingency_key", "contingency_name", "contingency_eics")
        self._eics: dict[str, set[str]] = {}
        self._by_name, self._by_first_name = defaultdict(list), defaultdict(list)
        for row in records(known.reset_index(), (*columns, "contingency_branches")):
            self._eics[row.contingency_key] = set(_code(row.contingency_eics).split())
            self._by_name[_spelling(row.contingency_name)].append(row.contingency_key)
            first: dict[str, Any] = [*json.loads(row.contingency_branches or "[]"), {}][0]
            if len(self._eics[row.contingency_key]) <= 1:
                self._by_first_name[_spelling(first.get("name"))].append(row.contingency_key)
        branches = defaultdict(set)
        for entry in records(matches, ("contingency_key", "branch_id")):
            branches[entry.contingency_key].add(entry.branch_id)
        self._by_branches = defaultdict(list)
        for key in self._eics:
            self._by_branches[frozenset(branches[key])].append(key)

    def keys_of(self, asked: Any) -> list[str]:
        """Clients save only the first branch's EIC, so a name wins if it has that among its own."""
        eics, name = set(_code(asked.contingency_eics).split()), _spelling(asked.contingency_name)
        named = self._by_name.get(name, []) if name else []
        named = [key for key in named if eics <= self._eics[key] or not self._eics[key]]
        exact = [asked.contingency_key] if asked.contingency_key in self._eics else []
        if eics and exact and (not named or exact[0] in named):
            return exact
        return named or exact or (self._by_first_name.get(name, []) if name and not eics else [])

    def keys_taking_out(self, branch_ids: frozenset[str]) -> list[str]:
        return self._by_branches.get(branch_ids, []) if branch_ids else []


def _spelling(name: str | None) -> str:
    """Without case, accents and blanks. The order of the words stays, since DIRECT follows it."""
    return "".join(folded(name or "").split())


def _code(eic: str | None) -> str:
    return (eic or "").strip().upper()


def _of_operator(rows: list[Any], tso: str | None) -> list[Any]:
    """The TSO's own rows, or else those that name none. An unknown TSO excludes nothing."""
    if not tso:
        return rows
    own = [row for row in rows if operator_name(row.tso or "") == operator_name(tso)]
    return own or [row for row in rows if not (row.tso and zone_of(tso))]


def _running_alike(rows: list[Any], asked: Any) -> list[Any]:
    """Of the elements under one EIC, which may be a line's legs, those with the asked stations."""
    if asked.substation_from and asked.substation_to:
        same = [row for row in rows if _ends(row) == _ends(asked)]
        return same or [row for row in rows if not any(_ends(row)) and not rows[1:]]
    if len(ends := stations_in(asked.cne_name or "")) < 2:
        return rows
    return [row for row in rows if _starts_at(row.cne_name or "", ends[0])]


def _ends(row: Any) -> tuple[str, str]:
    return station_key(row.substation_from or ""), station_key(row.substation_to or "")


def _starts_at(name: str, station: str) -> bool:
    first = [*stations_in(name), ""][0]
    own, other = station_key(first), station_key(station)
    return not own or own in other or other in own
