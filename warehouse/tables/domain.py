"""The feasible domain of every hour, from its rows and its long-term allocations."""

from warehouse.schema import (
    CONTINGENCY_KEY,
    DELIVERY_DATE,
    ELEMENT_KEY,
    MTU_UTC,
    Column,
    Table,
)
from warehouse.tables.market import (
    ALLOCATION_CONSTRAINTS,
    LONG_TERM_ALLOCATIONS,
    MAX_EXCHANGES,
    MAX_NET_POSITIONS,
)
from warehouse.tables.published import NET_POSITIONS, PUBLISHED_CONSTRAINTS

# What a domain is made of, or held against, beside its rows.
MARKET_DATA = (
    *(LONG_TERM_ALLOCATIONS, ALLOCATION_CONSTRAINTS),
    *(NET_POSITIONS, MAX_NET_POSITIONS, MAX_EXCHANGES),
)

_HOUR = (DELIVERY_DATE, MTU_UTC)
_DOMAIN = Column(
    "domain",
    "VARCHAR",
    "published (the published rows alone), completed (all monitored rows) or market (with the "
    "long-term allocations and the allocation constraints).",
    required=True,
)
_STATUS = Column("status", "VARCHAR", "bounded, unbounded or empty.", required=True)
_ROW = (
    ELEMENT_KEY,
    CONTINGENCY_KEY,
    *map(PUBLISHED_CONSTRAINTS.column, ("tso", "cne_name", "direction", "contingency_name")),
    Column("origin", "VARCHAR", "Origin of the completed row."),
)
_RAM = Column("ram_mw", "DOUBLE", "Remaining available margin.", "MW", required=True)

DOMAIN_HOURS = Table(
    "domain_hours",
    "Whether each hour's domain is bounded, and how many rows shape it.",
    (
        *_HOUR,
        _DOMAIN,
        _STATUS,
        Column("row_count", "BIGINT", "Rows that the domain is made of.", required=True),
        Column("left_out_count", "BIGINT", "Rows that lack a RAM or a PTDF.", required=True),
        Column("non_redundant_count", "BIGINT", "Rows that shape the domain.", required=True),
        Column("unmonitored_count", "BIGINT", "Filled-in rows that stay out as not monitored."),
        Column("rows_from", "VARCHAR", "The rows that the domain takes: published or completed."),
        Column(
            "clearing_distance_mw",
            "DOUBLE",
            "How far the cleared net positions lie outside the domain, at the hub that must move "
            "most. Null where they are not known.",
            "MW",
        ),
    ),
)
DOMAIN_CONSTRAINTS = Table(
    "domain_constraints",
    "The non-redundant constraints: those without which the domain would be larger.",
    (*_HOUR, _DOMAIN, *_ROW, _RAM, PUBLISHED_CONSTRAINTS.column("is_network").optional()),
)
DOMAIN_LIMITS = Table(
    "domain_limits",
    "Extreme net positions and bilateral exchanges, each with the constraint that limits it.",
    (
        *_HOUR,
        _DOMAIN,
        Column(
            "kind",
            "VARCHAR",
            "min_net_position, max_net_position or max_exchange. An empty domain has only a "
            "shortfall: the RAM that every network row would need on top of its own.",
            required=True,
        ),
        Column("hub", "VARCHAR", "The hub, or the exporting zone of an exchange."),
        Column("to_hub", "VARCHAR", "The importing zone of an exchange."),
        _STATUS,
        Column("limit_mw", "DOUBLE", "The limit. Null where there is none.", "MW"),
        *(column.optional() for column in _ROW),
    ),
)
DOMAIN_CUTS = Table(
    "domain_cuts",
    "Rows that were filled in, and cut into the published domain by more than their own error.",
    (
        *_HOUR,
        *_ROW,
        _RAM,
        Column("depth_mw", "DOUBLE", "Largest overload within the published domain.", "MW"),
        Column("error_mw", "DOUBLE", "The row's own error at that point, one-sided 95 %.", "MW"),
    ),
)
DOMAIN_COMPARISONS = Table(
    "domain_comparisons",
    "The limits of the published rows against JAO's own, with and without the LTAs.",
    (
        *_HOUR,
        Column("quantity", "VARCHAR", "net_positions or exchanges.", required=True),
        Column(
            "variant",
            "VARCHAR",
            "rows (alone), lta (with the LTAs) or allocation_constraints (with those as well).",
            required=True,
        ),
        Column("limit_count", "BIGINT", "Limits that were compared.", required=True),
        Column("is_match", "BOOLEAN", "Whether each is within 10 MW or 0.5 %.", required=True),
        Column("gap_mw", "DOUBLE", "The largest difference: ours less JAO's.", "MW", required=True),
        Column("hub", "VARCHAR", "The hub, or the exporting zone, with that difference."),
        Column("to_hub", "VARCHAR", "The importing zone of that exchange."),
    ),
)
