"""Calibration: all six blocks on a window of published rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from recon_core.completion.scales import learn_scales
from recon_core.delivery import day_hours, delivery_dates
from recon_core.errors import ModelError
from recon_core.fit import diagnosis
from recon_core.fit.cycles import Minimisation
from recon_core.fit.observations import rows_to_fit
from recon_core.fit.problem import centred_on_lines, set_up
from recon_core.fit.qp import choose_solver
from recon_core.frames import PTDF_NOISE, Calibration, Evidence, Progress
from recon_core.settings import ModelSettings
from recon_core.threads import one_blas_thread
from recon_core.topology.listed import listed_by_hour, listed_outages

# So many days settle b and x nearly as well as more do, for all cycles but the last.
_SAMPLE_DAYS = 30


@one_blas_thread()
def calibrate(
    evidence: Evidence,
    settings: ModelSettings,
    previous: Calibration | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """Fit b and x to all of the evidence's rows, from the priors or from a previous calibration."""
    progress = progress or (lambda doing, done, steps: None)
    solver = choose_solver(settings.solver)
    rows = rows_to_fit(evidence.constraints, evidence, settings.seed)
    if rows.empty:
        raise ModelError(
            "No published constraint matches a branch of the grid, so there is nothing to fit. "
            "Import constraints and the grid that they belong to, or correct the matches."
        )
    hours = pd.DatetimeIndex(rows["mtu_utc"].unique())
    problem, state = set_up(evidence, rows, hours, settings, start=None)
    prior_residuals = diagnosis.row_residuals(problem, problem.response(state), state)
    if previous is not None:
        state = set_up(evidence, rows, hours, settings, start=previous)[1]
    dates = delivery_dates(rows["mtu_utc"])
    days = sorted(set(dates))
    listed = listed_by_hour(
        listed_outages(evidence.outages, evidence.grid),
        evidence.grid,
        day_hours(days[0]).append([day_hours(day) for day in days[1:]]),
    )
    sample = None
    if (stride := len(days) // _SAMPLE_DAYS) > 1:
        # Every seventh day would be one weekday.
        few = rows[dates.isin(days[:: stride + (stride % 7 == 0)])].reset_index(drop=True)
        sample = set_up(evidence, few, pd.DatetimeIndex(few["mtu_utc"]), settings, previous)
    descent = Minimisation(problem, state, listed, solver, progress)
    descent.run(sample)
    problem, state = descent.problem, descent.state
    solver.report("the calibration")

    response = problem.response(state)
    problem = centred_on_lines(problem, response, state)
    residuals = diagnosis.row_residuals(problem, response, state)
    error_pct, baseline_error_pct = diagnosis.errors_pct(problem, state, residuals)
    progress("Learning the residuals' scales", 0, 1)
    parameters = learn_scales(replace(evidence, topology=problem.topology), settings)
    parameters |= {PTDF_NOISE: problem.ptdf_noise}
    progress("Learning the residuals' scales", 1, 1)
    injectors, prior_susceptance = problem.injectors, problem.network.susceptance
    return Calibration(
        susceptances=evidence.grid.branches[["branch_id"]].assign(
            susceptance_mw_per_rad=prior_susceptance * np.exp(state.log_susceptance_ratios),
            prior_susceptance_mw_per_rad=prior_susceptance,
        ),
        shares=injectors.links[["plant_id", "bus_id"]].assign(
            share=injectors.shares(state.log_share_ratios)
        ),
        gsk_offsets=injectors.plants[["zone", "plant_id"]].assign(gsk_offset=state.gsk_offsets),
        orientations=diagnosis.orientations(evidence, problem, state),
        levels=problem.levels,
        parameters=pd.DataFrame(parameters.items(), columns=["name", "value"]),
        history=pd.DataFrame(descent.history, columns=["cycle", "block", "objective"]),
        element_errors=diagnosis.element_errors(
            evidence, problem, state, residuals, prior_residuals
        ),
        solver=solver.name,
        ptdf_error_pct=error_pct,
        baseline_ptdf_error_pct=baseline_error_pct,
        topology=problem.topology,
        failed_solves=solver.failures.total(),
        fallback_solves=solver.fallbacks.total(),
    )
