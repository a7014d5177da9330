"""Finding a query's elements and contingencies among those that were published."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from recon_core.completion.columns import CONTINGENCY_COLUMNS, ELEMENT_COLUMNS
from recon_core.frames import Evidence
from recon_core.grid.corrections import Corrections
from recon_core.grid.draft import records
from recon_core.grid.matching import Matcher
from recon_core.grid.model import Matches
from recon_core.grid.published import PublishedContingencies, PublishedElements
from recon_core.identity import BASE_CASE, with_keys

_TEXTS = [*ELEMENT_COLUMNS, *CONTINGENCY_COLUMNS, "direction"]
# What the matcher can use of a published element or contingency, beyond what a query gives.
_ELEMENT_DETAILS = ["is_network", "hub_from", "hub_to", "element_type", "voltage_kv"]
_CONTINGENCY_DETAILS = ["contingency_branches"]
_NAMES_IN_WARNING = 5

log = logging.getLogger(__name__)


class QueryResolver:
    """The indices of some evidence, for one query after another."""

    def __init__(self, evidence: Evidence, corrections: Corrections | None = None) -> None:
        self._matches, self._matcher = evidence.matches, Matcher(evidence.grid, corrections)
        rows = evidence.constraints
        self._elements = _last_rows(rows, "element_key", [*ELEMENT_COLUMNS, *_ELEMENT_DETAILS])
        self._outages = _last_rows(
            rows, "contingency_key", [*CONTINGENCY_COLUMNS, *_CONTINGENCY_DETAILS]
        )
        self._element_index = PublishedElements(self._elements)
        self._outage_index = PublishedContingencies(self._outages, evidence.matches.contingencies)
        self._pairs = rows.groupby(["element_key", "contingency_key"]).indices
        self._times = rows["mtu_utc"].dt.as_unit("ns").array.asi8
        self._directions = rows["direction"].fillna("").to_numpy(object)

    def resolve(self, query: pd.DataFrame) -> tuple[pd.DataFrame, Matches]:
        """The query's rows with their keys and what they leave out, and the matches with theirs.

        A row that several published ones fit takes the one that has its hour and direction, or
        else the one last published. No direction means DIRECT, unless that hour's row has none.
        """
        rows = query.reindex(columns=["mtu_utc", *_TEXTS]).reset_index(drop=True)
        rows[_TEXTS] = rows[_TEXTS].astype(object).where(rows[_TEXTS].notna(), None)
        rows = with_keys(rows)
        elements = _for_each_distinct(rows, ["element_key", *ELEMENT_COLUMNS], self._element_keys)
        outages = _for_each_distinct(
            rows, ["contingency_key", *CONTINGENCY_COLUMNS], self._contingency_keys
        )
        hours = rows["mtu_utc"].dt.floor("h").dt.as_unit("ns").array.asi8
        chosen = list(map(self._chosen, elements, outages, hours, rows["direction"]))
        self._warn_of_namesakes(elements, [element for element, _ in chosen])
        rows = _filled(rows, "element_key", [pair[0] for pair in chosen], self._elements)
        rows = _filled(rows, "contingency_key", [pair[1] for pair in chosen], self._outages)
        # The query may have given the first of several EICs.
        eics = rows["contingency_key"].map(self._outages["contingency_eics"])
        rows["contingency_eics"] = rows["contingency_eics"].mask(eics.notna(), eics)
        rows["is_network"] = rows["is_network"].ne(False)
        has_none = ["" in self._stated(*place) for place in zip(chosen, hours, strict=True)]
        unstated = rows["direction"].isna() & rows["is_network"] & ~np.array(has_none, bool)
        rows["direction"] = rows["direction"].mask(unstated, "DIRECT")
        return rows, self._with_new_matches(rows[rows["is_network"]])

    def _element_keys(self, row: Any) -> list[str]:
        return self._element_index.keys_of(row) or [row.element_key]

    def _contingency_keys(self, row: Any) -> list[str]:
        """Another name for a published contingency is known by the branches that it takes out."""
        if row.contingency_key == BASE_CASE:
            return [BASE_CASE]
        keys = self._outage_index.keys_of(row)
        keys = keys or self._outage_index.keys_taking_out(self._matcher.sure_branches(row))
        return keys or [row.contingency_key]

    def _chosen(
        self, elements: list[str], outages: list[str], hour: int, direction: str | None
    ) -> tuple[str, str]:
        def rank(pair: tuple[str, str]) -> tuple[int, int]:
            if (positions := self._pairs.get(pair)) is None:
                return -1, 0
            stated = self._stated(pair, hour)
            has_row = bool(stated & {direction or "DIRECT", ""})
            return has_row + bool(stated), self._times[positions].max()

        pairs = [(element, outage) for element in elements for outage in outages]
        return max(pairs, key=rank) if pairs[1:] else pairs[0]

    def _stated(self, pair: tuple[str, str], hour: int) -> set[str]:
        """The directions in which a pair is published at an hour. "" stands for a row with none."""
        positions = self._pairs.get(pair, np.empty(0, int))
        return set(self._directions[positions[self._times[positions] == hour]])

    def _warn_of_namesakes(self, choices: Sequence[list[str]], chosen: Sequence[str]) -> None:
        taken = defaultdict(set)
        for keys, key in zip(choices, chosen, strict=True):
            if keys[1:]:
                taken[tuple(keys)].add(key)
        lines = [
            f"  {self._titles(keys)}: the answer is that of {self._titles(sorted(own), True)}."
            for keys, own in list(taken.items())[:_NAMES_IN_WARNING]
        ]
        if lines:
            log.warning(
                "Several published elements fit %d of the query's names or EICs, and each has its "
                "own direction and rating. The columns tso and cne_name say whose row each answer "
                "is; give them in the query to choose.\n%s",
                *(len(taken), "\n".join(lines)),
            )

    def _titles(self, keys: Iterable[str], short: bool = False) -> str:
        rows = self._elements.loc[list(keys)]
        tsos = rows["tso"].where(rows["tso"].notna(), "no stated TSO").tolist()
        names = rows["cne_name"].where(rows["cne_name"].notna(), rows["cne_eic"]).tolist()
        if short and len(set(tsos)) == len(tsos):
            return " or ".join(tsos)
        return " and ".join(f"'{name}' of {tso}" for name, tso in zip(names, tsos, strict=True))

    def _with_new_matches(self, rows: pd.DataFrame) -> Matches:
        old = self._matches
        elements = rows[~rows["element_key"].isin(old.elements["element_key"])]
        known = [BASE_CASE, *old.contingencies["contingency_key"]]
        outages = rows[~rows["contingency_key"].isin(known)]
        if elements.empty and outages.empty:
            return old
        return Matches(
            _with_found(old.elements, elements, self._matcher.elements),
            _with_found(old.contingencies, outages, self._matcher.contingencies),
        )


def _last_rows(constraints: pd.DataFrame, key: str, columns: list[str]) -> pd.DataFrame:
    """One row for each key, in the keys' order, so that a choice among them is always the same."""
    last = constraints.drop_duplicates(key, keep="last").set_index(key).sort_index()
    return last.reindex(columns=columns).astype(object)


def _for_each_distinct(
    rows: pd.DataFrame, columns: list[str], find: Callable[[Any], list[str]]
) -> list[list[str]]:
    return list(map(cache(find), records(rows, columns)))


def _filled(rows: pd.DataFrame, key: str, keys: list[str], known: pd.DataFrame) -> pd.DataFrame:
    """What the query states stands, and the published row gives the rest."""
    found = known.reindex(keys).set_axis(rows.index)
    stated = rows.reindex(columns=known.columns).astype(object)
    values = stated.where(stated.notna(), found)
    return rows.assign(**{key: pd.Series(keys, dtype=object)}, **values.where(values.notna(), None))


def _with_found(
    old: pd.DataFrame, rows: pd.DataFrame, find: Callable[[pd.DataFrame], pd.DataFrame]
) -> pd.DataFrame:
    if rows.empty:
        return old
    return pd.concat([old, find(rows)], ignore_index=True) if len(old) else find(rows)
