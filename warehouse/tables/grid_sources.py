"""The grids and the plant register, as their sources give them."""

from warehouse.schema import Column, Table

LAT = Column("lat", "DOUBLE", "Latitude.", "°")
LON = Column("lon", "DOUBLE", "Longitude.", "°")
VOLTAGE = Column("voltage_kv", "DOUBLE", "Nominal voltage.", "kV")
LENGTH = Column("length_km", "DOUBLE", "Length.", "km")
IMAX_FIXED = Column("imax_fixed_a", "DOUBLE", "Current limit, if it holds all year.", "A")
_NAME = Column("name", "VARCHAR", "The TSO's name for the branch.", required=True)
_EIC = Column("eic", "VARCHAR", "EIC of the branch; several are separated by blanks.")
_TSO = Column("tso", "VARCHAR", "The TSO that lists it.")
_COMMENT = Column("comment", "VARCHAR", "The TSO's comment.")
_EXTRACT = Column("extract", "VARCHAR", "`named` (2016) or `unnamed` (later).", required=True)
_GRIDKIT_ENDS = (
    Column("from_bus", "VARCHAR", "GridKit's bus at one end.", required=True),
    Column("to_bus", "VARCHAR", "GridKit's bus at the other end.", required=True),
)

STATIC_GRID_LINES = Table(
    "static_grid_lines",
    "Lines and tie-lines in JAO's static grid model. A tie-line has a row for each TSO.",
    (
        _NAME,
        _EIC,
        _TSO,
        Column("substation_from", "VARCHAR", "Station at one end."),
        Column("substation_to", "VARCHAR", "Station at the other end."),
        Column("is_tie_line", "BOOLEAN", "Whether it joins two TSOs.", required=True),
        VOLTAGE,
        Column("reactance_ohm", "DOUBLE", "Reactance; of a tie-line, the TSO's share.", "Ω"),
        LENGTH,
        IMAX_FIXED,
        *(
            Column(f"imax_period_{n}_a", "DOUBLE", f"Current limit in the TSO's season {n}.", "A")
            for n in range(1, 7)
        ),
        _COMMENT,
    ),
    key=("is_tie_line",),
    imported=True,
)

STATIC_GRID_TRANSFORMERS = Table(
    "static_grid_transformers",
    "Transformers and phase shifters in JAO's static grid model.",
    (
        _NAME,
        _EIC,
        _TSO,
        Column("primary_kv", "DOUBLE", "Rated voltage of the primary side.", "kV"),
        Column("secondary_kv", "DOUBLE", "Rated voltage of the secondary side.", "kV"),
        Column("reactance_ohm", "DOUBLE", "Reactance at the neutral tap.", "Ω"),
        IMAX_FIXED,
        Column("imax_min_a", "DOUBLE", "Lowest current limit of the year.", "A"),
        Column("imax_max_a", "DOUBLE", "Highest current limit of the year.", "A"),
        Column("angle_regulation_pct", "DOUBLE", "Voltage step that shifts the phase.", "%"),
        _COMMENT,
    ),
    imported=True,
)

STATIC_GRID_MAP = Table(
    "static_grid_map",
    "Where the static grid model's map draws each branch.",
    (
        _NAME,
        _EIC,
        Column("kind", "VARCHAR", "`line` or `transformer`.", required=True),
        Column("lat_from", "DOUBLE", "Latitude of the first end.", "°", required=True),
        Column("lon_from", "DOUBLE", "Longitude of the first end.", "°", required=True),
        Column("lat_to", "DOUBLE", "Latitude of the second end.", "°", required=True),
        Column("lon_to", "DOUBLE", "Longitude of the second end.", "°", required=True),
    ),
    imported=True,
)

GRIDKIT_BUSES = Table(
    "gridkit_buses",
    "Buses in GridKit's extracts of the ENTSO-E map. Their places are schematic.",
    (
        _EXTRACT,
        Column("bus_id", "VARCHAR", "GridKit's number for the bus.", required=True),
        Column("station_id", "VARCHAR", "GridKit's number for its station.", required=True),
        Column("name", "VARCHAR", "Name of the station."),
        Column("country", "VARCHAR", "Country code, where it is tagged."),
        VOLTAGE,
        Column("is_dc", "BOOLEAN", "Whether it carries direct current.", required=True),
        LAT,
        LON,
    ),
    key=("extract",),
    imported=True,
)

GRIDKIT_LINES = Table(
    "gridkit_lines",
    "Lines in GridKit's extracts.",
    (
        _EXTRACT,
        Column("line_id", "VARCHAR", "GridKit's number for the line.", required=True),
        *_GRIDKIT_ENDS,
        VOLTAGE,
        Column("circuits", "BIGINT", "Number of parallel circuits.", required=True),
        LENGTH,
        Column("is_under_construction", "BOOLEAN", "Whether it was unfinished.", required=True),
    ),
    key=("extract",),
    imported=True,
)

GRIDKIT_TRANSFORMERS = Table(
    "gridkit_transformers",
    "Transformers in GridKit's extracts. A row holds for an extract that has both its buses in "
    "one station.",
    _GRIDKIT_ENDS,
    key=("from_bus", "to_bus"),
    imported=True,
)

SCIGRID_VERTICES = Table(
    "scigrid_vertices",
    "Stations and junctions in SciGRID.",
    (
        Column("vertex_id", "VARCHAR", "SciGRID's number for the vertex.", required=True),
        Column("name", "VARCHAR", "Name in OpenStreetMap."),
        Column("kind", "VARCHAR", "Substation, plant, generator or junction, in SciGRID's words."),
        Column("operator", "VARCHAR", "Operator in OpenStreetMap."),
        LAT,
        LON,
    ),
    imported=True,
)

SCIGRID_LINKS = Table(
    "scigrid_links",
    "Lines in SciGRID.",
    (
        Column("link_id", "VARCHAR", "SciGRID's number for the link.", required=True),
        Column("from_vertex", "VARCHAR", "Vertex at one end.", required=True),
        Column("to_vertex", "VARCHAR", "Vertex at the other end.", required=True),
        VOLTAGE,
        Column("cables", "DOUBLE", "Number of phases: three for each circuit."),
        Column("wires", "DOUBLE", "Number of wires in a phase's bundle."),
        Column("frequency_hz", "DOUBLE", "Frequency; zero for direct current.", "Hz"),
        LENGTH,
        Column("reactance_ohm_per_km", "DOUBLE", "SciGRID's own estimate.", "Ω/km"),
        Column("imax_a", "DOUBLE", "SciGRID's estimate of the current limit.", "A"),
    ),
    imported=True,
)

REGISTER_UNITS = Table(
    "register_units",
    "Generation units in the JRC's register.",
    (
        Column("unit_eic", "VARCHAR", "EIC of the unit."),
        Column("plant_eic", "VARCHAR", "EIC of its plant."),
        Column("unit_name", "VARCHAR", "Name of the unit."),
        Column("plant_name", "VARCHAR", "Name of its plant."),
        Column("country", "VARCHAR", "Country code.", required=True),
        Column("fuel", "VARCHAR", "Fuel.", required=True),
        Column("capacity_mw", "DOUBLE", "Capacity of the unit.", "MW"),
        LAT,
        LON,
        Column("status", "VARCHAR", "Status in the register's year."),
        Column("year_decommissioned", "DOUBLE", "Year in which it closed."),
    ),
    imported=True,
)
