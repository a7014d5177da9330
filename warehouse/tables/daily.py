"""The completed constraints."""

from warehouse.schema import (
    CALIBRATION_ID,
    CONTINGENCY_KEY,
    DELIVERY_DATE,
    ELEMENT_KEY,
    MTU_UTC,
    Column,
    Table,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_IDENTITY = (
    *("tso", "cne_name", "cne_eic", "direction", "substation_from", "substation_to"),
    *("contingency_name", "contingency_eics"),
)

COMPLETED_CONSTRAINTS = Table(
    "completed_constraints",
    "Every known element and contingency, in both directions, at every hour.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        ELEMENT_KEY,
        CONTINGENCY_KEY,
        *map(PUBLISHED_CONSTRAINTS.column, _IDENTITY),
        Column("is_network", "BOOLEAN", "False for an external or equality constraint."),
        Column("fref_mw", "DOUBLE", "Reference flow.", "MW"),
        Column("fmax_mw", "DOUBLE", "Highest flow allowed.", "MW"),
        Column("frm_mw", "DOUBLE", "Flow reliability margin.", "MW"),
        Column("ram_mw", "DOUBLE", "Remaining available margin.", "MW"),
        Column("ram_low_mw", "DOUBLE", "Lower end of the RAM's 90 % interval.", "MW"),
        Column("ram_high_mw", "DOUBLE", "Upper end of the RAM's 90 % interval.", "MW"),
        Column("se_fref_mw", "DOUBLE", "Standard error of Fref; 0 where published.", "MW"),
        Column("se_ptdf", "DOUBLE", "Standard error of a PTDF; 0 where published.", "MW/MW"),
        Column(
            "origin",
            "VARCHAR",
            "published, reconstructed, extrapolated (outside the fitted hours), statistical (not "
            "found in the grid) or unknown.",
            required=True,
        ),
        CALIBRATION_ID,
        Column(
            "is_monitored",
            "BOOLEAN",
            "False for a filled-in row that stays out of the completed domain, since the TSO "
            "probably did not monitor it in this hour.",
        ),
        Column("monitored_probability", "DOUBLE", "Probability that the row was monitored."),
        Column(
            "last_published_utc",
            "TIMESTAMPTZ",
            "The latest hour, up to this one, for which the constraint was published.",
            "UTC",
        ),
        Column(
            "is_orientation_guessed",
            "BOOLEAN",
            "True where neither a published row nor the element's name settles which way DIRECT "
            "runs, so that the row may be that of the other direction.",
        ),
    ),
    has_ptdfs=True,
)
