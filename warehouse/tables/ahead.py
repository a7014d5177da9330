"""What is known of a day before its final domain is."""

from dataclasses import replace

from warehouse.schema import DELIVERY_DATE, MTU_UTC, ZONE, Column, Table
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

INITIAL_CONSTRAINTS = replace(
    PUBLISHED_CONSTRAINTS,
    name="initial_constraints",
    meaning="JAO's initial domain, of 01:15 on the day before: before remedial actions.",
)

PREFINAL_CONSTRAINTS = replace(
    PUBLISHED_CONSTRAINTS,
    name="prefinal_constraints",
    meaning="JAO's pre-final domain, of 08:00 on the day before: before long-term nominations.",
)

ZONAL_FORECASTS = Table(
    "zonal_forecasts",
    "Forecasts of each zone's load, wind and solar, as hourly means, with the time of issue.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        ZONE,
        Column("series", "VARCHAR", "load_mw, wind_mw or solar_mw.", required=True),
        Column("issued_utc", "TIMESTAMPTZ", "When the forecast was known.", "UTC", required=True),
        Column("value", "DOUBLE", "The forecast.", "MW", required=True),
    ),
    key=("mtu_utc", "zone", "series", "issued_utc"),
    imported=True,
)

TRANSMISSION_OUTAGES = Table(
    "transmission_outages",
    "Listed outages of grid elements, with every revision. An outage's highest revision counts.",
    (
        Column("outage_id", "VARCHAR", "ENTSO-E's mRID, or one made from the row.", required=True),
        Column("revision", "BIGINT", "Number of the revision.", required=True),
        Column("eic", "VARCHAR", "EIC of the element."),
        Column("name", "VARCHAR", "Name of the element."),
        Column("start_utc", "TIMESTAMPTZ", "Start of the outage.", "UTC", required=True),
        Column("end_utc", "TIMESTAMPTZ", "End of the outage.", "UTC", required=True),
        Column("is_planned", "BOOLEAN", "False for a forced outage. Null where it is not said."),
        Column("is_cancelled", "BOOLEAN", "Cancelled or withdrawn.", required=True),
        Column("published_utc", "TIMESTAMPTZ", "When this revision came out, if known.", "UTC"),
    ),
    key=("outage_id", "revision", "eic", "name", "start_utc"),
    imported=True,
)
