"""The checks of a day's fit and of its completed constraints."""

import numpy as np
import pandas as pd

from orchestration.home.folder import Home
from orchestration.pipeline.step import Check, Result
from orchestration.steps.ram_identity import NAMES, is_systematic, tested_rows
from recon_core.delivery import day_hours
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import DAILY_FITS, GSKS

GSK_SUM_TOLERANCE = 1e-4
# Ordinary real days are fitted to well under this. Within a day an element's mean is next to exact,
# so losing to it says nothing by itself.
POOR_ERROR_PCT = 30.0
# A day drifts when its error passes the calibration's by this factor and by this many points. A
# month's ordinary switching stays within them.
DRIFT_FACTOR, DRIFT_POINTS = 2.0, 10.0
# Over fewer hours, the error is a matter of chance.
LEAST_HOURS_TO_JUDGE = 6


def _incomplete_rows(home: Home, result: Result) -> pd.DataFrame:
    rows = result.frames[COMPLETED_CONSTRAINTS]
    has_no_margin = ~np.isfinite(rows["ram_mw"].astype(float))
    return rows.loc[has_no_margin & (rows["origin"] != "published"), NAMES]


def _missing_hours(home: Home, result: Result) -> pd.DataFrame:
    rows = result.frames[COMPLETED_CONSTRAINTS]
    hours = day_hours(result.day) if result.day else pd.DatetimeIndex([])
    return hours.symmetric_difference(rows["mtu_utc"].unique()).to_frame(False, "mtu_utc")


def _broken_identities(home: Home, result: Result) -> pd.DataFrame:
    rows = tested_rows(home, result.day)
    holds = rows.pop("holds")
    return rows[~holds & is_systematic(len(holds), holds.sum())]


def _wrong_gsk_sums(home: Home, result: Result) -> pd.DataFrame:
    sums = result.frames[GSKS].groupby(["window_start_utc", "zone"], as_index=False)["gsk"].sum()
    return sums[(sums["gsk"] - 1).abs() > GSK_SUM_TOLERANCE]


def _fit_to_judge(result: Result) -> pd.DataFrame:
    rows, fit = result.frames[COMPLETED_CONSTRAINTS], result.frames[DAILY_FITS]
    hours = rows.loc[rows["origin"] == "published", "mtu_utc"].nunique()
    return fit if hours >= LEAST_HOURS_TO_JUDGE else fit.iloc[:0]


def _worse_than_baseline(home: Home, result: Result) -> pd.DataFrame:
    fit = _fit_to_judge(result)
    is_worse = fit["ptdf_error_pct"] > fit["baseline_ptdf_error_pct"].clip(lower=POOR_ERROR_PCT)
    return fit.loc[is_worse, ["delivery_date", "ptdf_error_pct", "baseline_ptdf_error_pct"]]


def _drifting(home: Home, result: Result) -> pd.DataFrame:
    errors = home.warehouse.read(CALIBRATIONS, columns=["calibration_id", "ptdf_error_pct"])
    fit = _fit_to_judge(result).merge(errors, on="calibration_id", suffixes=("", "_calibrated"))
    usual = fit["ptdf_error_pct_calibrated"]
    is_drifting = fit["ptdf_error_pct"] > np.maximum(DRIFT_FACTOR * usual, usual + DRIFT_POINTS)
    return fit.loc[is_drifting, ["delivery_date", "ptdf_error_pct", "ptdf_error_pct_calibrated"]]


DAY_CHECKS = (
    Check(
        "every_hour",
        COMPLETED_CONSTRAINTS,
        "The completed hours are not those of the delivery day",
        _missing_hours,
        blocking=True,
    ),
    Check(
        "every_margin",
        COMPLETED_CONSTRAINTS,
        "A completed row has no RAM",
        _incomplete_rows,
        blocking=True,
    ),
    Check(
        "ram_identity",
        COMPLETED_CONSTRAINTS,
        "Many published RAMs do not follow from their rows' own terms. Check the setting `market`, "
        "and that the file's columns hold what their names say",
        _broken_identities,
    ),
    Check(
        "gsk_sums",
        GSKS,
        "A zone's GSKs do not sum to one. Check the settings of their bounds and of the solver",
        _wrong_gsk_sums,
    ),
    Check(
        "beats_baseline",
        DAILY_FITS,
        f"The grid misses a day's PTDFs by over {POOR_ERROR_PCT:.0f} %, so rows that were never "
        "published will be poor. Import the grid release of that day, or correct the matches",
        _worse_than_baseline,
    ),
    Check(
        "error_drift",
        DAILY_FITS,
        "A day's error is over twice the calibration's. Run `flowrecon fit --recalibrate`",
        _drifting,
    ),
)
