"""A row's contingency, from any of the forms in which its branches are saved."""

import ast
import json
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import chain, count, takewhile

import numpy as np
import pandas as pd

from scrapers.constraints import eic_set, eic_sets
from scrapers.jao import layouts
from scrapers.jao.layouts import BRANCH_FIELDS, BRANCH_SPELLINGS
from scrapers.tables import Table, column_key
from scrapers.tables.cells import to_stated_text

# A branch has the parts of `BRANCH_FIELDS`, in their order: the name and the EIC come first.
Branch = tuple[str | None, ...]
Branches = tuple[Branch, ...]

_MAY_NAME_OUTAGE = re.compile(
    r"cont(?!r|act|ent|ext|inu)|outage|ausfall|(?<!s)trip|(?<!de)fault|branch|"
    r"(^|[\W_])(co?|n[\W_]?[12]|out)([\W_]|$)",
    re.IGNORECASE,
)
_ORDER = re.compile(r"\s*N\s*-\s*(\d)\b\W*", re.IGNORECASE)
_SEVERAL = re.compile(r"\b(double|doppel\w*|busbar)\b|\s[+&]\s", re.IGNORECASE)
_PARTS = {column_key(name): part for part, field in BRANCH_FIELDS.items() for name in (part, field)}


def may_name_outage(column: str) -> bool:
    return _MAY_NAME_OUTAGE.search(column) is not None


def lists_first_branch_only(table: Table) -> bool:
    """jao-py and the active constraints give one branch. JAOPuTo's domain has a row for each."""
    has_all = table.has(*layouts.BRANCH_LIST, layouts.EIC_LIST, *layouts.BRANCH_NUMBER)
    has_a_row_each = table.has("C_EIC") and not table.has(*layouts.SHADOW_PRICE)
    return table.has(*BRANCH_SPELLINGS["eic"]) and not (has_all or has_a_row_each)


def has_a_branch_a_row(table: Table) -> bool:
    return table.has(*BRANCH_SPELLINGS["eic"], *BRANCH_SPELLINGS["name"])


def read_contingencies(table: Table, constraints: pd.Series | None = None) -> pd.DataFrame:
    """Each row's contingency_name, contingency_eics and contingency_branches.

    In a table with a branch a row, the rows with one code in `constraints` share their branches.
    """
    names = table.text(*layouts.SPELLINGS["contingency_name"])
    entries, codes = _listed(table) if table.has(*layouts.BRANCH_LIST) else _in_columns(table)
    if constraints is not None:
        entries, codes = _gathered(entries, codes, constraints)
    described = pd.DataFrame(map(_described, entries), columns=["name", "eics", "branches"])
    rows = described.astype(object).take(codes).reset_index(drop=True)
    rows = rows.assign(name=names.where(names.notna(), rows["name"].where(rows["eics"].isna())))
    if table.has(layouts.EIC_LIST):
        stated = eic_sets(table.text(layouts.EIC_LIST))
        rows["eics"] = stated.where(stated.notna(), rows["eics"])
    if (vague := rows["branches"].notna() & rows[["name", "eics"]].isna().all(axis=1)).any():
        table.note(f"in row {table.rows[vague.argmax()]}, a branch is out that has no name or EIC.")
    if lists_first_branch_only(table):
        rows.loc[_has_more_branches(table, rows), ["eics", "branches"]] = None
    return rows.where(rows.notna(), None).add_prefix("contingency_")


@lru_cache(maxsize=1 << 14)
def _described(branches: Branches) -> tuple[str | None, str | None, str | None]:
    if not branches:
        return None, None, None
    name = " ".join(name for name, *_ in branches if name)
    eics = eic_set(" ".join(eic for _, eic, *_ in branches if eic))
    entries = [dict(zip(BRANCH_FIELDS, branch, strict=True)) for branch in branches]
    return name or None, eics, json.dumps(entries, ensure_ascii=False)


