"""The inputs from which `queries.evidence` loads the engine's evidence."""

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import CorrectionFiles, Input, Rows, Settings, tables
from orchestration.queries.evidence import DAILY_TABLES, TOPOLOGY_MEMORY_DAYS
from warehouse.calibrations import PARTS
from warehouse.outages import overlapping
from warehouse.tables import grid
from warehouse.tables.ahead import TRANSMISSION_OUTAGES
from warehouse.tables.calibration import CALIBRATIONS, FIRST_PUBLICATIONS
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS
from warehouse.tables.topology import OBSERVED_TOPOLOGY

MATCHES = (grid.ELEMENT_MATCHES, grid.CONTINGENCY_MATCHES)
# A name that is first published on a later day is unknown to this one, unless it was calibrated.
_KNOWN = f"first_date <= greatest(day, (SELECT max(last_date) FROM {CALIBRATIONS.name}))"
# These also place the listed outages. An edit to them makes the calibration stale, and so the days.
OUTAGE_NAMES = CorrectionFiles(("matches",), "keep", "outage_names")


def _known_for_days(home: Home) -> int:
    return home.settings.model.known_for_days


EVIDENCE_OF_ALL_DAYS: tuple[Input, ...] = (
    Rows(PUBLISHED_CONSTRAINTS, required=True),
    *tables(FALLBACK_HOURS, TRANSMISSION_OUTAGES, *DAILY_TABLES.values()),
    OUTAGE_NAMES,
    *tables(grid.BUSES, grid.BRANCHES, grid.PLANT_NODES, *MATCHES),
)

_MODEL_OF_A_DAY: tuple[Input, ...] = (
    Rows(CALIBRATIONS, "outdate", required=True),
    # These are written with a row of `calibrations`, and never change without one.
    *tables(*PARTS.values(), FIRST_PUBLICATIONS, change="keep"),
    *tables(grid.BUSES, grid.BRANCHES, grid.PLANT_NODES, change="outdate"),
    *(Rows(table, "outdate", bearing_on_day=_KNOWN) for table in MATCHES),
    OUTAGE_NAMES,
)

# What `own_evidence_of_days` reads. Of the daily tables, only the priors bear on the topology.
OWN_EVIDENCE_OF_A_DAY: tuple[Input, ...] = (
    *tables(PUBLISHED_CONSTRAINTS, FALLBACK_HOURS, GSK_PRIORS),
    *tables(*(table for table in DAILY_TABLES.values() if table is not GSK_PRIORS), change="keep"),
    Rows(TRANSMISSION_OUTAGES, bearing_on_day=overlapping("day", "day")),
    *_MODEL_OF_A_DAY,
)

# A day reads no later day, so that its values do not depend on the order in which days arrive.
EVIDENCE_OF_A_DAY: tuple[Input, ...] = (
    Rows(PUBLISHED_CONSTRAINTS, days_before=_known_for_days),
    Rows(FALLBACK_HOURS, days_before=_known_for_days),
    *(Rows(table, days_before=1) for table in DAILY_TABLES.values()),
    Rows(OBSERVED_TOPOLOGY, days_before=TOPOLOGY_MEMORY_DAYS),
    Rows(TRANSMISSION_OUTAGES, bearing_on_day=overlapping("day - 1", "day")),
    *_MODEL_OF_A_DAY,
    Settings("model", version=_known_for_days),
)
