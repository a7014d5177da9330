"""Each day's refit against the stored calibration, and its completed constraints."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

import pandas as pd

from orchestration.pipeline.executor import map_in_order
from orchestration.pipeline.inputs import Settings
from orchestration.pipeline.step import DailyStep, Result
from orchestration.pipeline.step_home import StepHome
from orchestration.queries.evidence import evidence_of_days
from orchestration.queries.fallback import with_fallback_rows
from orchestration.steps.day_checks import DAY_CHECKS
from orchestration.steps.evidence_inputs import EVIDENCE_OF_A_DAY
from orchestration.steps.solve_checks import all_solved
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.settings import MODEL_VERSION, ModelSettings
from recon_core.topology.switches import open_counts
from warehouse.calibrations import calibrated_settings, load_calibration
from warehouse.constraints import fallback_rows
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import DAILY_FITS, GSKS, PHASE_ANGLES
from warehouse.tables.topology import TOPOLOGY


def _fit_and_complete(
    calibration: Calibration, settings: ModelSettings, task: tuple[date, Evidence]
) -> tuple[DayFit, pd.DataFrame]:
    """A worker's part. It is given all that it reads, and has no access to the home."""
    from recon_core.completion.day import complete_day
    from recon_core.fit.daily import fit_day

    day, evidence = task
    fit = fit_day(evidence, calibration, day, settings)
    return fit, complete_day(evidence, calibration, fit, settings)


def _compute(home: StepHome, days: Sequence[date]) -> Iterator[Result]:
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
        "failed_solves": fit.failed_solves,
        "fallback_solves": fit.fallback_solves,
    }
    frames = {
        DAILY_FITS: pd.DataFrame([{"delivery_date": fit.day, **figures}]),
        TOPOLOGY: fit.topology.assign(calibration_id=calibration_id),
        GSKS: fit.gsks.assign(calibration_id=calibration_id),
        PHASE_ANGLES: fit.angles.assign(calibration_id=calibration_id),
        COMPLETED_CONSTRAINTS: completed.assign(calibration_id=calibration_id),
    }
    origins = {f"{name}_rows": n for name, n in completed["origin"].value_counts().items()}
    return Result(frames, figures | origins | open_counts(fit.topology), fit.day)


COMPLETE_DAYS = DailyStep(
    name="completion",
    group="completion",
    description="Refits a day's topology, directions, GSKs and angles, and completes its rows.",
    writes=(DAILY_FITS, TOPOLOGY, GSKS, PHASE_ANGLES, COMPLETED_CONSTRAINTS),
    inputs=(*EVIDENCE_OF_A_DAY, Settings("executor", "keep")),
    version=MODEL_VERSION,
    on_new_version="outdate",
    compute=_compute,
    checks=(*DAY_CHECKS, all_solved(DAILY_FITS)),
)
