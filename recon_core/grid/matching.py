"""Matches published elements and contingencies to a grid's branches."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from recon_core.errors import ModelError
from recon_core.grid.corrections import Corrections, in_force
from recon_core.grid.draft import records
from recon_core.grid.finding import Found, Mention, find
from recon_core.grid.lookup import Lookup
from recon_core.grid.model import Grid, Matches
from recon_core.grid.names import BranchName
from recon_core.grid.operators import operator_name
from recon_core.grid.orientation import orientation
from recon_core.identity import BASE_CASE

_MENTION = ("cne_name", "cne_eic", "substation_from", "substation_to", "tso")
_ELEMENT = ("element_key", *_MENTION, "hub_from", "hub_to")
_CONTINGENCY = ("contingency_key", "contingency_name", "contingency_eics", "contingency_branches")
_RESULT = ["method", "confidence", "candidates"]
_SEVERAL = re.compile(r"\s[+&]\s|;")


def match(grid: Grid, rows: pd.DataFrame, corrections: Corrections | None = None) -> Matches:
    """Where the rows' elements and contingencies lie. Rows that are no branch are passed over.

    A key's match depends on its own rows alone, so new rows can be matched at any time.
    """
    if "is_network" in rows:
        rows = rows[~rows["is_network"].isin([False])]
    matcher = _Matcher(Lookup(grid), in_force("matches", corrections))
    elements = [matcher.element(row) for row in _distinct(rows, _ELEMENT)]
    contingencies = [
        outage
        for row in _distinct(rows[rows["contingency_key"] != BASE_CASE], _CONTINGENCY)
        for outage in matcher.contingency(row)
    ]
    return Matches(
        pd.DataFrame(
            elements, columns=["element_key", "branch_id", "orientation", *_RESULT]
        ).astype({"orientation": int, "confidence": float}),
        pd.DataFrame(contingencies, columns=["contingency_key", "branch_id", *_RESULT]).astype(
            {"confidence": float}
        ),
    )


def is_matched(rows: pd.DataFrame, matches: Matches) -> pd.Series:
    """Whether each row's element and every branch of its contingency are in the grid."""
    elements, outages = matches.elements, matches.contingencies
    found = elements.loc[elements["branch_id"].notna(), "element_key"]
    lacking = outages.loc[outages["branch_id"].isna(), "contingency_key"]
    return rows["element_key"].isin(found) & ~rows["contingency_key"].isin(lacking)


def _distinct(rows: pd.DataFrame, columns: tuple[str, ...]) -> Iterator[Any]:
    """For each key, the row that says most."""
    listed = rows.reindex(columns=list(columns)).drop_duplicates()
    fullest = listed.assign(gaps=listed.isna().sum(axis=1)).sort_values([columns[0], "gaps"])
    return records(fullest.drop_duplicates(columns[0]), columns)


def _mentions(row: Any) -> list[Mention]:
    """A contingency's branches. Each TSO's half of a tie-line is an entry, under one EIC."""
    entries: dict[object, Mention] = {}
    for number, entry in enumerate(json.loads(row.contingency_branches or "[]")):
        parts = [entry.get(part) for part in ("name", "eic", "substation_from", "substation_to")]
        if any(parts):
            entries.setdefault(entry.get("eic") or number, Mention(*parts))
    for eic in (row.contingency_eics or "").upper().split():
        entries.setdefault(eic, Mention(eic=eic))
    if not entries:
        return [Mention(name.strip()) for name in _SEVERAL.split(row.contingency_name or "")]
    mentions = list(entries.values())
    if len(mentions) == 1 and not mentions[0].name:
        only = mentions[0]
        return [Mention(row.contingency_name, only.eic, only.substation_from, only.substation_to)]
    return mentions


class _Matcher:
    def __init__(self, lookup: Lookup, corrections: pd.DataFrame) -> None:
        self._lookup = lookup
        self._corrections: dict[str, list[tuple[Any, Found]]] = {}
        texts = ("published", "tso", "branch", "where", "is_shipped")
        listed = list(records(corrections, texts, ("orientation",)))
        own = {_key(row.published) for row in listed if not row.is_shipped}
        for row in listed:
            if not (row.is_shipped and _key(row.published) in own) and (found := self._meant(row)):
                self._corrections.setdefault(_key(row.published), []).append((row, found))

    def element(self, row: Any) -> tuple[Any, ...]:
        mention = Mention(*(getattr(row, column) for column in _MENTION))
        correction, found = [*self._corrected(mention), (None, None)][0]
        found = found or find(self._lookup, mention)
        hubs = (row.hub_from, row.hub_to)
        sign = orientation(mention.stations, hubs, found.branch) if found.branch else 0
        if correction is not None and found.branch and abs(correction.orientation) == 1:
            sign = int(correction.orientation)
        branch_id = found.branch.branch_id if found.branch else None
        return row.element_key, branch_id, sign, found.method, found.confidence, found.candidates

    def contingency(self, row: Any) -> list[tuple[Any, ...]]:
        """A row for each branch taken out: all the legs of a three-ended line."""
        results = [found for _, found in self._corrected(Mention(row.contingency_name))]
        for mention in [] if results else _mentions(row):
            corrected = [found for _, found in self._corrected(mention)]
            results += corrected or [find(self._lookup, mention)]
        outages: dict[object, tuple[Any, ...]] = {}
        for number, found in enumerate(results):
            how = (found.method, found.confidence, found.candidates)
            if found.branch is None:
                outages[number] = (row.contingency_key, None, *how)
                continue
            for leg in self._lookup.by_circuit[found.branch.circuit]:
                outages.setdefault(leg.branch_id, (row.contingency_key, leg.branch_id, *how))
        return list(outages.values())

    def _corrected(self, mention: Mention) -> list[tuple[Any, Found]]:
        for text in filter(None, (mention.name, mention.eic)):
            rows = [
                (row, found)
                for row, found in self._corrections.get(_key(text), [])
                if not (row.tso and mention.tso)
                or operator_name(row.tso) == operator_name(mention.tso)
            ]
            if rows:
                return rows
        return []

    def _meant(self, row: Any) -> Found | None:
        """The branch that a row names by its id, EIC or name. None for a stray shipped row."""
        if not row.branch:
            return Found(None, "correction", 0.0)
        lookup = self._lookup
        named = [lookup.branches[row.branch]] if row.branch in lookup.branches else []
        named = named or lookup.by_eic.get(row.branch.upper(), [])
        named = named or lookup.by_name.get(BranchName.of(row.branch).key, [])
        if len(named) == 1:
            return Found(named[0], "correction", 1.0)
        if row.is_shipped:
            return None
        if named:
            ids = ", ".join(f"'{branch.branch_id}'" for branch in named)
            raise ModelError(
                f"{row.where}: '{row.branch}' is several branches. Write one of {ids}."
            )
        hints = [
            f" Did you mean '{near.title}', whose id is '{near.branch_id}'?"
            for near, _ in lookup.nearest(row.branch)
        ]
        cause = f"no branch has the id, EIC or name '{row.branch}'."
        raise ModelError(f"{row.where}: {cause}{''.join(hints[:1])}")


def _key(text: str) -> str:
    return " ".join(text.casefold().split())
