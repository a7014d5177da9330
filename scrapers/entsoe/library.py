"""The File Library's table of output per unit."""

import pandas as pd

from scrapers.entsoe.areas import zone_of
from scrapers.entsoe.fuels import fuel_of
from scrapers.files import RawFile
from scrapers.hourly import hourly_means
from scrapers.parsed import Parsed
from scrapers.tables import find_table

_TIME, _UPDATED, _UNIT = "DateTime(UTC)", "UpdateTime(UTC)", "GenerationUnitCode"
_OUTPUT = "ActualGenerationOutput[MW]"
_VALUES = ["output_mw", "consumption_mw"]


def parse(file: RawFile) -> Parsed | None:
    """A unit is listed under both its control area and its zone, and counts once."""
    table = find_table(file, [_UNIT, _OUTPUT], also=[_TIME, "AreaCode"])
    if table is None:
        return None
    rows = pd.DataFrame(
        {
            "mtu_utc": table.times(_TIME),
            "unit_eic": table.text(_UNIT, required=True).str.upper(),
            "area": table.text("AreaCode", required=True).str.upper(),
            "in_zone": table.text("AreaTypeCode").fillna("").str.upper().str.contains("BZN"),
            "unit_name": table.text("GenerationUnitName"),
            "fuel": table.text("GenerationUnitType"),
            "output_mw": table.numbers(_OUTPUT),
            "consumption_mw": table.numbers("ActualConsumption[MW]"),
        }
    )
    if table.text(_UPDATED).notna().all():
        rows = rows.iloc[table.times(_UPDATED).argsort(kind="stable")]
    rows = rows.drop_duplicates(["mtu_utc", "unit_eic", "area"], keep="last")
    hours = _once(hourly_means(rows, ["unit_eic", "area", "in_zone"], _VALUES), "mtu_utc")
    units = _once(rows)[["unit_eic", "unit_name", "zone", "fuel"]]
    frames = {
        "unit_output": hours[["mtu_utc", "unit_eic", "zone", *_VALUES]],
        "generation_units": units.assign(fuel=units["fuel"].map(fuel_of)),
    }
    return Parsed("ENTSO-E unit output", frames)


def _once(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Each unit's row under its zone, or else under its control area."""
    identity = [*keys, "unit_eic"]
    rows = rows.sort_values("in_zone", kind="stable").drop_duplicates(identity, keep="last")
    zones = {area: zone_of(area) for area in rows["area"].unique()}
    return rows.assign(zone=rows["area"].map(zones)).sort_values(identity, ignore_index=True)
