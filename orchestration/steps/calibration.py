"""The grid's version, and the calibration that is made on it."""

import logging
from datetime import timedelta

import numpy as np
import pandas as pd

from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.pipeline.inputs import Fact, Rows, Settings, tables
from orchestration.pipeline.step import Check, Result, WholeStep
from orchestration.pipeline.step_home import StepHome
from orchestration.queries.evidence import DAILY_TABLES, calibration_days, load_evidence
from orchestration.steps.day_checks import POOR_ERROR_PCT
from orchestration.steps.evidence_inputs import MATCHES, OUTAGE_NAMES
from orchestration.steps.solve_checks import all_solved
from recon_core.frames import Calibration
from recon_core.settings import MODEL_VERSION
from warehouse.calibrations import (
    PARTS,
    calibration_frames,
    latest_header,
    load_calibration,
    settings_text,
)
from warehouse.constraints import first_rows
from warehouse.ledger import checksum
from warehouse.tables import grid
from warehouse.tables.ahead import TRANSMISSION_OUTAGES
from warehouse.tables.calibration import (
    CALIBRATIONS,
    FIRST_PUBLICATIONS,
    GRID_VERSION,
    SUSCEPTANCES,
)
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS

# With this many more days than it has seen, a new calibration is worth its minutes.
_MORE_DAYS_FACTOR, _MORE_DAYS_AT_LEAST = 2, 3

log = logging.getLogger(__name__)


_CORRECTION_FILES = Fact("correction_files", lambda home: home.corrections_checksum)


def _version_grid(home: StepHome) -> Result:
    versions = home.warehouse.ledger().versions
    network = [list(versions[table.name].values()) for table in (grid.BUSES, grid.BRANCHES)]
    version = {"grid_version": checksum(network, home.fact(_CORRECTION_FILES))}
    return Result({GRID_VERSION: pd.DataFrame([version])}, version)


def _calibrate(home: Home) -> Result:
    from recon_core.fit.calibrate import calibrate

    days = calibration_days(home)
    first, last = days[0], days[-1]
    evidence = load_evidence(home, first, last)
    calibration_id, previous = _next_id_and_start(home)
    circumstances = {
        "grid_version": home.warehouse.read(GRID_VERSION)["grid_version"].iloc[0],
        "started_from_id": calibration_id - 1 if previous else None,
        "first_date": first,
        "last_date": last,
        "day_count": len(days),
        "row_count": len(evidence.constraints),
        "settings": settings_text(home.model),
    }
    log.info("Calibrating on %s rows, %s to %s.", f"{len(evidence.constraints):,}", first, last)
    calibration = calibrate(evidence, home.model, previous, progress.report)
    metadata = {
        "calibration_id": calibration_id,
        "grid_version": circumstances["grid_version"],
        "solver": calibration.solver,
        "ptdf_error_pct": calibration.ptdf_error_pct,
        "baseline_ptdf_error_pct": calibration.baseline_ptdf_error_pct,
        "failed_solves": calibration.failed_solves,
    }
    frames = calibration_frames(calibration, calibration_id, circumstances)
    with home.warehouse.reading() as db:
        known = first_rows(db, last - timedelta(home.settings.model.known_for_days), last)
    frames[FIRST_PUBLICATIONS] = known.drop(columns="delivery_date").assign(
        calibration_id=calibration_id
    )
    return Result(frames, metadata)


def _plants_version(home: Home) -> object:
    return list(home.warehouse.ledger().versions[grid.PLANTS.name].values())


def _regressed_zones(home: Home) -> list[str]:
    """The zones whose priors come from unit output, on any of the days that would be read."""
    days = calibration_days(home)
    if not days:
        return []
    priors = home.warehouse.read(GSK_PRIORS, days[0], days[-1], ["zone"], method="scr")
    return sorted(set(priors["zone"]))


def _expiry(home: Home) -> str | None:
    with home.warehouse.reading() as db:
        header, days = latest_header(db), calibration_days(home)
    if header is None or not days:
        return None
    age = (days[-1] - header["last_date"]).days
    if age > home.settings.model.renew_after_days:
        return f"its last day lies {age} days before the newest"
    seen = header["day_count"]
    if len(days) >= max(_MORE_DAYS_FACTOR * seen, seen + _MORE_DAYS_AT_LEAST):
        return f"it has seen {seen:.0f} of the {len(days)} days that it could read now"
    return None


def _next_id_and_start(home: Home) -> tuple[int, Calibration | None]:
    """Values that were fitted under other settings are no good start."""
    with home.warehouse.reading() as db:
        latest = latest_header(db)
        if latest is None:
            return 1, None
        is_alike = latest["settings"] == settings_text(home.model)
        return int(latest["calibration_id"]) + 1, load_calibration(db)[1] if is_alike else None


def _unusable_susceptances(home: Home, result: Result) -> pd.DataFrame:
    rows = result.frames[SUSCEPTANCES]
    values = rows["susceptance_mw_per_rad"]
    return rows[~(np.isfinite(values) & (values > 0))]


def _worse_than_baseline(home: Home, result: Result) -> pd.DataFrame:
    rows = result.frames[CALIBRATIONS]
    errors = rows[["calibration_id", "ptdf_error_pct", "baseline_ptdf_error_pct"]]
    tolerated = errors["baseline_ptdf_error_pct"].clip(lower=POOR_ERROR_PCT)
    return errors[errors["ptdf_error_pct"] > tolerated]


VERSION_GRID = WholeStep(
    name="grid_version",
    group="grid",
    description="Names the present grid. A calibration that was made on another is stale.",
    writes=(GRID_VERSION,),
    inputs=(
        *tables(grid.BUSES, grid.BRANCHES),
        _CORRECTION_FILES,
    ),
    compute=_version_grid,
)

CALIBRATE = WholeStep(
    name="calibration",
    group="calibration",
    description="Fits topology, directions, susceptances, shares, GSKs and angles to recent days.",
    writes=(CALIBRATIONS, *PARTS.values(), FIRST_PUBLICATIONS),
    inputs=(
        # A calibration stands for the days after its own, so new rows alone do not make it stale.
        Rows(PUBLISHED_CONSTRAINTS, "keep", required=True),
        *tables(FALLBACK_HOURS, TRANSMISSION_OUTAGES, *MATCHES, change="keep"),
        OUTAGE_NAMES,
        *tables(*(t for t in DAILY_TABLES.values() if t is not GSK_PRIORS), change="keep"),
        Rows(GSK_PRIORS, "renew", version=_regressed_zones),
        # The nodes also move with the grid, whose change is the user's to act on.
        Rows(grid.PLANT_NODES, "renew", version=_plants_version),
        Rows(GRID_VERSION, "outdate", required=True),
        *tables(grid.BUSES, grid.BRANCHES, change="keep"),
        *tables(CALIBRATIONS, *PARTS.values(), change="keep"),
        Settings("model", version=lambda home: settings_text(home.model)),
    ),
    version=MODEL_VERSION,
    on_new_version="renew",
    expiry=_expiry,
    compute=_calibrate,
    keeps_history=True,
    checks=(
        Check(
            "positive_susceptances",
            SUSCEPTANCES,
            "A fitted susceptance is not a positive number",
            _unusable_susceptances,
            blocking=True,
        ),
        Check(
            "beats_baseline",
            CALIBRATIONS,
            f"The grid misses the published PTDFs by over {POOR_ERROR_PCT:.0f} %. Check that it "
            "is these rows' grid, and correct the matches that lead the table element_errors",
            _worse_than_baseline,
        ),
        all_solved(CALIBRATIONS),
    ),
)
