"""Frames that a user gives to `recon_core.api`, checked and filled out for the engine."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from recon_core.errors import ModelError
from recon_core.grid.model import Grid
from recon_core.identity import MISSING_TEXT, PTDF_PREFIX, hubs_of, with_keys

_NAMES = (
    *("tso", "cne_name", "cne_eic", "direction", "substation_from", "substation_to"),
    *("contingency_name", "contingency_eics"),
)
_MARGIN_TERMS = (
    *("frm_mw", "fcore_mw", "fall_mw", "fuaf_mw", "amr_mw", "cva_mw", "iva_mw", "uva_mw"),
    *("fltn_mw", "lta_margin_mw", "fav_mw", "min_ram_factor_pct"),
)
_MAY_NAME_OUTAGE = re.compile(r"^(cont(?!r|ext)|c_|outage)|branch_?eic", re.IGNORECASE)
_OWN_OUTAGES = ("contingency_name", "contingency_eics", "contingency_key", "contingency_branches")
_PLANT_COLUMNS = ("plant_id", "zone", "capacity_mw", "lat", "lon")
_DIRECTIONS = ("DIRECT", "OPPOSITE")


def constraints(frame: pd.DataFrame) -> pd.DataFrame:
    required = ("mtu_utc", "cne_name", "direction", "ram_mw")
    rows = _filled(frame, "constraints", required, is_network=True, presolved=True)
    if len(hubs_of(rows)) < 2:
        raise ModelError(f"constraints needs a column {PTDF_PREFIX}<HUB> for two hubs or more.")
    numbers = [
        "ram_mw",
        "fref_mw",
        "fmax_mw",
        *_MARGIN_TERMS,
        *(PTDF_PREFIX + hub for hub in hubs_of(rows)),
    ]
    return with_keys(_named(_with_numbers(rows, "constraints", numbers), "constraints"))


def query(frame: pd.DataFrame) -> pd.DataFrame:
    if strays := [c for c in frame if _MAY_NAME_OUTAGE.search(str(c)) and c not in _OWN_OUTAGES]:
        raise ModelError(
            f"The query's column '{strays[0]}' may name an outage, and is not known. Name it "
            "contingency_name or contingency_eics if it does, and else drop it."
        )
    rows = _named(_filled(frame, "The query", ("mtu_utc",)), "The query")
    if (rows["cne_name"].isna() & rows["cne_eic"].isna()).any():
        raise ModelError("A row of the query names no element. Give cne_name or cne_eic.")
    return rows


def grid(buses: pd.DataFrame, branches: pd.DataFrame) -> Grid:
    buses = _filled(
        buses, "buses", ("bus_id", "zone"), station=buses.get("bus_id"), voltage_kv=380.0, hub=None
    )
    branches = _filled(
        branches,
        "branches",
        ("branch_id", "from_bus", "to_bus", "susceptance_mw_per_rad"),
        name=branches.get("branch_id"),
        kind="line",
        eic=None,
        tso=None,
        is_estimated=False,
    )
    for name, ids in (("buses", buses["bus_id"]), ("branches", branches["branch_id"])):
        if ids.duplicated().any():
            raise ModelError(f"{name} lists '{ids[ids.duplicated()].iloc[0]}' twice. Keep one.")
    ends = branches[["from_bus", "to_bus"]].stack()
    if len(strays := ends[~ends.isin(buses["bus_id"])]):
        raise ModelError(f"A branch ends at '{strays.iloc[0]}', which is not in buses. Add it.")
    return Grid(
        _with_numbers(buses, "buses", ("lat", "lon", "voltage_kv")),
        _with_numbers(branches, "branches", ("susceptance_mw_per_rad", "voltage_kv", "length_km")),
    )


def plants(frame: pd.DataFrame | None) -> pd.DataFrame:
    frame = pd.DataFrame(columns=_PLANT_COLUMNS) if frame is None else frame
    rows = _filled(frame, "plants", _PLANT_COLUMNS, fuel="other")
    return _with_numbers(rows, "plants", _PLANT_COLUMNS[2:]).dropna(subset=["lat", "lon"])


def reference(frame: pd.DataFrame) -> pd.DataFrame:
    rows = _filled(frame, "reference", ("mtu_utc", "zone", "net_position_mw"))
    rows = _with_numbers(rows, "reference", ("net_position_mw", "load_mw", "generation_mw"))
    return _in_utc(rows, "reference")


def _filled(
    frame: pd.DataFrame, name: str, required: Sequence[str], /, **defaults: object
) -> pd.DataFrame:
    if lacking := [column for column in required if column not in frame]:
        raise ModelError(f"{name} lacks {', '.join(lacking)}. It needs {', '.join(required)}.")
    absent = {column: value for column, value in defaults.items() if column not in frame}
    return frame.assign(**absent).reset_index(drop=True)


def _with_numbers(rows: pd.DataFrame, name: str, columns: Sequence[str]) -> pd.DataFrame:
    rows = rows.copy()
    for column in columns:
        try:
            rows[column] = rows[column].astype(float) if column in rows else np.nan
        except (TypeError, ValueError) as error:
            raise ModelError(f"{name}: {column} must hold numbers ({error}).") from None
    return rows


def _named(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    names = rows.reindex(columns=_NAMES).astype(object)
    rows = rows.assign(**names.where(names.notna() & ~names.isin(["", MISSING_TEXT]), None))
    if strays := set(rows["direction"].dropna()) - set(_DIRECTIONS):
        raise ModelError(f"{name} has the direction '{strays.pop()}'. Write DIRECT or OPPOSITE.")
    return _in_utc(rows, name)


def _in_utc(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """The column's name says UTC, so a time with no zone is taken for it."""
    try:
        times = pd.to_datetime(rows["mtu_utc"], utc=True, format="ISO8601").dt.as_unit("ns")
    except (TypeError, ValueError):
        times = pd.Series([pd.NaT])
    if times.isna().any():
        raise ModelError(f"{name}: mtu_utc must hold times, or text like 2025-01-31T13:00Z.")
    return rows.assign(mtu_utc=times)
