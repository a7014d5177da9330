"""The frame of published constraints, which is the same for every market's parser."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scrapers.errors import InputError
from scrapers.parsed import Parsed
from scrapers.tables import Table, column_key
from scrapers.tags import with_tags_read

TABLE = "published_constraints"
PTDF_PREFIX = "ptdf_"

_PORTION_ROWS = 50_000
_LARGEST_PTDF = 50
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
_CONSTRAINT_IDENTITY = [
    "mtu_utc",
    "tso",
    "cne_name",
    "direction",
    "contingency_name",
    "contingency_eics",
]
# The words of hubs and areas that JAO does not write in capitals.
_HUB_WORDS = {
    word.upper(): word
    for word in (
        *("NorNed", "BigHub", "Baltic", "SwePol"),
        *("50Hertz", "Amprion", "Creos", "TennetGmbh", "Transnet"),
    )
}


def constraint_frame(columns: Mapping[str, Any], ptdfs: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Every column of a published constraint, null where `columns` lacks it; then the PTDFs."""
    frame = pd.DataFrame(
        {"mtu_utc": columns["mtu_utc"]}
        | {name: columns.get(name) for name in _TEXT_COLUMNS}
        | {"is_network": True, "presolved": columns["presolved"]}
        | {name: columns.get(name, np.nan) for name in _NUMBER_COLUMNS}
        | {PTDF_PREFIX + hub: ptdfs[hub] for hub in sorted(ptdfs) if ptdfs[hub].notna().any()}
    )
    frame = with_tags_read(frame)
    frame["cne_eic"] = _map_distinct(frame["cne_eic"], str.upper)
    names = frame["cne_name"]
    others = [name for name in names.dropna().unique() if _NOT_A_BRANCH.search(name)]
    frame["is_network"] = ~names.isin(others) & (names.notna() | frame["cne_eic"].notna())
    return with_base_case_empty(frame)


def parsed_constraints(
    kind: str, market: str | None, batches: Sequence[pd.DataFrame], name: str
) -> Parsed:
    """A file's batches of `constraint_frame` as one frame of hourly rows that have PTDFs."""
    rows = pd.concat(batches, ignore_index=True)
    warnings = []
    usable = rows.filter(like=PTDF_PREFIX).notna().any(axis=1)
    if not usable.all():
        warnings.append(f"{name}: {(~usable).sum():,} rows have no PTDF, and are left out.")
        rows = rows[usable].reset_index(drop=True)
    hours = rows["mtu_utc"].dt.floor("h")
    if not hours.equals(rows["mtu_utc"]):
        rows = rows.sort_values("mtu_utc", kind="stable").assign(mtu_utc=hours)
        if rows.groupby(_CONSTRAINT_IDENTITY, dropna=False)["ram_mw"].nunique().max() > 1:
            warnings.append(f"{name}: RAMs change within the hour. Each hour's first is kept.")
        rows = _first_of_each_hour(rows)
    rows = _without_copies(rows)
    return Parsed(kind, {TABLE: rows}, market, tuple(warnings))


def in_portions(parsed: Parsed) -> Iterator[Parsed]:
    """A large domain a few whole hours at a time, since storing rows copies them several times."""
    rows = parsed.frames.get(TABLE)
    if rows is None or len(rows) <= _PORTION_ROWS:
        yield parsed
        return
    portions = rows["mtu_utc"].rank(method="min") // _PORTION_ROWS
    for portion in sorted(portions.unique()):
        yield replace(parsed, frames={TABLE: rows[portions == portion]})


def checked_ptdfs(table: Table, ptdfs: pd.Series) -> pd.Series:
    """A spreadsheet that expects decimal commas turns 0.14083 into 14083 without a word."""
    if (beyond := ptdfs.abs() > _LARGEST_PTDF).any():
        raise table.error(
            int(beyond.argmax()),
            f"{ptdfs[beyond].iloc[0]:g} is no PTDF. If a spreadsheet has dropped the decimal "
            "points, import the file as it was downloaded.",
        )
    return ptdfs


def hub_name(text: str, where: str) -> str:
    """A hub as JAO spells it, whatever its letter case. It goes into a column's name."""
    words = re.split(r"[ _-]+", text.strip().upper())
    if not all(re.fullmatch("[A-Z0-9]+", word) for word in words):
        raise InputError(
            f"{where}: '{text}' is no name for a hub, which has only letters, digits and "
            "underscores. Rename or delete that column."
        )
    return "_".join(_HUB_WORDS.get(word, word) for word in words)


def with_base_case_empty(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with no contingency where its name says that nothing is out."""
    names = rows["contingency_name"]
    base = [name for name in names.dropna().unique() if column_key(name) in _BASE_CASE_NAMES]
    if not base:
        return rows
    outage = ~names.isin(base)
    columns = rows.filter(like="contingency_")
    return rows.assign(**{name: cells.where(outage, None) for name, cells in columns.items()})


def eic_set(text: str) -> str | None:
    """The EICs in a text: distinct, sorted and parted by blanks."""
    return " ".join(sorted(set(re.split(r"[\s,;|]+", text.upper())) - {""})) or None


def eic_sets(texts: pd.Series) -> pd.Series:
    """`eic_set` for each row."""
    return _map_distinct(texts, eic_set)


def _map_distinct(texts: pd.Series, convert: Callable[[str], str | None]) -> pd.Series:
    codes, distinct = pd.factorize(texts)
    converted = np.array([*map(convert, distinct), None], dtype=object)
    return pd.Series(converted[codes], index=texts.index, dtype=object)


def _without_copies(rows: pd.DataFrame) -> pd.DataFrame:
    """Exports that are pasted together can overlap."""
    telling = ["mtu_utc", "cne_name", "contingency_name", "ram_mw"]
    suspects = rows[rows.duplicated(telling, keep=False)]
    copies = suspects.index[suspects.duplicated()]
    return rows.drop(index=copies).reset_index(drop=True) if len(copies) else rows


def _first_of_each_hour(rows: pd.DataFrame) -> pd.DataFrame:
    """The domain is hourly, so the quarter-hours of a constraint differ in their price alone."""
    prices = rows.groupby(_CONSTRAINT_IDENTITY, dropna=False)["shadow_price_eur_mw"]
    rows = rows.assign(shadow_price_eur_mw=prices.transform("mean"))
    return rows.drop_duplicates(_CONSTRAINT_IDENTITY, ignore_index=True)
