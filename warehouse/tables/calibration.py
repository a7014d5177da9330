"""Each version of the model's constant part: susceptances, injection shares and their fit."""

from dataclasses import replace

from warehouse.schema import CALIBRATION_ID, DELIVERY_DATE, ELEMENT_KEY, ZONE, Column, Table
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

BRANCH_ID = Column("branch_id", "VARCHAR", "The branch.", required=True)
PLANT_ID = Column("plant_id", "VARCHAR", "The plant.", required=True)
SOLVER = Column("solver", "VARCHAR", "What solved the quadratic programs.", required=True)
PTDF_ERROR = Column(
    "ptdf_error_pct", "DOUBLE", "Error of the fitted physics' PTDFs on the rows fitted.", "%"
)
BASELINE_ERROR = Column(
    "baseline_ptdf_error_pct", "DOUBLE", "The same error for each element's mean.", "%"
)
FAILED_SOLVES = Column("failed_solves", "BIGINT", "Quadratic programs that no solver solved.")
FALLBACK_SOLVES = Column(
    "fallback_solves", "BIGINT", "Quadratic programs on which MOSEK failed, and PIQP took over."
)


def _versioned(name: str, meaning: str, *columns: Column) -> Table:
    return Table(name, meaning, (CALIBRATION_ID, *columns), key=(CALIBRATION_ID.name,))


GRID_VERSION = Table(
    "grid_version",
    "The version of the present grid, in one row.",
    (
        Column(
            "grid_version",
            "VARCHAR",
            "Checksum of the buses, the branches and the correction files.",
            required=True,
        ),
    ),
)

CALIBRATIONS = _versioned(
    "calibrations",
    "A row for each calibration. The latest is the one that days are fitted against.",
    GRID_VERSION.column("grid_version"),
    Column("started_from_id", "BIGINT", "The calibration whose values it started from, if any."),
    Column("first_date", "DATE", "First delivery day of its window.", required=True),
    Column("last_date", "DATE", "Last delivery day of its window.", required=True),
    Column("day_count", "BIGINT", "Days with constraints in the window."),
    Column("row_count", "BIGINT", "Published rows in the window.", required=True),
    Column("settings", "VARCHAR", "The model's settings, as JSON.", required=True),
    SOLVER,
    PTDF_ERROR,
    BASELINE_ERROR,
    FAILED_SOLVES,
    FALLBACK_SOLVES,
)

FIRST_PUBLICATIONS = replace(
    _versioned(
        "first_publications",
        "The first row of each constraint that a calibration knows, from which earlier days "
        "learn of it.",
        *(column for column in PUBLISHED_CONSTRAINTS.columns if column is not DELIVERY_DATE),
    ),
    has_ptdfs=True,
)

SUSCEPTANCES = _versioned(
    "susceptances",
    "The fitted susceptance b of each branch.",
    BRANCH_ID,
    Column("susceptance_mw_per_rad", "DOUBLE", "Fitted value.", "MW/rad", required=True),
    Column("prior_susceptance_mw_per_rad", "DOUBLE", "The grid's own value.", "MW/rad"),
)

INJECTION_SHARES = _versioned(
    "injection_shares",
    "The share x of each plant's output that enters at a bus.",
    PLANT_ID,
    Column("bus_id", "VARCHAR", "The bus.", required=True),
    Column("share", "DOUBLE", "A plant's shares sum to one.", required=True),
)

GSK_OFFSETS = _versioned(
    "gsk_offsets",
    "The lasting difference between each plant's GSK and its prior.",
    ZONE,
    PLANT_ID,
    Column("gsk_offset", "DOUBLE", "Added to the prior.", required=True),
)

ORIENTATIONS = _versioned(
    "orientations",
    "The fitted direction ν of each element.",
    ELEMENT_KEY,
    BRANCH_ID.optional(),
    Column("orientation", "BIGINT", "1 if DIRECT runs from from_bus to to_bus, -1 if back."),
)

LINE_LEVELS = _versioned(
    "line_levels",
    "The line means about which the paper preset fits. Empty under the default preset.",
    BRANCH_ID,
    Column("quantity", "VARCHAR", "A PTDF column, or fref_mw.", required=True),
    Column("value", "DOUBLE", "The mean, in the quantity's unit."),
)

MODEL_PARAMETERS = _versioned(
    "model_parameters",
    "The learnt scales of the residuals.",
    Column("name", "VARCHAR", "The parameter.", required=True),
    Column("value", "DOUBLE", "Its value."),
)

OBJECTIVE_HISTORY = _versioned(
    "objective_history",
    "The objective after each block of each cycle.",
    Column("cycle", "BIGINT", "Cycle of the alternating minimisation.", required=True),
    Column("block", "VARCHAR", "The block that was minimised.", required=True),
    Column("objective", "DOUBLE", "The objective after it."),
)

ELEMENT_ERRORS = _versioned(
    "element_errors",
    "How well the grid explains each element, the worst first.",
    ELEMENT_KEY,
    *map(PUBLISHED_CONSTRAINTS.column, ("tso", "cne_name")),
    BRANCH_ID.optional(),
    Column("row_count", "BIGINT", "The element's published rows in the window."),
    PTDF_ERROR,
    Column("prior_ptdf_error_pct", "DOUBLE", "The same error before the fit.", "%"),
    Column("likely_cause", "VARCHAR", "What the pattern of the error points to."),
)
