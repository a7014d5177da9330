"""The table of elements, outages and hours that `predict` is asked about."""

import logging

import pandas as pd

from scrapers.constraints import with_base_case_empty
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.jao import layouts
from scrapers.jao.contingencies import (
    has_a_branch_a_row,
    lists_first_branch_only,
    may_name_outage,
    read_contingencies,
)
from scrapers.mtu import find_timed_table, read_mtus, refuse_untimed
from scrapers.tables import Table
from scrapers.tables.finding import missing_columns
from scrapers.tags import DIRECTIONS, with_tags_read

_ELEMENT_COLUMNS = ("tso", "cne_name", "cne_eic", "substation_from", "substation_to")
_COLUMNS = (
    *("mtu_utc", "tso", "cne_name", "cne_eic", "direction", "substation_from", "substation_to"),
    *("contingency_name", "contingency_eics"),
)
_ELEMENT = (*layouts.SPELLINGS["cne_name"], *layouts.SPELLINGS["cne_eic"])
_KNOWN = (
    *layouts.UNUSED_FIELDS,
    *(name for names in layouts.SPELLINGS.values() for name in names),
    *layouts.PRESOLVED,
    *layouts.SHADOW_PRICE,
)

log = logging.getLogger(__name__)


def read_query(file: RawFile) -> pd.DataFrame:
    """The query's rows in order, with every column of a query, null where it is not given."""
    table = find_timed_table(file)
    if table is None:
        refuse_untimed(file, [_ELEMENT])
    if table is None or not table.has(*_ELEMENT):
        raise missing_columns(file, [("cne_name", *_ELEMENT)])
    query = pd.DataFrame({name: table.text(*layouts.SPELLINGS[name]) for name in _ELEMENT_COLUMNS})
    nameless = query["cne_name"].isna() & query["cne_eic"].isna()
    if nameless.any():
        raise table.error(int(nameless.argmax()), "it names no element. Give cne_name or cne_eic.")
    query = query.assign(
        cne_eic=query["cne_eic"].str.upper(),
        direction=table.choices("direction", among=DIRECTIONS),
    )
    query = query.join(_contingencies(table))
    query["mtu_utc"] = read_mtus(table, list(dict(query).values()))
    _check_unread(table)
    for warning in file.warnings:
        log.warning("%s", warning)
    return with_base_case_empty(with_tags_read(query[list(_COLUMNS)]))


def _contingencies(table: Table) -> pd.DataFrame:
    rows = read_contingencies(table)
    names = rows["contingency_name"]
    vague = rows["contingency_branches"].notna() & names.isna() & rows["contingency_eics"].isna()
    if vague.any():
        raise table.error(int(vague.argmax()), "its outage has no name and no EIC. Give either.")
    if not has_a_branch_a_row(table) or lists_first_branch_only(table):
        return rows
    # A row for each branch that is out: each asks for its whole contingency.
    codes = pd.Series(pd.factorize(names)[0])
    return read_contingencies(table, codes.where(codes >= 0, -1 - codes.index.to_series()))


def _check_unread(table: Table) -> None:
    """Passing over a column that names an outage would answer another question."""
    unread = table.unread(_KNOWN)
    table.refuse_misspelt(_COLUMNS[1:], among=unread)
    if column := next(filter(may_name_outage, unread), None):
        raise InputError(
            f"{table.where}: the column '{column}' may name an outage, and is not known. Name it "
            "contingency_name or contingency_eics if it does, and else delete it."
        )
    unknown = [name for name in unread if not name.casefold().startswith(("ptdf", "hub"))]
    if unknown and not table.has("origin"):  # an export of ours has many
        table.note(f"these columns are no part of the query: {', '.join(unknown)}.")
