"""The feasible domain of every hour, from the published rows and from the completed ones."""

from warehouse.schema import (
    CONTINGENCY_KEY,
    DELIVERY_DATE,
    ELEMENT_KEY,
    MTU_UTC,
    Column,
    Table,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_HOUR = (DELIVERY_DATE, MTU_UTC)
_DOMAIN = Column(
    "domain",
    "VARCHAR",
    "published (the published rows alone) or completed (all rows).",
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
    ),
)
DOMAIN_CONSTRAINTS = Table(
    "domain_constraints",
    "The non-redundant constraints: those without which the domain would be larger.",
    (*_HOUR, _DOMAIN, *_ROW, _RAM),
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
