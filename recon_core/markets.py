"""The flow-based markets, as data."""

from dataclasses import dataclass
from typing import Literal

RamRule = Literal["minimum_ram", "reference_point", "adjusted"]


@dataclass(frozen=True)
class VirtualHub:
    """A hub that is no bidding zone: one end of an HVDC link, or an AC border.

    A positive position flows into ``zone`` from ``far_zone``. Where in the grid it does so is in
    ``grid/data/hubs.csv``.
    """

    name: str
    zone: str
    far_zone: str
    kind: Literal["hvdc", "ac_border"]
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
    virtual_hubs: tuple[VirtualHub, ...]
    ram_rule: RamRule
    publishes_direction: bool
    grid_source: Literal["static_grid_model", "scigrid"]

    @property
    def hubs(self) -> tuple[str, ...]:
        """The names of the zones, and then of the virtual hubs."""
        return (*self.zones, *(hub.name for hub in self.virtual_hubs))


_ALEGRO = (
    VirtualHub("ALBE", "BE", "DE", "hvdc", "ALDE"),
    VirtualHub("ALDE", "DE", "BE", "hvdc", "ALBE"),
)
_HYBRID_COUPLING = (
    VirtualHub("DE_DK1_VH", "DE", "DK1", "ac_border"),
    VirtualHub("DE_DK2_BigHub", "DE", "DK2", "hvdc"),
    VirtualHub("DE_NO2_BigHub", "DE", "NO2", "hvdc"),
    VirtualHub("DE_SE4_Baltic", "DE", "SE4", "hvdc"),
    VirtualHub("NL_DK1_COBRA", "NL", "DK1", "hvdc"),
    VirtualHub("NL_NO2_NorNed", "NL", "NO2", "hvdc"),
    VirtualHub("PL_LT_BigHub", "PL", "LT", "ac_border"),
    VirtualHub("PL_SE4_SwePol", "PL", "SE4", "hvdc"),
    VirtualHub("RO_BG_VH", "RO", "BG", "ac_border"),
)
_CORE_ZONES = ("AT", "BE", "CZ", "DE", "FR", "HR", "HU", "NL", "PL", "RO", "SI", "SK")
_CORE_HUBS = (*_ALEGRO, *_HYBRID_COUPLING)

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
