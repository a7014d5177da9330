"""The flow-based markets, as data."""

from dataclasses import dataclass
from typing import Literal

RamRule = Literal["minimum_ram", "reference_point", "adjusted"]


@dataclass(frozen=True)
class HvdcHub:
    """A virtual hub: one end of an HVDC link, which injects at a single station."""

    name: str
    zone: str
    station: str
    # The hub at the link's other end, if the market has it: the two net positions cancel.
    other_end: str | None = None


@dataclass(frozen=True)
class Market:
    """What differs from one market to the next.

    ``ram_rule`` names the identity in `recon_core.margins`. ``publishes_direction`` is false where
    a row's stated direction cannot be trusted, so that the fit finds a sign for each row.
    """

    name: str
    zones: tuple[str, ...]
    hvdc_hubs: tuple[HvdcHub, ...]
    ram_rule: RamRule
    publishes_direction: bool
    grid_source: Literal["static_grid_model", "scigrid"]


_ALEGRO = (HvdcHub("ALBE", "BE", "Lixhe", "ALDE"), HvdcHub("ALDE", "DE", "Oberzier", "ALBE"))
_CORE_ZONES = ("AT", "BE", "CZ", "DE", "FR", "HR", "HU", "NL", "PL", "RO", "SI", "SK")
_CORE_HUBS = (*_ALEGRO, HvdcHub("NL_NO2_NorNed", "NL", "Eemshaven"))

MARKETS = {
    market.name: market
    for market in (
        Market("core", _CORE_ZONES, _CORE_HUBS, "minimum_ram", True, "static_grid_model"),
        Market(
            "core-intraday", _CORE_ZONES, _CORE_HUBS, "reference_point", True, "static_grid_model"
        ),
        Market("cwe", ("AT", "BE", "DE", "FR", "NL"), _ALEGRO, "adjusted", False, "scigrid"),
    )
}