def _in_columns(table: Table) -> tuple[list[Branches], np.ndarray]:
    """The distinct lists of branches, from numbered columns or from those of a single branch."""

    def has_slot(number: int) -> bool:
        return table.has(f"contBranchEic{number}", f"contBranchName{number}")

    numbers = list(takewhile(has_slot, count(1)))
    names = [f"cont{field}{number}" for number in numbers for field in BRANCH_FIELDS.values()]
    distinct, codes = table.distinct_rows(
        names or [table.header(*spellings) for spellings in BRANCH_SPELLINGS.values()]
    )
    cells = np.column_stack([distinct.text(name) for name in distinct.columns])
    slots = cells.reshape(len(cells), max(len(numbers), 1), len(BRANCH_FIELDS))
    return [tuple(map(tuple, filter(any, row))) for row in slots.tolist()], codes


def _listed(table: Table) -> tuple[list[Branches], np.ndarray]:
    lists = table.converted(*layouts.BRANCH_LIST, by=_branches_in).map(lambda found: found or ())
    codes, distinct = pd.factorize(lists)
    return list(distinct), codes


def _branches_in(cell: object) -> Branches:
    """A cell that holds JAO's list of branches, as JSON or as Python and NumPy print it."""
    text = re.sub(r"\}\s+\{", "}, {", to_stated_text(cell) or "[]")
    try:
        is_json = '":' in text.partition(",")[0]
        entries = json.loads(text) if is_json else ast.literal_eval(text.replace(": nan", ": None"))
        branches = [_branch(entry.items()) for entry in entries if entry]
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
        raise ValueError(
            "is no list of branches. Save the table again, with the cell whole"
        ) from None
    return tuple(filter(any, branches))


def _branch(fields: Iterable[tuple[str, object]]) -> Branch:
    stated = {_PARTS.get(column_key(field)): to_stated_text(str(value)) for field, value in fields}
    return tuple(stated.get(part) for part in BRANCH_FIELDS)


def _gathered(
    entries: list[Branches], codes: np.ndarray, constraints: pd.Series
) -> tuple[list[Branches], np.ndarray]:
    members: dict[int, dict[int, None]] = {}
    for constraint, code in zip(constraints.tolist(), codes.tolist(), strict=True):
        members.setdefault(constraint, {})[code] = None
    sets, distinct = pd.factorize(constraints.map({c: tuple(m) for c, m in members.items()}))
    return [tuple(chain(*(entries[code] for code in chosen))) for chosen in distinct], sets


def _has_more_branches(table: Table, rows: pd.DataFrame) -> pd.Series:
    """The rows whose contingency must not take the key of its first branch's outage."""
    named = rows.dropna(subset=["name", "eics"]).drop_duplicates(["name", "eics"])
    named = named[~named["eics"].str.contains(" ")]
    orders = pd.Series(
        [_stated_order(name, json.loads(text)[0]) for name, _, text in named.to_numpy()],
        named.index,
        dtype=float,
    )
    rivals = (orders != 2).groupby(named["eics"]).transform("sum") > 1
    several = named.loc[(orders == 2) | (orders.isna() & rivals), "name"]
    unsure = named.loc[orders.isna() & ~rivals, "name"]
    for names, outcome in (
        (several, "seem to have more, and are known by their names alone"),
        (unsure, "may have more, and are taken for that branch's outage"),
    ):
        if len(names) and not table.has(*layouts.SHADOW_PRICE):  # that page has no fuller form
            table.note(
                f"it lists only each contingency's first branch. Some ({len(names):,}, such as "
                f"'{names.iloc[0]}') {outcome}. JAO's own reply has all branches."
            )
    return rows["name"].isin(several) & ~rows["eics"].fillna("").str.contains(" ")


def _stated_order(name: str, first: Mapping[str, str | None]) -> int | None:
    """1 if a contingency's name shows one branch, 2 if it shows more, and else None."""
    order = _ORDER.match(name)
    bare, branch = (
        column_key(name[order.end() :] if order else name),
        column_key(first["name"] or ""),
    )
    if (order and order[1] != "1") or (bare != branch and _SEVERAL.search(name)):
        return 2
    if order or (branch and not bare.replace(branch, "")):
        return 1
    # The names of a tie-line's halves, or of a three-ended line's legs, are those of one branch.
    has_parts = column_key(first["element_type"] or "") == "tieline" or name.startswith("Y-")
    return 2 if branch and bare.startswith(branch) and not has_parts else None
