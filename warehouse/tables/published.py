"""What JAO and ENTSO-E publish, and people's own tables of the same. Nothing here is estimated."""

from warehouse.schema import (
    CONTINGENCY_KEY,
    DELIVERY_DATE,
    ELEMENT_KEY,
    MTU_UTC,
    ZONE,
    Column,
    Table,
)

_UNIT_EIC = Column("unit_eic", "VARCHAR", "EIC of the generation unit.", required=True)
_PLANT_EIC = Column("plant_eic", "VARCHAR", "EIC of the plant.", required=True)
_PLANT_NAME = Column("plant_name", "VARCHAR", "Name of the plant.")
_FUEL = Column("fuel", "VARCHAR", "Fuel or technology, such as lignite or hydro_pumped.")
_CAPACITY = Column("capacity_mw", "DOUBLE", "Installed capacity.", "MW")

PUBLISHED_CONSTRAINTS = Table(
    "published_constraints",
    "Flow-based constraints as JAO publishes them: one row for each hour, element, direction and "
    "contingency.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        ELEMENT_KEY,
        CONTINGENCY_KEY,
        Column("tso", "VARCHAR", "The TSO that monitors the element."),
        Column("cne_name", "VARCHAR", "Name of the critical network element."),
        Column("cne_eic", "VARCHAR", "EIC of the element. The legs of a line can share one."),
        Column(
            "direction",
            "VARCHAR",
            "DIRECT or OPPOSITE. Null where none is published: the two ways of such a line "
            "are two rows, with PTDFs of opposite sign.",
        ),
        Column("hub_from", "VARCHAR", "Zone in which the element starts."),
        Column("hub_to", "VARCHAR", "Zone in which the element ends."),
        Column("substation_from", "VARCHAR", "Station at which the element starts."),
        Column("substation_to", "VARCHAR", "Station at which the element ends."),
        Column("element_type", "VARCHAR", "Line, TieLine, Transformer or PST."),
        Column("fmax_type", "VARCHAR", "How the rating is set: fixed, seasonal or dynamic."),
        Column("contingency_name", "VARCHAR", "Name of the contingency. Null for the base case."),
        Column("contingency_eics", "VARCHAR", "EICs of the branches out, separated by blanks."),
        Column(
            "contingency_branches",
            "VARCHAR",
            "JSON list of the branches out, each with name, eic, substation_from, substation_to, "
            "hub_from, hub_to and element_type.",
        ),
        Column(
            "is_network",
            "BOOLEAN",
            "False for a row that is no branch: an external, equality or LTA constraint.",
            required=True,
        ),
        Column("presolved", "BOOLEAN", "False for a redundant row.", required=True),
        Column("ram_mw", "DOUBLE", "Remaining available margin.", "MW"),
        Column("fmax_mw", "DOUBLE", "Largest admissible flow.", "MW"),
        Column("frm_mw", "DOUBLE", "Flow reliability margin.", "MW"),
        Column("fref_mw", "DOUBLE", "Flow in the reference case.", "MW"),
        Column("fcore_mw", "DOUBLE", "Flow with no exchanges within Core.", "MW"),
        Column("fall_mw", "DOUBLE", "Flow with no exchanges at all.", "MW"),
        Column("fuaf_mw", "DOUBLE", "Flow from exchanges outside Core.", "MW"),
        Column("amr_mw", "DOUBLE", "Adjustment for the minimum RAM.", "MW"),
        Column("cva_mw", "DOUBLE", "Coordinated validation adjustment.", "MW"),
        Column("iva_mw", "DOUBLE", "Individual validation adjustment.", "MW"),
        Column("uva_mw", "DOUBLE", "Further validation adjustment, in intraday.", "MW"),
        Column("fltn_mw", "DOUBLE", "Flow from long-term nominations.", "MW"),
        Column("lta_margin_mw", "DOUBLE", "Margin added for long-term allocations.", "MW"),
        Column("fav_mw", "DOUBLE", "Final adjustment value, in CWE.", "MW"),
        Column("min_ram_factor_pct", "DOUBLE", "Least share of Fmax open to trade.", "%"),
        Column("imax_a", "DOUBLE", "Largest admissible current.", "A"),
        Column("voltage_kv", "DOUBLE", "Voltage from which Fmax is computed.", "kV"),
        Column("shadow_price_eur_mw", "DOUBLE", "Price of an active constraint.", "EUR/MW"),
    ),
    key=("mtu_utc", "element_key", "contingency_key", "direction"),
    has_ptdfs=True,
    imported=True,
)

