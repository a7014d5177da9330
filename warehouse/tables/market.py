"""What JAO publishes beside the domain, and what the auction made of it."""

from warehouse.schema import DELIVERY_DATE, MTU_UTC, ZONE, Column, Table
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_HUB = Column("hub", "VARCHAR", "Bidding zone or virtual hub.", required=True)
_FROM_HUB = Column("from_hub", "VARCHAR", "Exporting hub.", required=True)
_TO_HUB = Column("to_hub", "VARCHAR", "Importing hub.", required=True)


def _imported(
    name: str,
    meaning: str,
    key: tuple[Column, ...],
    *values: Column,
    keeps_known_values: bool = False,
) -> Table:
    names = ("mtu_utc", *(column.name for column in key))
    columns = (DELIVERY_DATE, MTU_UTC, *key, *values)
    return Table(
        name, meaning, columns, names, imported=True, keeps_known_values=keeps_known_values
    )


LONG_TERM_ALLOCATIONS = _imported(
    "long_term_allocations",
    "The capacity that was sold in advance on each border (LTA).",
    (_FROM_HUB, _TO_HUB),
    Column("capacity_mw", "DOUBLE", "Capacity in this direction.", "MW", required=True),
)

ALLOCATION_CONSTRAINTS = _imported(
    "allocation_constraints",
    "Limits on a zone's whole net position, outside Core too. Null is no limit.",
    (ZONE,),
    Column("limit_down_mw", "DOUBLE", "Limit on import, as JAO signs it.", "MW"),
    Column("limit_up_mw", "DOUBLE", "Limit on export.", "MW"),
)

MAX_NET_POSITIONS = _imported(
    "max_net_positions",
    "JAO's own least and largest net position of each hub.",
    (_HUB,),
    Column("min_mw", "DOUBLE", "Least net position.", "MW"),
    Column("max_mw", "DOUBLE", "Largest net position.", "MW"),
    keeps_known_values=True,
)

MAX_EXCHANGES = _imported(
    "max_exchanges",
    "JAO's own largest exchange between two hubs.",
    (_FROM_HUB, _TO_HUB),
    Column("exchange_mw", "DOUBLE", "Largest exchange in this direction.", "MW", required=True),
)

ACTIVE_CONSTRAINTS = Table(
    "active_constraints",
    "The constraints that bound the auction, with their shadow prices, for each market time unit.",
    PUBLISHED_CONSTRAINTS.columns,
    PUBLISHED_CONSTRAINTS.key,
    has_ptdfs=True,
    imported=True,
)

ALPHA_FACTORS = _imported(
    "alpha_factors",
    "The weight α of the flow-based domain in the auction, for each market time unit.",
    (),
    Column("alpha", "DOUBLE", "1 is flow-based only, and 0 is LTA only.", required=True),
)

PRICE_SPREADS = _imported(
    "price_spreads",
    "JAO's day-ahead price differences, for each market time unit.",
    (_FROM_HUB, _TO_HUB),
    Column("spread_eur_mwh", "DOUBLE", "Price of to_hub less that of from_hub.", "EUR/MWh", True),
)

DAY_AHEAD_PRICES = _imported(
    "day_ahead_prices",
    "Each zone's day-ahead price, for each market time unit.",
    (ZONE,),
    Column("price_eur_mwh", "DOUBLE", "The price.", "EUR/MWh", required=True),
)
