"""The queries for each kind of data, under names that say what they ask for."""

from collections.abc import Sequence
from datetime import date

from scrapers.entsoe.areas import NEIGHBOURS, control_areas, zone_eic

Queries = dict[str, dict[str, str]]

# The platform's documentation allows more, and the platform does not.
MOST_DAYS_OF_UNITS, MOST_DAYS_OF_SERIES = 1, 28

_ACTUAL, _DAY_AHEAD = "A16", "A01"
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
    return {f"{name}_{zone}": query for zone in zones for name, query in _series(zone, day).items()}


def flows(zones: Sequence[str], day: date) -> Queries:
    """Physical flows and day-ahead schedules, each way over every border of the zones."""
    borders = [(zone, neighbour) for zone in zones for neighbour in NEIGHBOURS[zone]]
    kinds = {
        "flow": {"documentType": "A11"},
        "schedule": {"documentType": "A09", "contract_MarketAgreement.Type": _DAY_AHEAD},
    }
    return {
        f"{name}_{source}_{sink}": query
        | {"out_Domain": zone_eic(source, day), "in_Domain": zone_eic(sink, day)}
        for border in borders
        for source, sink in (border, border[::-1])
        for name, query in kinds.items()
    }


def _series(zone: str, day: date) -> Queries:
    eic = zone_eic(zone, day)
    load = {"documentType": "A65", "outBiddingZone_Domain": eic}
    within = {"in_Domain": eic, "out_Domain": eic}
    prices = within | {"documentType": "A44", "contract_MarketAgreement.type": _DAY_AHEAD}
    if zone in _TWO_AUCTIONS:
        prices["classificationSequence_AttributeInstanceComponent.position"] = "1"
    generation = {"documentType": "A75", "processType": _ACTUAL, "in_Domain": eic}
    net_position = {"businessType": "B09", "contract_MarketAgreement.Type": _DAY_AHEAD}
    return {
        "load": load | {"processType": _ACTUAL},
        "load_forecast": load | {"processType": _DAY_AHEAD},
        "solar": generation | {"psrType": "B16"},
        "wind_offshore": generation | {"psrType": "B18"},
        "wind_onshore": generation | {"psrType": "B19"},
        "wind_solar_forecast": {"documentType": "A69", "processType": _DAY_AHEAD, "in_Domain": eic},
        "prices": prices,
        "net_position": within | net_position | {"documentType": "A25"},
    }
