"""Keys that identify an element and a contingency across files, hours and spellings."""

import re

import pandas as pd

PTDF_PREFIX = "ptdf_"
BASE_CASE = ""


def text_key(names: pd.Series) -> pd.Series:
    """Names without their letter case and stray blanks; empty where a name is missing."""
    return _map_distinct(names, r"\s+", " ")


def with_keys(rows: pd.DataFrame) -> pd.DataFrame:
    """Add ``element_key`` and ``contingency_key`` to rows that have the identity columns.

    An element is one TSO's name for a branch, since each TSO of a tie-line has its own orientation
    and rating. A contingency is its set of EICs, or its name where it has none.
    """
    name = text_key(rows["cne_name"])
    name = name.where(name != "", text_key(rows["cne_eic"]))
    eics = rows["contingency_eics"].astype("string").fillna("")
    ordered = {text: " ".join(sorted(set(text.upper().split()))) for text in eics.unique()}
    outage = eics.map(ordered).astype(str)
    return rows.assign(
        element_key=_map_distinct(rows["tso"], r"[\W_]+", "") + "|" + name,
        contingency_key=outage.where(outage != "", text_key(rows["contingency_name"])),
    )


def hubs_of(rows: pd.DataFrame) -> list[str]:
    """The hubs for which any of the rows has a PTDF, in alphabetical order."""
    columns = [str(column) for column in rows.columns if str(column).startswith(PTDF_PREFIX)]
    return sorted(c.removeprefix(PTDF_PREFIX) for c in columns if rows[c].notna().any())


def _map_distinct(names: pd.Series, pattern: str, replacement: str) -> pd.Series:
    filled = names.astype("string").fillna("")
    keys = {name: re.sub(pattern, replacement, name).strip().casefold() for name in filled.unique()}
    return filled.map(keys).astype(str)
