"""Reads the generation units of JRC-PPDB-OPEN."""

import pandas as pd

from scrapers.entsoe.fuels import fuel_of
from scrapers.files import RawFile
from scrapers.jrc.countries import COUNTRIES
from scrapers.parsed import Parsed
from scrapers.tables import Table, column_key, find_table

KIND = "JRC plant register"

_MARKS = ("eic_g", "type_g")
_OTHERS = ("eic_p", "capacity_g", "lat", "lon", "country")
_COUNTRIES = {column_key(name): code for name, code in COUNTRIES.items()}


def parse(file: RawFile) -> Parsed | None:
    """The register's units, or None if the file is something else."""
    table = find_table(file, _MARKS, also=_OTHERS)
    if table is None:
        return None
    countries = table.text("country", required=True)
    units = pd.DataFrame(
        {
            "unit_eic": table.text("eic_g").map(str.upper, na_action="ignore"),
            "plant_eic": table.text("eic_p").map(str.upper, na_action="ignore"),
            "unit_name": table.text("name_g"),
            "plant_name": table.text("name_p"),
            "country": [_COUNTRIES.get(column_key(name), name.upper()) for name in countries],
            "fuel": [fuel_of(name) or "other" for name in table.text("type_g")],
            "capacity_mw": table.numbers("capacity_g"),
            "lat": _degrees(table, "lat", 90),
            "lon": _degrees(table, "lon", 180),
            "status": table.text("status_g").map(str.upper, na_action="ignore"),
            "year_decommissioned": table.numbers("year_decommissioned"),
        }
    )
    return Parsed(KIND, {"register_units": units})


def _degrees(table: Table, name: str, limit: int) -> pd.Series:
    degrees = table.numbers(name)
    if (beyond := degrees.abs() > limit).any():
        raise table.error(int(beyond.argmax()), f"{name} is not within ±{limit}°. Correct it.")
    return degrees
