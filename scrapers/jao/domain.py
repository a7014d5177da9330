"""Core's flow-based domains and active constraints, from the API, the site or a client."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from scrapers.constraints import (
    TABLE,
    checked_ptdfs,
    constraint_frame,
    parsed_constraints,
    with_hourly_copy,
)
from scrapers.errors import InputError
from scrapers.jao import layouts
from scrapers.jao.contingencies import (
    has_a_branch_a_row,
    lists_first_branch_only,
    may_name_outage,
    read_contingencies,
)
from scrapers.jao.hubs import hub_columns
from scrapers.jao.layouts import NUMBER_FIELDS, SPELLINGS, TEXT_FIELDS, TIME_FIELD
from scrapers.mtu import read_mtus
from scrapers.parsed import Coverage, Hints, Parsed
from scrapers.tables import Table, column_key
from scrapers.tables.times import states_zone
from scrapers.tags import DIRECTIONS

_KINDS = {
    "core": "Core day-ahead domain",
    "core-intraday": "Core intraday domain",
    None: "Core domain",
}
_STAGE_NAMES = {
    "initial": r"initial[\W_]*(computation|domain|\d{4})|core_initial",
    "prefinal": r"pre[\W_]*final",
}
_STAGE_TABLES = {"initial": "initial_constraints", "prefinal": "prefinal_constraints"}


def parse_constraints(first: Table, tables: Iterable[Table], hints: Hints) -> Parsed:
    """A domain, or the constraints that limited the market. `tables` start with `first`."""
    is_active = _is_active(first)
    batches, markets, conflicts = [], set(), []
    for table in tables:
        table = _published_rows(table)
        batches.append(_rows(table, is_active))
        markets.add("core" if is_active else _market(table, batches[-1]))
        conflicts += _unread_outages(table)
    if len(markets := markets - {None}) > 1:
        raise InputError(
            f"{first.where} mixes day-ahead and intraday rows. Give each a file of its own."
        )
    market = next(iter(markets), None)
    unstated = [name for name in ("tso", "direction") if not first.has(name)]
    unstated += [] if first.has(*layouts.PRESOLVED) else ["presolved"]
    coverage = Coverage(
        tuple(unstated), lists_first_branch_only(first), is_active, first.has(layouts.ORIGIN)
    )
    parsed = parsed_constraints(
        _KINDS[market], market, batches, first.where, hourly=not is_active, is_reply=hints.is_reply
    )
    parsed = replace(parsed, coverage=coverage, conflicts=(*conflicts, *parsed.conflicts))
    if is_active:
        return with_hourly_copy(replace(parsed, kind="Core active constraints"))
    if market is None:
        first.note("it has neither Amr nor Uva, so its rows are taken to be of the home's market.")
    stage = hints.stage or replace(hints, kind=None).choose(_STAGE_NAMES)
    if stage not in _STAGE_TABLES:
        return parsed
    frames = {_STAGE_TABLES[stage]: parsed.frames[TABLE]}
    return replace(parsed, kind=f"{parsed.kind} ({stage})", frames=frames)


def _is_active(table: Table) -> bool:
    """JAOPuTo names the elements of both pages as the domain does."""
    has_prices_alone = table.has("shadowPrice") and not table.has(*layouts.PRESOLVED)
    return has_prices_alone or not table.has("cneName", "cneEic")


def _published_rows(table: Table) -> Table:
    """An export of ours holds filled-in rows too, which must never pass for published ones."""
    if not table.has(layouts.ORIGIN):
        return table
    is_published = table.text(layouts.ORIGIN).fillna("").map(column_key) == "published"
    if not is_published.all():
        table.note(f"{(~is_published).sum():,} rows are not marked as published, and are left out.")
    return table.where_true(is_published)


def _rows(table: Table, is_active: bool) -> pd.DataFrame:
    if not table.has(*SPELLINGS["ram_mw"]):
        raise InputError(f"{table.where} has no column Ram. Export it again with all its columns.")
    hubs = hub_columns(table, "(?:hub|ptdf){}" if is_active else "ptdf{}")
    ptdfs = {hub: checked_ptdfs(table, values) for hub, values in hubs.items()}
    columns = (
        {column: table.text(*SPELLINGS[column]) for column in TEXT_FIELDS}
        | {column: table.numbers(*SPELLINGS[column]) for column in NUMBER_FIELDS}
        | {"direction": table.choices("direction", among=DIRECTIONS)}
        | {"presolved": table.flags(*layouts.PRESOLVED).fillna(True).astype(bool)}
        | {"shadow_price_eur_mw": table.numbers(*layouts.SHADOW_PRICE)}
        | {"fav_mw": table.numbers("fav_mw")}
    )
    contingencies = read_contingencies(table)
    names = [columns[name] for name in ("tso", "cne_name", "direction")]
    # The sign of a PTDF tells apart the two ways of a line that states no direction.
    largest = sorted(ptdfs.values(), key=lambda values: values.abs().sum())[-1:]
    signs = [np.sign(values).where(columns["direction"].isna()) for values in largest]
    columns["mtu_utc"] = _times(table, [*names, *signs, *dict(contingencies).values()])
    if not ptdfs:
        raise InputError(
            f"{table.where} has no PTDF columns, such as Ptdf_DE or Hub_DE. "
            "Export it again with all its columns."
        )
    is_first = pd.Series(True, contingencies.index)
    if has_a_branch_a_row(table) and not lists_first_branch_only(table):
        values = [columns["mtu_utc"], *names, columns["ram_mw"], *ptdfs.values()]
        constraints = _constraint_codes(table, values, contingencies, columns["presolved"])
        contingencies, is_first = read_contingencies(table, constraints), ~constraints.duplicated()
    columns |= dict(contingencies)
    if not table.has(*SPELLINGS["fltn_mw"]):
        columns["fltn_mw"] = table.numbers(layouts.TOTAL_LTN) - columns["fcore_mw"]
    if is_active:  # here these name the border with the largest PTDF, not the element's zones
        del columns["hub_from"], columns["hub_to"]
    if _names_uva_cva(table):
        columns["uva_mw"] = columns.pop("cva_mw")
    rows = constraint_frame(columns, ptdfs)
    rows["row"], rows["contingency_tso"] = table.rows, table.text(*layouts.CONTINGENCY_TSO)
    return rows if is_first.all() else rows[is_first]


def _times(table: Table, series: list[pd.Series]) -> pd.Series:
    is_renamed = table.has("id_original") and table.has(TIME_FIELD)
    if is_renamed and not table.converted(TIME_FIELD, by=states_zone).all():
        table.note(
            "its times are read as UTC, as their column is named. jao-py saves Brussels time: "
            "if the column was renamed, name it mtu again."
        )
    return read_mtus(table, series)


def _constraint_codes(
    table: Table, values: list[pd.Series], branches: pd.DataFrame, presolved: pd.Series
) -> pd.Series:
    """A code for each constraint, whose rows differ in the branch that is out and in no value."""
    names, eics = branches["contingency_name"], branches["contingency_eics"]
    if table.has("contName", "contingency_name", *layouts.BRANCH_NUMBER):
        return _codes([*values, names, names.isna() & eics.isna()])
    # JAOPuTo's first versions name the branch, and not the contingency. The outages of parallel
    # circuits give equal values too, but are never both presolved, and each is listed just once.
    equal = _codes(values).where(names.notna() | eics.notna())
    is_repeated = _codes([*values[:4], names]).duplicated(keep=False)
    is_joined = (
        (eics == eics.shift()) | presolved | is_repeated | is_repeated.shift(fill_value=False)
    )
    return (~((equal == equal.shift()) & is_joined)).cumsum()


def _codes(columns: list[pd.Series]) -> pd.Series:
    rows = pd.concat(columns, axis=1, ignore_index=True)
    return rows.groupby(list(rows.columns), dropna=False, sort=False).ngroup()


def _names_uva_cva(table: Table) -> bool:
    """JAOPuTo gives intraday's UVA the name of day-ahead's CVA."""
    return table.has("C_EIC") and table.has("cva") and not table.has("amr", "ltaMargin", "uva")


def _market(table: Table, rows: pd.DataFrame) -> str | None:
    """Only intraday has a UVA, and only day-ahead an AMR."""
    has_uva = table.has("uva") or _names_uva_cva(table) or rows["uva_mw"].notna().any()
    if has_uva and rows["amr_mw"].isna().all():
        return "core-intraday"
    return "core" if table.has("amr") else None


def _unread_outages(table: Table) -> list[str]:
    """Warn of the columns that were not read. One that may be all that names an outage is worse."""
    unread = table.note_unread(layouts.UNUSED_FIELDS)
    if table.has(*SPELLINGS["contingency_name"], "contBranchEic1", *layouts.BRANCH_LIST):
        return []
    return [
        f"{table.where}: the column '{column}' may name an outage, and is not known. Name it "
        "ContName if it holds a contingency's name, or contingency_eics if it holds its EICs."
        for column in filter(may_name_outage, unread)
    ]
