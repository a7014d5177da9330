"""The grid that is built from the sources, with the plants and published names placed on it."""

from warehouse.schema import CONTINGENCY_KEY, ELEMENT_KEY, ZONE, Column, Table
from warehouse.tables.grid_sources import LAT, LENGTH, LON, VOLTAGE

_BUS_ID = Column("bus_id", "VARCHAR", "The bus: its station and voltage.", required=True)
_BRANCH_ID = Column("branch_id", "VARCHAR", "The branch: its EIC, or else its name.", required=True)
_SOURCE = Column("source", "VARCHAR", "static_grid_model, gridkit, scigrid or correction.")
_PLANT_ID = Column("plant_id", "VARCHAR", "The plant: its EIC or name, and fuel.", required=True)
_FUEL = Column("fuel", "VARCHAR", "Fuel.", required=True)
_CAPACITY = Column("capacity_mw", "DOUBLE", "Capacity in service.", "MW")
_SEASONS = {
    "winter": "from 16 November to 15 March",
    "midseason": "in spring and autumn",
    "summer": "from 16 May to 15 September",
}
_HOW_MATCHED = (
    Column("first_date", "DATE", "First delivery day on which it was published."),
    Column(
        "method",
        "VARCHAR",
        "correction, eic, eic_and_stations, name, stations, transformer, fuzzy, circuit or "
        "unmatched.",
        required=True,
    ),
    Column("confidence", "DOUBLE", "From 0 to 1: a rank of the methods, not a probability."),
    Column("candidates", "VARCHAR", "If unmatched, the nearest branches with their ids."),
)

BUSES = Table(
    "buses",
    "The buses of the connected grid.",
    (
        _BUS_ID,
        Column("station", "VARCHAR", "Name of the station, where the source has one."),
        VOLTAGE,
        Column("zone", "VARCHAR", "Bidding zone, or the country outside the market."),
        Column("tso", "VARCHAR", "The station's operator."),
        LAT,
        LON,
        _SOURCE,
        Column("hub", "VARCHAR", "The virtual hubs that inject here, separated by blanks."),
        Column("is_busbar", "BOOLEAN", "False at a fork in a line, and behind a phase shifter."),
    ),
    key=("bus_id",),
)

BRANCHES = Table(
    "branches",
    "The lines, transformers and phase shifters of the connected grid, before any fit.",
    (
        _BRANCH_ID,
        Column("from_bus", "VARCHAR", "Where a positive flow enters.", required=True),
        Column("to_bus", "VARCHAR", "Where a positive flow leaves.", required=True),
        Column("kind", "VARCHAR", "line, tie_line, transformer or phase_shifter.", required=True),
        Column("name", "VARCHAR", "Name in its source."),
        Column("eic", "VARCHAR", "EIC."),
        Column("tso", "VARCHAR", "Its operator; of a tie-line, the first to list it."),
        Column("voltage_kv", "DOUBLE", "Nominal voltage at from_bus.", "kV"),
        LENGTH,
        Column("reactance_ohm", "DOUBLE", "Reactance as seen from from_bus.", "Ω"),
        Column("susceptance_mw_per_rad", "DOUBLE", "U²/X.", "MW/rad", required=True),
        Column("is_estimated", "BOOLEAN", "Whether the reactance is not the operator's own."),
        _SOURCE,
        Column("circuit", "VARCHAR", "Shared by the legs of a line, which trip together."),
        Column("cuts_hub", "VARCHAR", "The HVDC hub that its outage cuts off."),
        Column("other_names", "VARCHAR", "The other operator's name for a tie-line."),
        Column("other_eics", "VARCHAR", "Further EICs, separated by blanks."),
        Column("other_tso", "VARCHAR", "The other operator of a tie-line."),
        *(
            Column(f"{side}imax_{season}_a", "DOUBLE", f"{whose} current limit {days}.", "A")
            for side, whose in (("", "The operator's"), ("other_", "The other operator's"))
            for season, days in _SEASONS.items()
        ),
    ),
    key=("branch_id",),
)

GRID_NOTES = Table(
    "grid_notes",
    "What building the grid dropped, estimated, assumed, corrected or lacked.",
    (
        Column(
            "kind",
            "VARCHAR",
            "missing, dropped, island, dead_end, hvdc, hub, estimated, assumed or corrected.",
            required=True,
        ),
        Column("subject", "VARCHAR", "The branch, station or source.", required=True),
        Column("detail", "VARCHAR", "What was done, and why.", required=True),
    ),
)

PLANTS = Table(
    "plants",
    "The located plants. A plant is the units of one fuel under one EIC.",
    (_PLANT_ID, Column("name", "VARCHAR", "Name of the plant."), ZONE, _FUEL, _CAPACITY, LAT, LON),
    key=("plant_id",),
)

PLANT_UNITS = Table(
    "plant_units",
    "Each generation unit with its plant. Those with no plant could not be located.",
    (
        Column("unit_eic", "VARCHAR", "EIC of the unit."),
        Column("name", "VARCHAR", "Name of the unit."),
        ZONE.optional(),
        _PLANT_ID.optional(),
        _CAPACITY,
        Column(
            "method",
            "VARCHAR",
            "register, unit_eic, plant_eic, name, nominatim, correction or unlocated.",
            required=True,
        ),
    ),
)

PLANT_NODES = Table(
    "plant_nodes",
    "The nearest buses of each plant in its zone, over which the fit shares out its injection.",
    (
        _PLANT_ID,
        ZONE,
        _FUEL,
        _CAPACITY,
        _BUS_ID,
        Column("rank", "BIGINT", "0 for the nearest bus.", required=True),
        Column("distance_km", "DOUBLE", "Geodesic distance.", "km", required=True),
    ),
    key=("plant_id", "rank"),
)

ELEMENT_MATCHES = Table(
    "element_matches",
    "The branch of each published element; null where there is none.",
    (
        ELEMENT_KEY,
        _BRANCH_ID.optional(),
        Column(
            "orientation",
            "BIGINT",
            "1 if DIRECT runs from from_bus to to_bus, −1 if back, 0 if unknown.",
            required=True,
        ),
        *_HOW_MATCHED,
        Column(
            "is_orientation_guessed",
            "BOOLEAN",
            "Whether only the order in its name, or a convention, says which way DIRECT runs.",
        ),
    ),
    key=("element_key",),
)

CONTINGENCY_MATCHES = Table(
    "contingency_matches",
    "The branches that each published contingency takes out; null for one that is not found.",
    (CONTINGENCY_KEY, _BRANCH_ID.optional(), *_HOW_MATCHED),
    key=("contingency_key",),
)

MATCHED_DAYS = Table(
    "matched_days",
    "How many of each delivery day's rows lie in the grid, with their whole contingency.",
    (
        Column("day", "DATE", "Delivery day.", required=True),
        Column("network_rows", "BIGINT", "Published rows of network elements.", required=True),
        Column("matched_rows", "BIGINT", "Those that are matched.", required=True),
        Column("version", "VARCHAR", "Checksum of its rows, grid and corrections.", required=True),
    ),
    key=("day",),
)
