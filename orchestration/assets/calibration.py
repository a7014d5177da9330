"""The grid's version, and the calibration that is made on it."""

import logging

import numpy as np
import pandas as pd

from orchestration import progress
from orchestration.evidence import calibration_window, load_evidence
from orchestration.home import Home
from orchestration.steps import Check, Result, WholeStep
from recon_core.frames import Calibration
from warehouse.calibrations import (
    PARTS,
    calibration_frames,
    latest_header,
    load_calibration,
    settings_text,
)
from warehouse.ledger import checksum
from warehouse.tables import grid
from warehouse.tables.calibration import CALIBRATIONS, GRID_VERSION, SUSCEPTANCES
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS

log = logging.getLogger(__name__)


def grid_version(home: Home) -> str:
    """Changes with the buses, the branches and the user's corrections."""
    versions = home.warehouse.ledger().versions
    tables = [list(versions[table.name].values()) for table in (grid.BUSES, grid.BRANCHES)]
    return checksum(tables, home.corrections_checksum)


def _version_grid(home: Home) -> Result:
    version = {"grid_version": grid_version(home)}
    return Result({GRID_VERSION: pd.DataFrame([version])}, version)


def _calibrate(home: Home) -> Result:
    from recon_core.fit.calibrate import calibrate

    first, last = calibration_window(home)
    evidence = load_evidence(home, first, last)
    calibration_id, previous = _next_id_and_start(home)
    circumstances = {
        "grid_version": grid_version(home),
        "started_from_id": calibration_id - 1 if previous else None,
        "first_date": first,
        "last_date": last,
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
    }
    return Result(calibration_frames(calibration, calibration_id, circumstances), metadata)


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
    return errors[errors["ptdf_error_pct"] > errors["baseline_ptdf_error_pct"]]


VERSION_GRID = WholeStep(
    name="grid_version",
    group="grid",
    description="Names the present grid. A calibration that was made on another is stale.",
    writes=(GRID_VERSION,),
    reads=(grid.BUSES, grid.BRANCHES),
    parameters=lambda home: home.corrections_checksum,
    compute=_version_grid,
)

CALIBRATE = WholeStep(
    name="calibration",
    group="calibration",
    description="Fits directions, susceptances, shares, GSKs and angles on the latest days.",
    writes=(CALIBRATIONS, *PARTS.values()),
    needs=(PUBLISHED_CONSTRAINTS, grid.BRANCHES),
    uses=(
        *(GRID_VERSION, grid.PLANT_NODES, grid.ELEMENT_MATCHES, grid.CONTINGENCY_MATCHES),
        *(GSK_PRIORS, REFERENCE_PROGRAMS, FALLBACK_HOURS),
    ),
    follows=dict.fromkeys(PARTS.values(), (CALIBRATIONS,)),
    parameters=lambda home: settings_text(home.model),
    basis=grid_version,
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
            "The physics explains the PTDFs worse than each element's mean does",
            _worse_than_baseline,
        ),
    ),
)
