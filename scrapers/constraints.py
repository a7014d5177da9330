"""The frame of published constraints, which is the same for every market's parser."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from scrapers.tables import column_key

PTDF_PREFIX = "ptdf_"
DIRECTIONS = {"DIRECT": "DIRECT", "OPPOSITE": "OPPOSITE", "DIR": "DIRECT", "OPP": "OPPOSITE"}
HUB_NAME = r"[A-Za-z0-9_]+"

_TEXT_COLUMNS = (
    *("tso", "cne_name", "cne_eic", "direction", "hub_from", "hub_to"),
    *("substation_from", "substation_to", "element_type", "fmax_type"),
    *("contingency_name", "contingency_eics", "contingency_branches"),
)
_NUMBER_COLUMNS = (
    *("ram_mw", "fmax_mw", "frm_mw", "fref_mw", "fcore_mw", "fall_mw", "fuaf_mw", "amr_mw"),
    *("cva_mw", "iva_mw", "uva_mw", "fltn_mw", "lta_margin_mw", "fav_mw", "min_ram_factor_pct"),
    *("imax_a", "voltage_kv", "shadow_price_eur_mw"),
)
_NOT_A_BRANCH = re.compile(
    r"(external|equality|allocation)[ _]*constraint|lta[ _]*corner|[ _](import|export)$",
    re.IGNORECASE,
)
_BASE_CASE_NAMES = {"basecase", "n", "nstate", "n0"}


def constraint_frame(columns: Mapping[str, Any], ptdfs: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Every column of a published constraint, null where `columns` lacks it; then the PTDFs."""
    frame = pd.DataFrame(
        {"mtu_utc": columns["mtu_utc"]}
        | {name: columns.get(name) for name in _TEXT_COLUMNS}
        | {"is_network": True, "presolved": columns["presolved"]}
        | {name: columns.get(name, np.nan) for name in _NUMBER_COLUMNS}
        | {PTDF_PREFIX + hub: ptdfs[hub] for hub in sorted(ptdfs) if ptdfs[hub].notna().any()}
    )
    names = frame["cne_name"]
    others = [name for name in names.dropna().unique() if _NOT_A_BRANCH.search(name)]
    frame["is_network"] = ~names.isin(others) & (names.notna() | frame["cne_eic"].notna())
    frame["contingency_name"] = base_case_to_null(frame["contingency_name"])
    return frame


def base_case_to_null(names: pd.Series) -> pd.Series:
    """Contingency names, null where the name says that nothing is out."""
    base = [name for name in names.dropna().unique() if column_key(name) in _BASE_CASE_NAMES]
    return names.where(~names.isin(base), None)


def eic_set(text: str) -> str | None:
    """The EICs in a text: distinct, sorted and parted by blanks."""
    return " ".join(sorted(set(re.split(r"[\s,;|]+", text.upper())) - {""})) or None


def eic_sets(texts: pd.Series) -> pd.Series:
    """`eic_set` for each row."""
    codes, distinct = pd.factorize(texts)
    sets = np.array([*map(eic_set, distinct), None], dtype=object)
    return pd.Series(sets[codes], index=texts.index, dtype=object)
