"""Writes plants as the JRC's register, for the simulated market."""

import pandas as pd

from scrapers.entsoe.fuels import FUEL_NAMES
from scrapers.jrc.countries import COUNTRIES


def register_bytes(units: pd.DataFrame) -> bytes:
    """The CSV file that parses to this frame."""
    register = pd.DataFrame(
        {
            "eic_p": units["plant_eic"],
            "eic_g": units["unit_eic"],
            "name_p": units["plant_name"],
            "name_g": units["unit_name"],
            "capacity_p": units.groupby("plant_eic")["capacity_mw"].transform("sum"),
            "capacity_g": units["capacity_mw"],
            "type_g": units["fuel"].map(FUEL_NAMES),
            "lat": units["lat"],
            "lon": units["lon"],
            "country": units["country"].map({code: name for name, code in COUNTRIES.items()}),
            "status_g": units["status"],
            "year_decommissioned": units["year_decommissioned"],
        }
    )
    return register.to_csv(index=False, lineterminator="\n").encode()
