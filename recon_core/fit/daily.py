"""The daily refit: the topology, ν, g and α against a stored calibration."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.delivery import day_hours
from recon_core.fit import diagnosis
from recon_core.fit.angle_block import base_flow_covariance, fit_angles
from recon_core.fit.gsk_block import fit_gsks
from recon_core.fit.observations import rows_to_fit
from recon_core.fit.problem import Problem, centred_on_lines, set_up, switched
from recon_core.fit.qp import choose_solver
from recon_core.fit.sign_block import fit_signs
from recon_core.fit.state import State
from recon_core.fit.topology_block import infer_topology
from recon_core.frames import PTDF_NOISE, Calibration, DayFit, Evidence
from recon_core.settings import ModelSettings
from recon_core.threads import one_blas_thread
from recon_core.topology.timeline import Topology

_MOST_CYCLES = 3


@one_blas_thread()
def fit_day(
    evidence: Evidence, calibration: Calibration, day: date, settings: ModelSettings
) -> DayFit:
    """Fit a delivery day's own rows. A window with none keeps the calibrated priors."""
    solver = choose_solver(settings.solver)
    problem, state = switched(*_with_topology(evidence, calibration, day, settings))
    problem = replace(problem, ptdf_noise=calibration.parameter_values[PTDF_NOISE])
    response = problem.response(state)
    problem = centred_on_lines(problem, response, state, calibration.levels)
    covariance = base_flow_covariance(problem, response)
    for _ in range(min(settings.cycles, _MOST_CYCLES)):
        state = fit_gsks(problem, response, state, solver)
        state = fit_angles(problem, response, state, covariance, solver)
        state = fit_signs(problem, response, state)
    solver.report(f"the fit of {day}")
    residuals = diagnosis.row_residuals(problem, response, state)
    error_pct, baseline_error_pct = diagnosis.errors_pct(problem, state, residuals)
    plants = problem.injectors.plants[["zone", "plant_id"]]
    shifters = evidence.grid.branches[["branch_id"]].iloc[problem.shifters]
    return DayFit(
        day=day,
        gsks=_long(problem.gsk_windows.starts, plants, "gsk", state.gsks),
        angles=_long(problem.angle_windows.starts, shifters, "angle_rad", state.angles_rad),
        orientations=diagnosis.orientations(evidence, problem, state),
        solver=solver.name,
        ptdf_error_pct=error_pct,
        baseline_ptdf_error_pct=baseline_error_pct,
        topology=problem.topology,
        failed_solves=solver.failures.total(),
        fallback_solves=solver.fallbacks.total(),
    )


@one_blas_thread()
def day_topology(
    evidence: Evidence, calibration: Calibration | None, day: date, settings: ModelSettings
) -> pd.DataFrame:
    """The topology that `fit_day` finds, and no more. With no calibration, it is on the priors."""
    return _with_topology(evidence, calibration, day, settings)[2]


def _with_topology(
    evidence: Evidence, calibration: Calibration | None, day: date, settings: ModelSettings
) -> tuple[Problem, State, pd.DataFrame]:
    """The day's problem and first state, and the topology frame that its rows show."""
    hours, constraints = day_hours(day), evidence.constraints
    todays = constraints[constraints["mtu_utc"].between(hours[0], hours[-1])]
    rows = rows_to_fit(todays, evidence, settings.seed)
    problem, state = set_up(evidence, rows, hours, settings, calibration)
    topology = Topology.of(evidence, calibration)
    # The calibration's b goes with its own topology, so on its days the search starts there.
    calibrated = topology.found[topology.found["mtu_utc"].isin(hours)]
    found = infer_topology(replace(problem, topology=calibrated), state, topology.expected(day))
    return problem, state, found.sort_values(["mtu_utc", "switch_id"], ignore_index=True)


def _long(starts: pd.DatetimeIndex, items: pd.DataFrame, name: str, values: Floats) -> pd.DataFrame:
    table = items.iloc[np.tile(np.arange(len(items)), len(starts))].reset_index(drop=True)
    table.insert(0, "window_start_utc", starts.repeat(len(items)))
    return table.assign(**{name: values.ravel()})
