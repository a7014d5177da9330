"""Generation units, as the register and the corrections list them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from recon_core.errors import ModelError
from recon_core.grid.draft import records
from recon_core.grid.editing import hint
from recon_core.grid.geography import Place
from recon_core.grid.names import station_key
from recon_core.grid.operators import zone_of_country

IDENTITY = ("unit_eic", "plant_eic", "unit_name", "plant_name")
_OUT_OF_SERVICE = ("DECOMMISSIONED", "MOTHBALLED")


@dataclass(eq=False)
class Unit:
    """``method`` says how the place was found. A unit that is out of service has no capacity."""

    unit_eic: str | None
    plant_eic: str | None
    unit_name: str | None
    plant_name: str | None
    zone: str | None
    fuel: str | None
    capacity_mw: float
    place: Place | None = None
    method: str = "unlocated"
    has_output: bool = False

    @property
    def names(self) -> list[str]:
        return [name for name in (self.plant_name, self.unit_name) if name]


def registered_units(
    register: pd.DataFrame | None, zones: Collection[str], day: date | None
) -> list[Unit]:
    """The register's units in the zones. Of rows that repeat an EIC, a running one stands."""
    texts = (*IDENTITY, "country", "fuel", "status")
    units: dict[object, Unit] = {}
    rows = records(register, texts, ("capacity_mw", "lat", "lon", "year_decommissioned"))
    for number, row in enumerate(sorted(rows, key=lambda row: row.status != "COMMISSIONED")):
        if (zone := zone_of_country(row.country)) not in zones:
            continue
        closes = row.year_decommissioned
        is_closed = row.status in _OUT_OF_SERVICE if math.isnan(closes) else closes < _year(day)
        identity = (row.unit_eic, row.plant_eic, row.unit_name, row.plant_name)
        unit = Unit(*identity, zone, row.fuel, 0.0 if is_closed else row.capacity_mw)
        if not math.isnan(row.lat + row.lon):
            unit.place, unit.method = (row.lat, row.lon), "register"
        units.setdefault(row.unit_eic or number, unit)
    return list(units.values())


def correct_units(units: list[Unit], corrections: pd.DataFrame, zones: Collection[str]) -> None:
    """Change the units that a row names by EIC or name, or add the plant that it describes."""
    texts = ("plant", "zone", "fuel", "where", "is_shipped")
    registered_zones = {unit.zone for unit in units if unit.place}
    for row in records(corrections, texts, ("capacity_mw", "lat", "lon")):
        if row.is_shipped and row.zone not in registered_zones:
            continue
        named = [unit for unit in units if _is_named(unit, row)]
        if not named and not (row.is_shipped and math.isnan(row.lat)):
            named = [_new_unit(row, units, zones)]
            units += named
        for unit in named:
            unit.fuel = row.fuel or unit.fuel
            if not math.isnan(row.capacity_mw):
                unit.capacity_mw = row.capacity_mw / len(named)
            if not math.isnan(row.lat + row.lon):
                unit.place, unit.method = (row.lat, row.lon), "correction"


def _year(day: date | None) -> float:
    return math.inf if day is None else day.year


def _is_named(unit: Unit, row: Any) -> bool:
    if row.plant.upper() in (unit.unit_eic, unit.plant_eic):
        return True
    key = station_key(row.plant)
    return row.zone in (None, unit.zone) and any(key == station_key(name) for name in unit.names)


def _new_unit(row: Any, units: list[Unit], zones: Collection[str]) -> Unit:
    if row.zone and row.zone not in zones:
        raise ModelError(f"{row.where}: {row.zone} is not a zone. Write one of {', '.join(zones)}.")
    if not row.zone or math.isnan(row.lat + row.lon + row.capacity_mw):
        near = hint(row.plant, (name for unit in units for name in unit.names))
        raise ModelError(
            f"{row.where}: no plant or unit has the EIC or name '{row.plant}'.{near} "
            "A new plant needs a zone, lat, lon and capacity_mw."
        )
    return Unit(None, None, None, row.plant, row.zone, row.fuel, row.capacity_mw)
