"""Each delivery day's fit."""

from warehouse.schema import CALIBRATION_ID, DELIVERY_DATE, ZONE, Column, Table
from warehouse.tables.calibration import (
    BASELINE_ERROR,
    BRANCH_ID,
    FAILED_SOLVES,
    FALLBACK_SOLVES,
    PLANT_ID,
    PTDF_ERROR,
    SOLVER,
)

_WINDOW_START = Column(
    "window_start_utc", "TIMESTAMPTZ", "Start of the hours for which it holds.", "UTC", True
)

DAILY_FITS = Table(
    "daily_fits",
    "A row for each day that was fitted, with its error.",
    (
        DELIVERY_DATE,
        CALIBRATION_ID,
        SOLVER,
        PTDF_ERROR,
        BASELINE_ERROR,
        FAILED_SOLVES,
        FALLBACK_SOLVES,
    ),
)

GSKS = Table(
    "gsks",
    "The fitted generation shift keys g.",
    (
        DELIVERY_DATE,
        CALIBRATION_ID,
        _WINDOW_START,
        ZONE,
        PLANT_ID,
        Column("gsk", "DOUBLE", "The plant's share of a change in its zone.", required=True),
    ),
)

PHASE_ANGLES = Table(
    "phase_angles",
    "The fitted angles α of the phase shifters.",
    (
        DELIVERY_DATE,
        CALIBRATION_ID,
        _WINDOW_START,
        BRANCH_ID,
        Column("angle_rad", "DOUBLE", "The phase shift.", "rad", required=True),
    ),
)
