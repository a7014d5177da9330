"""Matches published elements and contingencies to a grid's branches."""

import json
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from recon_core.grid.contingency_names import branch_names, without_second_names
from recon_core.grid.corrections import Corrections
from recon_core.grid.draft import records
from recon_core.grid.finding import Found, Mention, find
from recon_core.grid.lookup import Lookup
from recon_core.grid.match_corrections import MatchCorrections
from recon_core.grid.model import Grid, Matches
from recon_core.grid.orientation import is_stated, orientation
from recon_core.identity import BASE_CASE

_MENTION = ("cne_name", "cne_eic", "substation_from", "substation_to", "tso")
ELEMENT_FIELDS = ("element_key", *_MENTION, "hub_from", "hub_to")
CONTINGENCY_FIELDS = (
    "contingency_key",
    "contingency_name",
    "contingency_eics",
    "contingency_branches",
)
_RESULT = ["method", "confidence", "candidates"]


def match(grid: Grid, rows: pd.DataFrame, corrections: Corrections | None = None) -> Matches:
    """Where the rows' elements and contingencies lie. Rows that are no branch are passed over.

    A key's match depends on its own rows alone, so new rows can be matched at any time.
    """
    return Matcher(grid, corrections).match(rows)


def match_outages(
    grid: Grid, outages: pd.DataFrame, corrections: Corrections | None = None
) -> pd.DataFrame:
    """Listed outages, which have an ``eic`` or a ``name``, with the ``branch_id`` that is out.

    A row is repeated for each leg of a three-ended line. Its branch is null where there is none,
    and where a name fits several parallel circuits.
    """
    matcher = Matcher(grid, corrections)
    listed = [(row.name, row.eic) for row in records(outages, ("name", "eic"))]
    branches = {key: matcher.outage(Mention(*key)) for key in set(listed)}
    found = pd.Series([branches[key] or None for key in listed], outages.index, dtype=object)
    return outages.assign(branch_id=found).explode("branch_id", ignore_index=True)


def is_matched(rows: pd.DataFrame, matches: Matches) -> pd.Series:
    """Whether each row's element and every branch of its contingency are in the grid."""
    elements, outages = matches.elements, matches.contingencies
    found = elements.loc[elements["branch_id"].notna(), "element_key"]
    lacking = outages.loc[outages["branch_id"].isna(), "contingency_key"]
    return rows["element_key"].isin(found) & ~rows["contingency_key"].isin(lacking)


