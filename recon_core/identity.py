"""Keys that identify an element and a contingency across files, hours and spellings."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

PTDF_PREFIX = "ptdf_"
BASE_CASE = ""
# What JAO writes in place of a missing text.
MISSING_TEXT = "NA"


def text_key(names: pd.Series) -> pd.Series:
    """Names without their letter case and stray blanks; empty where a name is missing."""
    return _map_distinct(names, _plain)


def with_keys(rows: pd.DataFrame) -> pd.DataFrame:
    """Add ``element_key`` and ``contingency_key`` to rows that have the identity columns.

    An element is one TSO's name for a branch, since each TSO of a tie-line has its own orientation
    and rating. A contingency is its set of EICs, or its name where it has none.
    Keys need not be unique in an hour: a line with no direction comes once for each way.
    """
    name = text_key(rows["cne_name"])
    name = name.where(name != "", text_key(rows["cne_eic"]))
    outage = _map_distinct(rows["contingency_eics"], _eic_set)
    return rows.assign(
        element_key=_map_distinct(rows["tso"], _bare) + "|" + name,
        contingency_key=outage.where(outage != "", text_key(rows["contingency_name"])),
    )


def hubs_of(rows: pd.DataFrame) -> list[str]:
    """The hubs for which any of the rows has a PTDF, in alphabetical order."""
    columns = [str(column) for column in rows.columns if str(column).startswith(PTDF_PREFIX)]
    return sorted(c.removeprefix(PTDF_PREFIX) for c in columns if rows[c].notna().any())


def _plain(name: str) -> str:
    return " ".join(name.split()).casefold()


def _bare(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _eic_set(eics: str) -> str:
    return " ".join(sorted(set(eics.upper().split()) - {MISSING_TEXT}))


def _map_distinct(names: pd.Series, key: Callable[[str], str]) -> pd.Series:
    which, distinct = pd.factorize(names)
    # A missing name has the code -1, and so takes the last key.
    keys = np.array(
        [*("" if name == MISSING_TEXT else key(str(name)) for name in distinct), ""], dtype=object
    )
    return pd.Series(keys[which], names.index, dtype=object)
