"""Each day's refit against the stored calibration, and its completed constraints."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

import pandas as pd

from orchestration.day_checks import DAY_CHECKS
from orchestration.evidence import evidence_of_days
from orchestration.executor import map_in_order
from orchestration.fallback import with_fallback_rows
from orchestration.home import Home
from orchestration.steps import DailyStep, Result
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.settings import ModelSettings
from warehouse.calibrations import calibrated_settings, load_calibration
from warehouse.constraints import fallback_rows
from warehouse.tables import grid
from warehouse.tables.calibration import CALIBRATIONS, GRID_VERSION, INJECTION_SHARES, SUSCEPTANCES
from warehouse.tables.daily import COMPLETED_CONSTRAINTS, DAILY_FITS, GSKS, PHASE_ANGLES
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS


def _fit_and_complete(
    calibration: Calibration, settings: ModelSettings, task: tuple[date, Evidence]
) -> tuple[DayFit, pd.DataFrame]:
    """A worker's part. It is given all that it reads, and has no access to the home."""
    from recon_core.completion.day import complete_day
    from recon_core.fit.daily import fit_day

    day, evidence = task
    fit = fit_day(evidence, calibration, day, settings)
    return fit, complete_day(evidence, calibration, fit, settings)


def _compute(home: Home, days: Sequence[date]) -> Iterator[Result]:
    with home.warehouse.reading() as db:
        calibration_id, calibration = load_calibration(db)
        settings = calibrated_settings(db, home.model.solver)
    work = partial(_fit_and_complete, calibration, settings)
    tasks = zip(days, evidence_of_days(home, days), strict=True)
    for fit, completed in map_in_order(home.settings.executor, work, tasks):
        with home.warehouse.reading() as db:
            fallback = fallback_rows(db, fit.day)
        yield _result(fit, with_fallback_rows(completed, fallback), calibration_id)


def _result(fit: DayFit, completed: pd.DataFrame, calibration_id: int) -> Result:
    figures = {
        "calibration_id": calibration_id,
        "solver": fit.solver,
        "ptdf_error_pct": fit.ptdf_error_pct,
        "baseline_ptdf_error_pct": fit.baseline_ptdf_error_pct,
    }
    frames = {
        DAILY_FITS: pd.DataFrame([{"delivery_date": fit.day, **figures}]),
        GSKS: fit.gsks.assign(calibration_id=calibration_id),
        PHASE_ANGLES: fit.angles.assign(calibration_id=calibration_id),
        COMPLETED_CONSTRAINTS: completed.assign(calibration_id=calibration_id),
    }
    origins = {f"{name}_rows": n for name, n in completed["origin"].value_counts().items()}
    return Result(frames, figures | origins, fit.day)


COMPLETE_DAYS = DailyStep(
    name="completion",
    group="completion",
    description="Refits a day's directions, GSKs and angles, and completes its constraints.",
    writes=(DAILY_FITS, GSKS, PHASE_ANGLES, COMPLETED_CONSTRAINTS),
    reads=(PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS, FALLBACK_HOURS, GSK_PRIORS),
    uses=(
        *(CALIBRATIONS, SUSCEPTANCES, INJECTION_SHARES, GRID_VERSION),
        *(grid.PLANT_NODES, grid.ELEMENT_MATCHES, grid.CONTINGENCY_MATCHES),
    ),
    follows={
        GSKS: (DAILY_FITS,),
        PHASE_ANGLES: (DAILY_FITS,),
        COMPLETED_CONSTRAINTS: (GSKS, PHASE_ANGLES, PUBLISHED_CONSTRAINTS),
    },
    parameters=lambda home: home.settings.model.known_for_days,
    basis=lambda home: home.warehouse.ledger().row_count(CALIBRATIONS),
    compute=_compute,
    checks=DAY_CHECKS,
)
