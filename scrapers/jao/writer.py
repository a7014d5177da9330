"""Writes frames as JAO's API gives them, for simulated markets.

Each frame has the columns of the warehouse's table for that page.
"""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from scrapers.constraints import PTDF_PREFIX
from scrapers.jao.layouts import BRANCH_FIELDS, NUMBER_FIELDS, TEXT_FIELDS, TIME_FIELD
from scrapers.jao.pages import REFERENCE_FIELDS

_ABSENT_FIELDS = {
    "core": ["uva"],
    "core-intraday": ["amr", "ltaMargin", "cva", "fltn", "minRamFactor"],
}
# Where one of these is missing, JAO writes the text "NA". The other fields are null.
_PLACES = ("hubFrom", "hubTo", "substationFrom", "substationTo")
_NA_FIELDS = ("tso", "cneEic", "direction", "branchName", "branchEic", *_PLACES)
_ACTIVE_NAMES = {"cneName": "cnecName", "cneEic": "cnecEic", "fcore": "f0core", "fall": "f0all"}
_NOT_IN_ACTIVE = ["substationFrom", "substationTo", "elementType", "fmaxType", "u", "presolved"]
# The columns of mid-2026, in JAO's order.
_TODAYS_HUBS = (
    *("ALBE", "ALDE", "AT", "BE", "CZ", "DE", "FR", "HR", "HU", "NL", "PL", "RO", "SI", "SK"),
    *("DE_NO2_BigHub", "NL_NO2_NorNed", "DE_DK2_BigHub", "DE_SE4_Baltic", "PL_SE4_SwePol"),
    *("PL_LT_BigHub", "RO_BG_VH", "NL_DK1_COBRA", "DE_DK1_VH", "CH"),
)


def write_domain(
    constraints: pd.DataFrame, market: str = "core", states_total: bool = True
) -> bytes:
    """The reply of `finalComputation`, or of an earlier stage. What the frame lacks is null.

    A reply that states its total says that it holds every row of its hours.
    """
    rows = _constraint_fields(constraints).drop(columns=_ABSENT_FIELDS[market])
    outages = constraints.reindex(columns=["contingency_branches", "contingency_eics"]).to_numpy()
    rows["contingencies"] = [_contingencies(branches, eics) for branches, eics in outages]
    return _reply(constraints["mtu_utc"], rows, states_total)


def write_active_constraints(active: pd.DataFrame) -> bytes:
    """The reply of `activeFbConstraints`, which names only the first branch of a contingency."""
    rows = _constraint_fields(active)
    ptdfs = rows.filter(like=PTDF_PREFIX).rename(columns=lambda c: c.removeprefix(PTDF_PREFIX))
    rows = rows.assign(
        hubFrom=ptdfs.idxmax(axis=1),
        hubTo=ptdfs.idxmin(axis=1),
        maxZ2ZPtdf=ptdfs.max(axis=1) - ptdfs.min(axis=1),
        branchEic=active["contingency_eics"].astype("string").str.partition(" ")[0],
        shadowPrice=active["shadow_price_eur_mw"],
        ftotalLtn=rows["fcore"] + rows["fltn"].fillna(0.0),
    )
    rows = rows.drop(columns=[*_NOT_IN_ACTIVE, "uva", "fltn"]).rename(columns=_ACTIVE_NAMES)
    return _reply(active["mtu_utc"], rows.rename(columns=lambda c: c.replace(PTDF_PREFIX, "hub_")))


def write_reference_programs(programs: pd.DataFrame) -> bytes:
    """The reply of `d2CF`."""
    return _by_area(programs, "zone", {c: f"{field}_" for c, field in REFERENCE_FIELDS.items()})


def write_net_positions(positions: pd.DataFrame) -> bytes:
    """The reply of `netPos`."""
    return _by_area(positions, "hub", {"net_position_mw": "hub_"})


def write_max_net_positions(limits: pd.DataFrame) -> bytes:
    """The reply of `maxNetPos`."""
    return _by_area(limits, "hub", {"min_mw": "min", "max_mw": "max"})


def write_borders(rows: pd.DataFrame) -> bytes:
    """The reply of `lta`, `maxExchanges` or `priceSpread`, which differ only in their values."""
    (value,) = rows.columns.difference(["delivery_date", "mtu_utc", "from_hub", "to_hub"])
    borders = rows.assign(border=rows["from_hub"] + "_" + rows["to_hub"])
    return _by_area(borders, "border", {value: "border_"})


def write_alpha_factors(factors: pd.DataFrame) -> bytes:
    """The reply of `alphaFactor`."""
    return _reply(factors["mtu_utc"], factors["alpha"].to_frame("alphaFactor"))


def _constraint_fields(constraints: pd.DataFrame) -> pd.DataFrame:
    fields = TEXT_FIELDS | {"direction": "direction", "presolved": "presolved"} | NUMBER_FIELDS
    own = [column for column in constraints if column.startswith(PTDF_PREFIX)]
    ptdfs = dict.fromkeys([*(PTDF_PREFIX + hub for hub in _TODAYS_HUBS), *own])
    rows = constraints.reindex(columns=[*fields, *ptdfs]).rename(columns=fields)
    texts = rows.filter(_NA_FIELDS).astype(object)
    return rows.assign(**texts.where(texts.notna(), "NA"))


def _contingencies(branches: object, eics: object) -> list[dict[str, Any]]:
    """The base case is one entry of nulls."""
    if isinstance(branches, str):
        entries = json.loads(branches)
    else:
        entries = [{"eic": eic} for eic in eics.split()] if isinstance(eics, str) else []
    missing = dict.fromkeys(_NA_FIELDS, "NA") if entries else {}
    return [
        {"number": number}
        | {field: entry.get(key) or missing.get(field) for key, field in BRANCH_FIELDS.items()}
        for number, entry in enumerate(entries or [{}], start=1)
    ]


def _by_area(rows: pd.DataFrame, area: str, prefixes: Mapping[str, str]) -> bytes:
    wide = rows.pivot(index="mtu_utc", columns=area, values=list(prefixes))
    wide.columns = [prefixes[column] + name for column, name in wide.columns]
    return _reply(wide.index.to_series(), wide)


def _reply(mtu_utc: pd.Series, rows: pd.DataFrame, states_total: bool = False) -> bytes:
    rows = rows.reset_index(drop=True)
    rows.insert(0, TIME_FIELD, mtu_utc.dt.strftime("%Y-%m-%dT%H:%M:%SZ").to_numpy())
    rows.insert(0, "id", rows.index + 1)
    data = rows.to_json(orient="records", force_ascii=False)
    totals = f',"totalRows":{len(rows)},"totalRowsWithFilter":{len(rows)}' * states_total
    return f'{{"data":{data},"rejected":false,"messages":null{totals}}}'.encode()