def _fullest_rows(rows: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """For each key, which is the first of the columns, the row that says most."""
    listed = rows.reindex(columns=list(columns)).drop_duplicates()
    order = np.lexsort((listed.isna().sum(axis=1), listed[columns[0]].to_numpy(str)))
    return listed.iloc[order].drop_duplicates(columns[0])


def _mentions(row: Any) -> list[Mention]:
    """A contingency's branches. Each TSO's half of a tie-line is an entry, under one EIC."""
    entries: dict[object, Mention] = {}
    for number, entry in enumerate(json.loads(row.contingency_branches or "[]")):
        parts = [entry.get(part) for part in ("name", "eic", "substation_from", "substation_to")]
        if any(parts):
            entries.setdefault(entry.get("eic") or number, Mention(*parts))
    for eic in (row.contingency_eics or "").upper().split():
        entries.setdefault(eic, Mention(eic=eic))
    mentions = list(entries.values())
    if len(mentions) == 1 and not mentions[0].name:
        only = mentions[0]
        return [Mention(row.contingency_name, only.eic, only.substation_from, only.substation_to)]
    return mentions


class Matcher:
    """A grid's indices and the corrections, for one batch of rows after another."""

    def __init__(self, grid: Grid, corrections: Corrections | None = None) -> None:
        self._lookup = Lookup(grid)
        self._corrections = MatchCorrections(self._lookup, corrections)

    def match(self, rows: pd.DataFrame) -> Matches:
        if "is_network" in rows:
            rows = rows[~rows["is_network"].isin([False])]
        return Matches(self.elements(rows), self.contingencies(rows))

    def elements(self, rows: pd.DataFrame) -> pd.DataFrame:
        found = map(self._element, records(_fullest_rows(rows, ELEMENT_FIELDS), ELEMENT_FIELDS))
        columns = ["element_key", "branch_id", "orientation", *_RESULT, "is_orientation_guessed"]
        return pd.DataFrame(found, columns=columns).astype(
            {"orientation": int, "confidence": float, "is_orientation_guessed": bool}
        )

    def contingencies(self, rows: pd.DataFrame) -> pd.DataFrame:
        listed = _fullest_rows(rows[rows["contingency_key"] != BASE_CASE], CONTINGENCY_FIELDS)
        found = [o for row in records(listed, CONTINGENCY_FIELDS) for o in self._contingency(row)]
        columns = ["contingency_key", "branch_id", *_RESULT]
        return pd.DataFrame(found, columns=columns).astype({"confidence": float})

    def sure_branches(self, row: Any) -> frozenset[str]:
        """The ids that a contingency takes out; none unless all of it is matched beyond doubt."""
        columns = dict.fromkeys(CONTINGENCY_FIELDS) | row._asdict()
        results = self._results(SimpleNamespace(**columns))
        if not all(found.branch and not found.is_doubtful for found in results):
            return frozenset()
        return frozenset(leg for found in results for leg in self._legs(found))

    def outage(self, mention: Mention) -> list[str]:
        """The ids of the branches that trip with one, if there is no doubt which one is meant."""
        found = self._found(mention)[0]
        return [] if found.is_doubtful and not found.method.startswith("eic") else self._legs(found)

    def _element(self, row: Any) -> tuple[Any, ...]:
        mention = Mention(*(getattr(row, column) for column in _MENTION))
        correction, found = [*self._corrections.of(mention), (None, None)][0]
        found = found or find(self._lookup, mention)
        how = (found.method, found.confidence, found.candidates)
        if found.branch is None:
            return row.element_key, None, 0, *how, True
        if correction is not None and abs(correction.orientation) == 1:
            # Another operator's DIRECT may run the other way under the same name.
            sign, is_sure = int(correction.orientation), bool(mention.tso or not correction.tso)
        else:
            hubs = (row.hub_from, row.hub_to)
            has_ends = bool(row.substation_from and row.substation_to)
            sign = orientation(mention.stations, hubs, found.branch)
            is_sure = bool(sign) and is_stated(mention.stations, has_ends, hubs, found.branch)
        return row.element_key, found.branch.branch_id, sign, *how, not is_sure

    def _contingency(self, row: Any) -> list[tuple[Any, ...]]:
        """A row for each branch taken out: all the legs of a three-ended line."""
        outages: dict[object, tuple[Any, ...]] = {}
        for number, found in enumerate(self._results(row)):
            how = (found.method, found.confidence, found.candidates)
            if found.branch is None:
                outages[number] = (row.contingency_key, None, *how)
            for leg in self._legs(found):
                outages.setdefault(leg, (row.contingency_key, leg, *how))
        return list(outages.values())

    def _results(self, row: Any) -> list[Found]:
        results = [found for _, found in self._corrections.of(Mention(row.contingency_name))]
        results = results or [found for m in _mentions(row) for found in self._found(m)]
        return results or self._named(row.contingency_name or "")

    def _legs(self, found: Found) -> list[str]:
        legs = self._lookup.by_circuit[found.branch.circuit] if found.branch else []
        return [leg.branch_id for leg in legs]

    def _named(self, text: str) -> list[Found]:
        """The branches of a contingency that has nothing but a name."""
        mentions = [Mention(name, is_outage=True) for name in branch_names(self._lookup, text)]
        return without_second_names([(m, found) for m in mentions for found in self._found(m)])

    def _found(self, mention: Mention) -> list[Found]:
        return [found for _, found in self._corrections.of(mention)] or [
            find(self._lookup, mention)
        ]
