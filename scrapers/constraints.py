"""The frame of published constraints, which is the same for every market's parser."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scrapers.duplicates import distinct_constraints, first_of_each_hour
from scrapers.parsed import Parsed
from scrapers.tables import Table, column_key
from scrapers.tags import with_tags_read

TABLE = "published_constraints"
ACTIVE_TABLE = "active_constraints"
PTDF_PREFIX = "ptdf_"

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


def constraint_frame(columns: Mapping[str, Any], ptdfs: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Every column of a published constraint, null where `columns` lacks it; then the PTDFs."""
    frame = pd.DataFrame(
        {"mtu_utc": columns["mtu_utc"]}
        | {name: columns.get(name) for name in _TEXT_COLUMNS}
        | {"is_network": True, "presolved": columns["presolved"]}
        | {name: columns.get(name, np.nan) for name in _NUMBER_COLUMNS}
        | {PTDF_PREFIX + hub: ptdfs[hub] for hub in sorted(ptdfs) if ptdfs[hub].notna().any()},
        copy=False,
    )
    frame = with_tags_read(frame)
    frame["cne_eic"] = _map_distinct(frame["cne_eic"], str.upper)
    names = frame["cne_name"]
    others = [name for name in names.dropna().unique() if _NOT_A_BRANCH.search(name)]
    frame["is_network"] = ~names.isin(others) & (names.notna() | frame["cne_eic"].notna())
    return with_base_case_empty(frame)


def parsed_constraints(
    kind: str,
    market: str | None,
    batches: list[pd.DataFrame],
    name: str,
    *,
    hourly: bool = True,
    is_reply: bool = False,
) -> Parsed:
    """A file's batches of `constraint_frame` as one frame of distinct rows that have PTDFs."""
    rows = _joined(batches)
    batches.clear()  # they are as large again
    warnings = []
    usable = rows.filter(like=PTDF_PREFIX).notna().any(axis=1)
    if not usable.all():
        warnings.append(f"{name}: {(~usable).sum():,} rows have no PTDF, and are left out.")
        rows = rows[usable].reset_index(drop=True)
    rows, doubts, conflicts = distinct_constraints(rows, name, is_reply)
    if hourly:
        rows, do_rams_change = first_of_each_hour(rows)
        if do_rams_change:
            warnings.append(f"{name}: RAMs change within the hour. Each hour's first is kept.")
    return Parsed(kind, {TABLE: rows}, market, (*warnings, *doubts), conflicts)


def with_hourly_copy(parsed: Parsed) -> Parsed:
    """Active constraints for their own table as they are, and by the hour for the domain's."""
    rows = parsed.frames[TABLE]
    return replace(parsed, frames={TABLE: first_of_each_hour(rows)[0], ACTIVE_TABLE: rows})


def in_portions(parsed: Parsed, most_rows: int = 50_000) -> Iterator[Parsed]:
    """A large domain a few whole hours at a time, since storing rows copies them several times."""
    table, rows = next(iter(parsed.frames.items()), ("", ()))
    if len(parsed.frames) > 1 or len(rows) <= most_rows or not table.endswith("_constraints"):
        yield parsed
        return
    rows = parsed.frames[table]
    portions = rows["mtu_utc"].rank(method="min") // most_rows
    *earlier, last = sorted(portions.unique())
    # A page's rows are counted once, when all of them have come.
    uncounted = replace(parsed, paging=parsed.paging and replace(parsed.paging, rows=0))
    for portion in earlier:
        yield replace(uncounted, frames={table: rows[portions == portion]})
    yield replace(parsed, frames={table: rows[portions == last]})


def checked_ptdfs(table: Table, ptdfs: pd.Series) -> pd.Series:
    """A spreadsheet that expects decimal commas turns 0.14083 into 14083 without a word."""
    if (beyond := ptdfs.abs() > _LARGEST_PTDF).any():
        raise table.error(
            int(beyond.argmax()),
            f"{ptdfs[beyond].iloc[0]:g} is no PTDF. If a spreadsheet has dropped the decimal "
            "points, import the file as it was downloaded.",
        )
    return ptdfs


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
    """The EICs in a text: distinct, sorted and separated by blanks."""
    return " ".join(sorted(set(re.split(r"[\s,;|'\"\[\]]+", text.upper())) - {"", "NA"})) or None


def eic_sets(texts: pd.Series) -> pd.Series:
    """`eic_set` for each row."""
    return _map_distinct(texts, eic_set)


def _joined(batches: list[pd.DataFrame]) -> pd.DataFrame:
    """Column by column: of whole frames, pandas looks at every cell of each empty column."""
    columns = {
        name: pd.concat(
            [rows[name] if name in rows else pd.Series(np.nan, rows.index) for rows in batches],
            ignore_index=True,
        )
        for name in dict.fromkeys(name for rows in batches for name in rows)
    }
    return pd.DataFrame(columns, copy=False)


def _map_distinct(texts: pd.Series, convert: Callable[[str], str | None]) -> pd.Series:
    codes, distinct = pd.factorize(texts)
    converted = np.array([*map(convert, distinct), None], dtype=object)
    return pd.Series(converted[codes], index=texts.index, dtype=object)
