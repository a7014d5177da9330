"""The inputs from which `queries.evidence` loads the engine's evidence."""

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Input, Rows, Settings, tables
from orchestration.queries.evidence import DAILY_TABLES
from warehouse.calibrations import PARTS
from warehouse.tables import grid
from warehouse.tables.calibration import CALIBRATIONS, FIRST_PUBLICATIONS
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS

MATCHES = (grid.ELEMENT_MATCHES, grid.CONTINGENCY_MATCHES)
# A name that is first published on a later day is unknown to this one, unless it was calibrated.
_KNOWN = f"first_date <= greatest(day, (SELECT max(last_date) FROM {CALIBRATIONS.name}))"


def _known_for_days(home: Home) -> int:
    return home.settings.model.known_for_days


EVIDENCE_OF_ALL_DAYS: tuple[Input, ...] = (
    Rows(PUBLISHED_CONSTRAINTS, required=True),
    *tables(FALLBACK_HOURS, *DAILY_TABLES.values()),
    *tables(grid.BUSES, grid.BRANCHES, grid.PLANT_NODES, *MATCHES),
)

# A day reads no later day, so that its values do not depend on the order in which days arrive.
EVIDENCE_OF_A_DAY: tuple[Input, ...] = (
    Rows(PUBLISHED_CONSTRAINTS, days_before=_known_for_days),
    Rows(FALLBACK_HOURS, days_before=_known_for_days),
    *(Rows(table, days_before=1) for table in DAILY_TABLES.values()),
    Rows(CALIBRATIONS, "outdate", required=True),
    # These are written with a row of `calibrations`, and never change without one.
    *tables(*PARTS.values(), FIRST_PUBLICATIONS, change="keep"),
    *tables(grid.BUSES, grid.BRANCHES, grid.PLANT_NODES, change="outdate"),
    *(Rows(table, "outdate", bearing_on_day=_KNOWN) for table in MATCHES),
    Settings("model", version=_known_for_days),
)
