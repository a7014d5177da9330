"""The queries for each kind of data, under names that say what they ask for."""

from collections.abc import Callable, Sequence
from datetime import date

from scrapers.entsoe.areas import NEIGHBOURS, control_areas, zone_eic

Queries = dict[str, dict[str, str]]

# The platform's documentation allows more, and the platform does not.
MOST_DAYS_OF_UNITS, MOST_DAYS_OF_SERIES, MOST_DAYS_OF_OUTAGES = 1, 28, 92

_ACTUAL, _DAY_AHEAD, _WITHDRAWN = "A16", "A01", "A13"
_TWO_AUCTIONS = ("AT", "DE")


def unit_output(zones: Sequence[str]) -> Queries:
    return {
        f"units_{area}": {"documentType": "A73", "processType": _ACTUAL, "in_Domain": area}
        for zone in zones
        for area in control_areas(zone)
    }


def capacities(zones: Sequence[str], day: date) -> Queries:
    return {
        f"capacities_{zone}": {
            "documentType": "A71",
            "processType": "A33",
            "in_Domain": zone_eic(zone, day),
        }
        for zone in zones
    }


def zonal_series(zones: Sequence[str], day: date) -> Queries:
    """The actual load, wind and solar, and the net position."""
    return _for_zones(zones, day, _actuals)


def forecasts(zones: Sequence[str], day: date) -> Queries:
    return _for_zones(zones, day, _forecasts)


def prices(zones: Sequence[str], day: date) -> Queries:
    return _for_zones(zones, day, _prices)


def flows(zones: Sequence[str], day: date) -> Queries:
    """Physical flows and day-ahead schedules."""
    kinds = {
        "flow": {"documentType": "A11"},
        "schedule": {"documentType": "A09", "contract_MarketAgreement.Type": _DAY_AHEAD},
    }
    return _for_borders(zones, day, kinds, "out_Domain", "in_Domain")


def outages(zones: Sequence[str], day: date) -> Queries:
    """Transmission outages. Withdrawn ones come only when they are asked for."""
    listed = {"documentType": "A78"}
    kinds = {"outages": listed, "withdrawn": listed | {"DocStatus": _WITHDRAWN}}
    return _for_borders(zones, day, kinds, "Out_Domain", "In_Domain")


def _for_zones(zones: Sequence[str], day: date, ask: Callable[[str, str], Queries]) -> Queries:
    return {
        f"{name}_{zone}": query
        for zone in zones
        for name, query in ask(zone, zone_eic(zone, day)).items()
    }


def _for_borders(
    zones: Sequence[str], day: date, kinds: Queries, source_field: str, sink_field: str
) -> Queries:
    """Each kind of query, each way over every border of the zones."""
    borders = [(zone, neighbour) for zone in zones for neighbour in NEIGHBOURS[zone]]
    return {
        f"{name}_{source}_{sink}": query
        | {source_field: zone_eic(source, day), sink_field: zone_eic(sink, day)}
        for name, query in kinds.items()
        for border in borders
        for source, sink in (border, border[::-1])
    }


def _actuals(zone: str, eic: str) -> Queries:
    generation = {"documentType": "A75", "processType": _ACTUAL, "in_Domain": eic}
    net_position = {"businessType": "B09", "contract_MarketAgreement.Type": _DAY_AHEAD}
    return {
        "load": {"documentType": "A65", "processType": _ACTUAL, "outBiddingZone_Domain": eic},
        "solar": generation | {"psrType": "B16"},
        "wind_offshore": generation | {"psrType": "B18"},
        "wind_onshore": generation | {"psrType": "B19"},
        "net_position": {"documentType": "A25", "in_Domain": eic, "out_Domain": eic} | net_position,
    }


def _forecasts(zone: str, eic: str) -> Queries:
    ahead = {"processType": _DAY_AHEAD}
    return {
        "load_forecast": ahead | {"documentType": "A65", "outBiddingZone_Domain": eic},
        "wind_solar_forecast": ahead | {"documentType": "A69", "in_Domain": eic},
    }


def _prices(zone: str, eic: str) -> Queries:
    query = {"documentType": "A44", "contract_MarketAgreement.type": _DAY_AHEAD}
    if zone in _TWO_AUCTIONS:
        query["classificationSequence_AttributeInstanceComponent.position"] = "1"
    return {"prices": query | {"in_Domain": eic, "out_Domain": eic}}
