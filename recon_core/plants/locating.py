"""Locates generation units, and gathers them into plants."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date

import pandas as pd
from rapidfuzz import fuzz, process

from recon_core.grid.corrections import Corrections, in_force, shipped
from recon_core.grid.draft import records
from recon_core.grid.geography import Place
from recon_core.grid.names import words
from recon_core.markets import Market
from recon_core.plants.units import IDENTITY, Unit, correct_units, registered_units

# The place of a name in a zone, if it can be found.
Geocoder = Callable[[str, str], Place | None]

_PLANT_COLUMNS = ["plant_id", "name", "zone", "fuel", "capacity_mw", "lat", "lon"]
_UNIT_COLUMNS = ["unit_eic", "name", "zone", "plant_id", "capacity_mw", "method"]
_GENERIC = re.compile(r"\d.*|.{1,2}|block|unit|kraftwerk|centrale|[a-z]{0,2}kw|gud|steg|ccgt|chp")
_SAME_NAME = 90


def locate_plants(
    market: Market,
    register_units: pd.DataFrame | None,
    reported_units: pd.DataFrame | None = None,
    corrections: Corrections | None = None,
    day: date | None = None,
    geocode: Geocoder | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The located plants that run on a day, and every unit with its plant (null if unlocated).

    ``reported_units`` are those whose output is known: unit_eic, and any of plant_eic, unit_name,
    plant_name, zone, fuel and capacity_mw. They are found in the register by unit EIC, plant EIC
    and then name, and otherwise by ``geocode``. A plant is the units of one fuel under one EIC.
    """
    units = registered_units(register_units, market.zones, day)
    _add_reported(units, reported_units, market)
    _borrow_places(units)
    rows = in_force("plants", corrections, day)
    if not _is_the_jrcs(register_units):
        rows = rows[rows["is_shipped"].isna()]
    correct_units(units, rows, market.zones)
    units = [unit for unit in units if unit.has_output or unit.capacity_mw > 0]
    for unit in units:
        if unit.place is None and geocode and unit.zone and (site := _site(unit.names)):
            unit.place = geocode(site, unit.zone)
            unit.method = "nominatim" if unit.place else unit.method
    return _frames(units)


def _is_the_jrcs(register_units: pd.DataFrame | None) -> bool:
    """The shipped corrections name plants of that register, and must add none to another."""
    if register_units is None:
        return False
    names = register_units.reindex(columns=["unit_name", "plant_name"])
    return bool(names.isin(list(shipped("plants")["plant"])).any(axis=None))


def _add_reported(units: list[Unit], reported: pd.DataFrame | None, market: Market) -> None:
    known = {unit.unit_eic: unit for unit in units}
    for row in records(reported, (*IDENTITY, "zone", "fuel"), ("capacity_mw",)):
        unit = known.get(row.unit_eic)
        if unit is None and (row.zone is None or row.zone in market.zones):
            unit = known[row.unit_eic] = Unit(*row)
            units.append(unit)
        elif unit and unit.method == "register":
            unit.method = "unit_eic"
            unit.capacity_mw = row.capacity_mw if row.capacity_mw > 0 else unit.capacity_mw
        if unit:
            unit.has_output = True


def _borrow_places(units: list[Unit]) -> None:
    """A unit with no place takes that of its plant's other units, or of a namesake in its zone."""
    located = [unit for unit in units if unit.place]
    by_plant = {unit.plant_eic: unit for unit in reversed(located) if unit.plant_eic}
    by_site: dict[str | None, dict[str, Unit]] = defaultdict(dict)
    for unit in located:
        by_site[unit.zone].setdefault(_site(unit.names), unit)
    for unit in units:
        if unit.place:
            continue
        # Some sources give a plant's EIC where a unit's is asked for.
        twin, method = by_plant.get(unit.plant_eic or unit.unit_eic or ""), "plant_eic"
        if twin is None and (site := _site(unit.names)):
            sites = by_site[unit.zone]
            near = process.extractOne(site, list(sites), scorer=fuzz.ratio, score_cutoff=_SAME_NAME)
            twin, method = sites[near[0]] if near else None, "name"
        if twin:
            unit.place, unit.method, unit.zone = twin.place, method, twin.zone
            unit.plant_eic, unit.fuel = unit.plant_eic or twin.plant_eic, unit.fuel or twin.fuel


def _site(names: list[str]) -> str:
    """A plant's name without the words for its kind and its units: "Boxberg" of "KW Boxberg Q"."""
    sites = (" ".join(w for w in words(name) if not _GENERIC.fullmatch(w)) for name in names)
    return next(filter(None, sites), "")


def _frames(units: list[Unit]) -> tuple[pd.DataFrame, pd.DataFrame]:
    members = defaultdict(list)
    listed = []
    for unit in units:
        name = [*unit.names, unit.unit_eic or unit.plant_eic or "unnamed"][0]
        owner = unit.plant_eic or (f"{unit.zone}:{name}" if unit.names else unit.unit_eic)
        plant_id = f"{owner or unit.place}:{unit.fuel or 'other'}" if unit.place else None
        members[plant_id].append((name, unit))
        row = (unit.unit_eic, unit.unit_name or name, unit.zone, plant_id, unit.capacity_mw)
        listed.append((*row, unit.method))
    plants = []
    for plant_id, own in members.items():
        name, first = own[0]
        if plant_id and first.place:
            total_mw = sum(unit.capacity_mw for _, unit in own if not math.isnan(unit.capacity_mw))
            plants.append(
                (plant_id, name, first.zone, first.fuel or "other", total_mw, *first.place)
            )
    numbers = dict.fromkeys(_PLANT_COLUMNS[4:], float)
    return (
        pd.DataFrame(sorted(plants), columns=_PLANT_COLUMNS).astype(numbers),
        pd.DataFrame(listed, columns=_UNIT_COLUMNS).astype({"capacity_mw": float}),
    )
