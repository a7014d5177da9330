"""Core's flow-based domains and active constraints, from the API or the site's exports."""

import json
from collections.abc import Iterable
from dataclasses import replace
from itertools import count, takewhile

import numpy as np
import pandas as pd

from scrapers.constraints import (
    checked_ptdfs,
    constraint_frame,
    eic_set,
    eic_sets,
    parsed_constraints,
)
from scrapers.errors import InputError
from scrapers.jao.hubs import hub_columns
from scrapers.parsed import Parsed
from scrapers.tables import Table
from scrapers.tags import DIRECTIONS

TIME_FIELD = "dateTimeUtc"
# Our columns, and JAO's fields.
TEXT_FIELDS = {
    "tso": "tso",
    "cne_name": "cneName",
    "cne_eic": "cneEic",
    "hub_from": "hubFrom",
    "hub_to": "hubTo",
    "substation_from": "substationFrom",
    "substation_to": "substationTo",
    "element_type": "elementType",
    "fmax_type": "fmaxType",
    "contingency_name": "contName",
}
NUMBER_FIELDS = {
    "ram_mw": "ram",
    "imax_a": "imax",
    "voltage_kv": "u",
    "fmax_mw": "fmax",
    "frm_mw": "frm",
    "fref_mw": "fref",
    "fcore_mw": "fcore",
    "fall_mw": "fall",
    "fuaf_mw": "fuaf",
    "amr_mw": "amr",
    "lta_margin_mw": "ltaMargin",
    "cva_mw": "cva",
    "iva_mw": "iva",
    "uva_mw": "uva",
    "fltn_mw": "fltn",
    "min_ram_factor_pct": "minRamFactor",
}
BRANCH_FIELDS = {
    "name": "branchName",
    "eic": "branchEic",
    "substation_from": "substationFrom",
    "substation_to": "substationTo",
    "hub_from": "hubFrom",
    "hub_to": "hubTo",
    "element_type": "elementType",
}
_KINDS = {
    "core": "Core day-ahead domain",
    "core-intraday": "Core intraday domain",
    None: "Core domain",
}


def parse_domain(tables: Iterable[Table], name: str) -> Parsed:
    """A day-ahead or intraday domain. Only intraday has a UVA, and only day-ahead an AMR."""
    batches, markets = [], set()
    for table in tables:
        columns = _shared_columns(table) | _contingencies(table)
        columns["presolved"] = table.flags("presolved").fillna(True).astype(bool)
        if table.has("uva") and columns["amr_mw"].isna().all():
            markets.add("core-intraday")
        elif table.has("amr"):
            markets.add("core")
        batches.append(constraint_frame(columns, _ptdfs(table, "ptdf")))
    if len(markets) > 1:
        raise InputError(f"{name} mixes day-ahead and intraday rows. Give each a file of its own.")
    market = next(iter(markets), None)
    parsed = parsed_constraints(_KINDS[market], market, batches, name)
    if market is not None:
        return parsed
    doubt = f"{name} has neither Amr nor Uva, so its rows are taken to be of the home's market."
    return replace(parsed, warnings=(*parsed.warnings, doubt))


def parse_active_constraints(tables: Iterable[Table], name: str) -> Parsed:
    """The day-ahead constraints that limited the market, with their shadow prices."""
    batches = []
    for table in tables:
        fcore = table.numbers("f0core", "fcore")
        columns = _shared_columns(table) | {
            "cne_name": table.text("cnecName"),
            "cne_eic": table.text("cnecEic"),
            # Here these name the border with the largest PTDF, not the element's zones.
            "hub_from": None,
            "hub_to": None,
            "contingency_eics": eic_sets(table.text("branchEic")),
            "presolved": True,
            "fcore_mw": fcore,
            "fall_mw": table.numbers("f0all", "fall"),
            "fltn_mw": table.numbers("ftotalLtn") - fcore,
            "shadow_price_eur_mw": table.numbers("shadowPrice"),
        }
        batches.append(constraint_frame(columns, _ptdfs(table, "(?:hub|ptdf)")))
    return parsed_constraints("Core active constraints", "core", batches, name)


def _shared_columns(table: Table) -> dict[str, pd.Series]:
    if not table.has("ram"):
        raise InputError(f"{table.where} has no column Ram. Export it again with all its columns.")
    return (
        {"mtu_utc": table.times(TIME_FIELD)}
        | {"direction": table.choices("direction", among=DIRECTIONS)}
        | {column: table.text(field) for column, field in TEXT_FIELDS.items()}
        | {column: table.numbers(field) for column, field in NUMBER_FIELDS.items()}
    )


def _ptdfs(table: Table, prefix: str) -> dict[str, pd.Series]:
    ptdfs = hub_columns(table, prefix)
    if not ptdfs:
        raise InputError(
            f"{table.where} has no PTDF columns, such as Ptdf_DE or Hub_DE. "
            "Export it again with all its columns."
        )
    return {hub: checked_ptdfs(table, values) for hub, values in ptdfs.items()}


def _contingencies(table: Table) -> dict[str, pd.Series]:
    """The numbered columns of a contingency's branches, as one list and one set of EICs."""
    numbers = list(takewhile(lambda number: table.has(f"contBranchEic{number}"), count(1)))
    if not numbers:
        return {}
    names = [f"cont{field}{number}" for number in numbers for field in BRANCH_FIELDS.values()]
    distinct, codes = table.distinct_rows(names)
    texts, eics = [], []
    for row in np.column_stack([distinct.text(name) for name in names]):
        entries = row.reshape(len(numbers), -1)
        branches = [dict(zip(BRANCH_FIELDS, entry, strict=True)) for entry in entries if any(entry)]
        texts.append(json.dumps(branches, ensure_ascii=False) if branches else None)
        eics.append(eic_set(" ".join(branch["eic"] or "" for branch in branches)))
    return {
        "contingency_branches": pd.Series(np.array(texts, dtype=object)[codes]),
        "contingency_eics": pd.Series(np.array(eics, dtype=object)[codes]),
    }
