"""Calibration: all five blocks on a window of published rows."""

import numpy as np
import pandas as pd

from recon_core.completion.scales import learn_scales
from recon_core.errors import ModelError
from recon_core.fit import diagnosis
from recon_core.fit.cycles import minimise
from recon_core.fit.observations import rows_to_fit
from recon_core.fit.problem import centred_on_lines, set_up
from recon_core.fit.qp import choose_solver
from recon_core.frames import PTDF_NOISE, Calibration, Evidence, Progress
from recon_core.settings import ModelSettings
from recon_core.threads import one_blas_thread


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
    state, history = minimise(problem, state, solver, progress)

    response = problem.response(state)
    problem = centred_on_lines(problem, response, state)
    residuals = diagnosis.row_residuals(problem, response, state)
    error_pct, baseline_error_pct = diagnosis.errors_pct(problem, state, residuals)
    progress("Learning the residuals' scales", 0, 1)
    parameters = learn_scales(evidence, settings) | {PTDF_NOISE: problem.ptdf_noise}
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
        history=history,
        element_errors=diagnosis.element_errors(
            evidence, problem, state, residuals, prior_residuals
        ),
        solver=solver,
        ptdf_error_pct=error_pct,
        baseline_ptdf_error_pct=baseline_error_pct,
    )
