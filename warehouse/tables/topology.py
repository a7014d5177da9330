"""Each hour's topology: the branches that are out, and the busbars that are split."""

from warehouse.schema import CALIBRATION_ID, DELIVERY_DATE, MTU_UTC, Column, Table

_SWITCHING = (
    MTU_UTC,
    Column("switch_id", "VARCHAR", "The outage or split; the same on every day.", required=True),
    Column("kind", "VARCHAR", "outage or split.", required=True),
    Column("name", "VARCHAR", "The branch's name, or the bus and its moved branches' names."),
    Column("branch_id", "VARCHAR", "The branch that is out."),
    Column("bus_id", "VARCHAR", "The bus that is split."),
    Column("moved_branches", "VARCHAR", "JSON list of the branches on its second busbar."),
    Column("probability", "DOUBLE", "That it is out or split in this hour.", required=True),
    Column(
        "evidence",
        "VARCHAR",
        "listed, inferred from the day's rows, carried from other days, or contradicted by the "
        "day's rows.",
        required=True,
    ),
    Column("log_likelihood_ratio", "DOUBLE", "What the day's rows say for it, or against it."),
    Column("outage_id", "VARCHAR", "The listed outage, in transmission_outages."),
)

TOPOLOGY = Table(
    "topology",
    "The branches that are out and the busbars that are split, by hour, each with its evidence.",
    (DELIVERY_DATE, CALIBRATION_ID, *_SWITCHING),
)

OBSERVED_TOPOLOGY = Table(
    "observed_topology",
    "What each day's own rows and the listed outages show of its topology, for later days to "
    "start from.",
    TOPOLOGY.columns,
)

CALIBRATION_TOPOLOGY = Table(
    "calibration_topology",
    "The topology with which a calibration explained each of its days.",
    (CALIBRATION_ID, *_SWITCHING),
    key=(CALIBRATION_ID.name,),
)
