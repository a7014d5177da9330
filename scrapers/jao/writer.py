"""Writes frames as JAO's API gives them, for simulated markets."""

import json
from typing import Any

import pandas as pd

from scrapers.constraints import PTDF_PREFIX
from scrapers.jao.domain import BRANCH_FIELDS, NUMBER_FIELDS, TEXT_FIELDS, TIME_FIELD
from scrapers.jao.zonal import REFERENCE_FIELDS

_ABSENT_FIELDS = {
    "core": ["uva"],
    "core-intraday": ["amr", "ltaMargin", "cva", "fltn", "minRamFactor"],
}


def write_domain(constraints: pd.DataFrame, market: str = "core") -> bytes:
    """The reply of `finalComputation`. Columns that the frame lacks are written as null."""
    fields = TEXT_FIELDS | {"direction": "direction", "presolved": "presolved"} | NUMBER_FIELDS
    ptdfs = [column for column in constraints if column.startswith(PTDF_PREFIX)]
    rows = constraints.reindex(columns=[*fields, *ptdfs]).rename(columns=fields)
    outages = constraints.reindex(columns=["contingency_branches", "contingency_eics"]).to_numpy()
    rows["contingencies"] = [_contingencies(branches, eics) for branches, eics in outages]
    return _reply(constraints["mtu_utc"], rows.drop(columns=_ABSENT_FIELDS[market]))


def write_reference_programs(programs: pd.DataFrame) -> bytes:
    """The reply of `d2CF`."""
    wide = programs.pivot(index="mtu_utc", columns="zone", values=list(REFERENCE_FIELDS))
    wide.columns = [f"{REFERENCE_FIELDS[column]}_{zone}" for column, zone in wide.columns]
    return _reply(wide.index.to_series(), wide)


def _contingencies(branches: object, eics: object) -> list[dict[str, Any]]:
    if isinstance(branches, str):
        entries = json.loads(branches)
    else:
        entries = [{"eic": eic} for eic in eics.split()] if isinstance(eics, str) else []
    return [
        {"number": number} | {field: entry.get(key) for key, field in BRANCH_FIELDS.items()}
        for number, entry in enumerate(entries or [{}], start=1)
    ]


def _reply(mtu_utc: pd.Series, rows: pd.DataFrame) -> bytes:
    rows = rows.reset_index(drop=True)
    rows.insert(0, TIME_FIELD, mtu_utc.dt.strftime("%Y-%m-%dT%H:%M:%SZ").to_numpy())
    rows.insert(0, "id", rows.index + 1)
    data = rows.to_json(orient="records", force_ascii=False)
    totals = f'"totalRows":{len(rows)},"totalRowsWithFilter":{len(rows)}'
    return f'{{"data":{data},"rejected":false,"messages":null,{totals}}}'.encode()
