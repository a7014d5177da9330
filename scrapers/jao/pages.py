"""JAO's pages beside the domain, as data: their tables, and the names of their columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# Our columns, and the start of JAO's fields, which end in the area's name.
REFERENCE_FIELDS = {
    "load_mw": "verticalLoad",
    "generation_mw": "generation",
    "net_position_mw": "coreNetPosition",
}


@dataclass(frozen=True)
class HubPage:
    """A page with values for each hub.

    In a wide table, each of our ``columns`` has a pattern in which ``{}`` is the hub. JAOPuTo's
    long tables have the value under one of ``long_names``, and a word that says which it is.
    """

    kind: str
    table: str
    key: str
    columns: Mapping[str, tuple[str, ...]]
    long_names: tuple[str, ...]
    long_words: Mapping[str, str] = field(default_factory=dict)
    null_is_a_value: bool = False


@dataclass(frozen=True)
class BorderPage:
    """A page with a value for each pair of hubs. Its fields do not tell it from the others."""

    kind: str
    table: str
    column: str
    long_names: tuple[str, ...]
    file_name: str


NET_POSITIONS = HubPage(
    "Core net positions",
    "net_positions",
    "hub",
    {"net_position_mw": ("hub{}",)},
    ("NetPosition", "NTC"),
)
HUB_PAGES = (
    HubPage(
        "D2CF",
        "reference_programs",
        "zone",
        {
            "load_mw": ("vertical_?load{}",),
            "generation_mw": ("generation_{}",),
            "net_position_mw": ("core_?net_?position{}",),
        },
        ("Value",),
        {
            "Load": "load_mw",
            "Vertical load": "load_mw",
            "Generation": "generation_mw",
            "Core Net Position": "net_position_mw",
        },
    ),
    HubPage(
        "Core allocation constraints",
        "allocation_constraints",
        "zone",
        {
            "limit_down_mw": ("limit_?down{}", "(?=.._){}import"),
            "limit_up_mw": ("limit_?up{}", "(?=.._){}export"),
        },
        ("AllocationConstraint",),
        {"Import": "limit_down_mw", "Export": "limit_up_mw"},
        null_is_a_value=True,
    ),
    HubPage(
        "Core net position limits",
        "max_net_positions",
        "hub",
        {"min_mw": ("min{}",), "max_mw": ("max{}",)},
        ("MaxNetPosition",),
        {"Import": "min_mw", "Export": "max_mw"},
    ),
    NET_POSITIONS,
)
BORDER_PAGES = {
    "lta": BorderPage(
        "Core long-term allocations",
        "long_term_allocations",
        "capacity_mw",
        ("LongTermAllocations", "LTA"),
        r"(?<![a-z])ltas?(?![a-z])|long.?term.?alloc",
    ),
    "max-exchanges": BorderPage(
        "Core maximum exchanges",
        "max_exchanges",
        "exchange_mw",
        ("MaxExchange",),
        r"max(imum)?.?(exchange|bex|bilateral)",
    ),
    "price-spreads": BorderPage(
        "Core price spreads", "price_spreads", "spread_eur_mwh", ("PriceSpread",), "spread"
    ),
}
# JAOPuTo's names for a long table's hubs, and for the word that says which value a row has.
LONG_HUB, LONG_WORD = "BiddingZoneAbb", ("Variable", "Direction")
LONG_ENDS = (("BiddingZoneAbbFrom", "BiddingZoneFromAbb"), ("BiddingZoneAbbTo", "BiddingZoneToAbb"))
# JAOPuTo gives the long-term allocations the name of the nominations.
LONG_DOUBTFUL = "LTN"
UNUSED_FIELDS = (
    *("id", "id_original", "lastModifiedOn", "BiddingZone", "BiddingZoneFrom", "BiddingZoneTo"),
    *("TSO", "Scope", "computation"),
)
