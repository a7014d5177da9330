"""Tables of unit output: a row for each unit and time, or a column for each unit."""

import re
from collections.abc import Sequence

import pandas as pd

from scrapers.entsoe.areas import zone_of
from scrapers.entsoe.fuels import fuel_of, is_production_type
from scrapers.errors import InputError
from scrapers.parsed import Hints, Parsed
from scrapers.series import layouts
from scrapers.series.places import preferred, read_places
from scrapers.tables import Table, column_key
from scrapers.tables.stacked import header_levels

_UNIT_EIC = re.compile(r"\d\dW[A-Z0-9_-]{13}", re.IGNORECASE)
_METRICS = {column_key(name): column for name, column in layouts.METRICS.items()}


def parse(table: Table, hints: Hints) -> Parsed | None:
    """None for a table that names no unit."""
    if table.has(*layouts.UNIT, "output_mw"):
        rows, units = _long(table, hints)
    elif columns := [name for name in table.columns if _eic(name)]:
        rows, units = _wide(table, hints, columns)
    elif any(map(_is_plant_by_name, table.columns)):
        raise InputError(
            f"{table.where} names its units without their EICs, by which they are located. "
            "Save it again from query_generation_per_plant(..., include_eic=True)."
        )
    else:
        return None
    table.note_unread(layouts.UNUSED)
    zones = {area: zone_of(area) for area in rows["zone"].unique()}
    rows = preferred(rows.assign(zone=rows["zone"].map(zones)), table, ["unit_eic"])
    frames = {"unit_output": rows}
    if units.drop(columns="unit_eic").notna().any(axis=None):
        known = rows.drop_duplicates("unit_eic", keep="last")[["unit_eic", "zone"]]
        units = units.drop_duplicates("unit_eic", keep="last").merge(known)
        units["fuel"] = units["fuel"].map(fuel_of)
        frames["generation_units"] = units.sort_values("unit_eic", ignore_index=True)
    return Parsed("unit output", frames)


def _long(table: Table, hints: Hints) -> tuple[pd.DataFrame, pd.DataFrame]:
    values = [name for names in layouts.UNIT_VALUES.values() for name in names]
    needed: dict[str, Sequence[str]] = {"the unit's EIC": layouts.UNIT, "its output in MW": values}
    for what, names in needed.items():
        if not table.has(*names):
            raise InputError(f"{table.where} has no column {names[0]}. Add one with {what}.")
    eics = table.text(*layouts.UNIT, required=True).str.upper()
    rows = read_places(table, hints.zone, [eics]).assign(unit_eic=eics)
    for column, names in layouts.UNIT_VALUES.items():
        if table.has(*names):
            rows[column] = table.numbers(*names)
    units = {
        "unit_eic": eics,
        "unit_name": table.text(*layouts.UNIT_NAME),
        "fuel": table.text(*layouts.PRODUCTION_TYPE),
        "capacity_mw": table.numbers(*layouts.UNIT_CAPACITY),
    }
    return rows, pd.DataFrame(units)


def _wide(table: Table, hints: Hints, columns: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """entsoe-py stacks a unit's name, its production type, the metric and its EIC."""
    values: dict[str, dict[str, pd.Series]] = {}
    units = []
    for column in columns:
        eic, levels = _eic(column) or "", header_levels(column)
        metric = next(filter(None, map(_METRICS.get, map(column_key, levels))), "output_mw")
        # entsoe-py makes a second column for a unit that was renamed.
        earlier = values.setdefault(eic, {}).get(metric)
        cells = table.numbers(column)
        if earlier is not None and ((earlier - cells).abs() > 0).any():
            raise InputError(f"{table.where} has two differing columns for {eic}. Keep one.")
        values[eic][metric] = cells if earlier is None else earlier.fillna(cells)
        fuel = next(filter(is_production_type, levels[1:]), None)
        units.append({"unit_eic": eic, "unit_name": levels[0] if fuel else None, "fuel": fuel})
    places = read_places(table, hints.zone)
    rows = pd.concat(places.assign(unit_eic=eic, **metrics) for eic, metrics in values.items())
    return rows, pd.DataFrame(units)


def _eic(column: str) -> str | None:
    found = next(filter(_UNIT_EIC.fullmatch, header_levels(column)[::-1]), None)
    return found and found.upper()


def _is_plant_by_name(column: str) -> bool:
    levels = header_levels(column)
    return len(levels) > 1 and is_production_type(levels[1])
