"""Documents about plants and their units: output, installed capacity and master data."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from scrapers.entsoe.areas import zone_of
from scrapers.entsoe.curves import Curves, period_time
from scrapers.entsoe.document import Node
from scrapers.entsoe.fuels import fuel_of
from scrapers.parsed import Parsed

_PRODUCING_AREA, _CONSUMING_AREA = "inBiddingZone_Domain.mRID", "outBiddingZone_Domain.mRID"
_UNIT_COLUMNS = ["unit_eic", "unit_name", "plant_eic", "plant_name", "zone", "fuel", "capacity_mw"]
_PLANT_COLUMNS = ["plant_eic", "valid_from_utc", "plant_name", "zone", "fuel", "capacity_mw"]


def parse_output(document: Node) -> Parsed:
    """A73. A series whose area is the ``outBiddingZone_Domain`` is consumption."""
    output, consumption = (Curves(["unit_eic", "zone"], v) for v in ("output_mw", "consumption_mw"))
    units = []
    for series in document.series():
        plant = _plant(series)
        unit = series.required("MktPSRType/PowerSystemResources/mRID")
        (output if series.text(_PRODUCING_AREA) else consumption).add(series, unit, plant["zone"])
        name = series.text("MktPSRType/PowerSystemResources/name")
        units.append(plant | {"unit_eic": unit, "unit_name": name})
    rows = output.rows().merge(consumption.rows(), how="outer")
    frames = {"unit_output": rows, "generation_units": _unit_frame(units)}
    return Parsed("ENTSO-E unit output", frames)


def parse_capacities(document: Node) -> Parsed:
    """A71: each plant's capacity for each year, with its units where they are listed."""
    if document.text("process.processType") != "A33":
        warning = f"{document.where} is a forecast of total generation, and adds nothing."
        return Parsed("ENTSO-E generation forecast", {}, warnings=(warning,))
    dated = [
        (series, period_time(period, "start"), point.number("quantity"))
        for series in document.series()
        for period in series.children("Period")
        for point in period.children("Point")[:1]
    ]
    return _plants_and_units("ENTSO-E plant capacities", dated)


def parse_master_data(document: Node) -> Parsed:
    """A95: each plant and its units, from the day on which the entry came into force."""
    dated = [
        (
            series,
            _implemented(series),
            series.number("MktPSRType/nominalIP_PowerSystemResources.nominalP"),
        )
        for series in document.series()
    ]
    return _plants_and_units("ENTSO-E plants and units", dated)


def _implemented(series: Node) -> float:
    text = series.required("implementation_DateAndOrTime.date")
    day = pd.to_datetime(text, format="%Y-%m-%d", utc=True, errors="coerce")
    if pd.isna(day):
        raise series.error(f"its date '{text[:60]}' is not a day")
    return float(day.timestamp())


def _plants_and_units(kind: str, dated: list[tuple[Node, float, float]]) -> Parsed:
    plants, units = [], []
    for series, start_s, capacity_mw in sorted(dated, key=lambda entry: entry[1]):
        plant = _plant(series) | {"plant_eic": series.required("registeredResource.mRID")}
        start = pd.Timestamp(start_s, unit="s", tz="UTC")
        plants.append(plant | {"valid_from_utc": start, "capacity_mw": capacity_mw})
        units += [plant | unit for unit in _listed_units(series)]
    capacities = pd.DataFrame(plants, columns=_PLANT_COLUMNS)
    capacities = capacities.drop_duplicates(_PLANT_COLUMNS[:2], keep="last", ignore_index=True)
    return Parsed(kind, {"plant_capacities": capacities, "generation_units": _unit_frame(units)})


def _plant(series: Node) -> dict[str, Any]:
    return {
        "plant_eic": series.text("registeredResource.mRID"),
        "plant_name": series.text("registeredResource.name"),
        "zone": zone_of(
            series.required(_PRODUCING_AREA, _CONSUMING_AREA, "biddingZone_Domain.mRID")
        ),
        "fuel": fuel_of(series.text("MktPSRType/psrType")),
    }


def _listed_units(series: Node) -> Iterator[dict[str, Any]]:
    for unit in series.children("MktPSRType/*[nominalP]"):
        yield {
            "unit_eic": unit.required("mRID"),
            "unit_name": unit.text("name"),
            "capacity_mw": unit.number("nominalP"),
        }


def _unit_frame(units: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """A row for each unit, from its latest entry."""
    frame = pd.DataFrame(units, columns=_UNIT_COLUMNS)
    return frame.drop_duplicates("unit_eic", keep="last", ignore_index=True)