REFERENCE_PROGRAMS = Table(
    "reference_programs",
    "The forecast (D2CF) behind the reference flows, by zone and German control area.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        Column("zone", "VARCHAR", "Bidding zone, or control area.", required=True),
        Column("load_mw", "DOUBLE", "Vertical load on the transmission grid.", "MW"),
        Column("generation_mw", "DOUBLE", "Generation on the transmission grid.", "MW"),
        Column("net_position_mw", "DOUBLE", "Net export within Core.", "MW"),
    ),
    key=("mtu_utc", "zone"),
    imported=True,
    keeps_known_values=True,
)

NET_POSITIONS = Table(
    "net_positions",
    "The net positions that the day-ahead market cleared within Core, as hourly means.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        Column("hub", "VARCHAR", "Bidding zone or virtual hub.", required=True),
        Column("net_position_mw", "DOUBLE", "Net export.", "MW", required=True),
    ),
    key=("mtu_utc", "hub"),
    imported=True,
)

FALLBACK_HOURS = Table(
    "fallback_hours",
    "Hours whose domain is a default or is spanned from its neighbours. The fit leaves them out.",
    (DELIVERY_DATE, MTU_UTC),
    key=("mtu_utc",),
    imported=True,
)

WHOLE_HOURS = Table(
    "whole_hours",
    "Hours whose whole presolved domain is stored, so that every other monitored row was slack.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        Column("evidence", "VARCHAR", "reply (JAO's stated total) or user.", required=True),
    ),
    key=("mtu_utc",),
    imported=True,
)

UNIT_OUTPUT = Table(
    "unit_output",
    "The output of each generation unit, as hourly means.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        _UNIT_EIC,
        ZONE,
        Column("output_mw", "DOUBLE", "Generation.", "MW"),
        Column("consumption_mw", "DOUBLE", "Consumption, as by pumps, where it is given.", "MW"),
    ),
    key=("mtu_utc", "unit_eic"),
    imported=True,
    keeps_known_values=True,
)

ZONAL_SERIES = Table(
    "zonal_series",
    "Each zone's load, wind, solar, price and net position, as hourly means.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        ZONE,
        Column("series", "VARCHAR", "Such as load_mw or load_day_ahead_mw.", required=True),
        Column("value", "DOUBLE", "In the unit that ends the series' name.", required=True),
    ),
    key=("mtu_utc", "zone", "series"),
    imported=True,
)

CROSS_BORDER_FLOWS = Table(
    "cross_border_flows",
    "Physical flows and commercial schedules between zones, each direction apart, as hourly means.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        Column("from_zone", "VARCHAR", "Exporting zone.", required=True),
        Column("to_zone", "VARCHAR", "Importing zone.", required=True),
        Column("kind", "VARCHAR", "physical, or a schedule: day_ahead or total.", required=True),
        Column("flow_mw", "DOUBLE", "Flow in this direction.", "MW", required=True),
    ),
    key=("mtu_utc", "from_zone", "to_zone", "kind"),
    imported=True,
)

GENERATION_UNITS = Table(
    "generation_units",
    "What ENTSO-E's files say of each unit and the plant that it belongs to.",
    (
        _UNIT_EIC,
        Column("unit_name", "VARCHAR", "Name of the unit."),
        _PLANT_EIC.optional(),
        _PLANT_NAME,
        ZONE,
        _FUEL,
        _CAPACITY,
    ),
    key=("unit_eic",),
    imported=True,
    keeps_known_values=True,
)

PLANT_CAPACITIES = Table(
    "plant_capacities",
    "The installed capacity of each plant, from a time on.",
    (
        _PLANT_EIC,
        Column("valid_from_utc", "TIMESTAMPTZ", "Start of its validity.", "UTC", required=True),
        _PLANT_NAME,
        ZONE,
        _FUEL,
        _CAPACITY,
    ),
    key=("plant_eic", "valid_from_utc"),
    imported=True,
)
