"""The two quadratic programs, with the open solver and as MOSEK tasks."""

import sys
from dataclasses import replace

import mosek
import numpy as np
import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.fit import angle_block, gsk_block, mosek_qp, qp
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import fit_day
from recon_core.fit.problem import set_up
from recon_core.fit.qp import Solver, choose_solver, solve_with_piqp
from recon_core.fit.quadratic_program import QuadraticProgram, Solution
from recon_core.settings import ModelSettings
from tests.support.planted import DAY, plant


@pytest.fixture(scope="module")
def programs():
    """The programs that the GSK block and the angle block build."""
    evidence, found = plant().evidence, []
    rows = evidence.constraints.assign(fmax_mw=150.0)
    hours = pd.DatetimeIndex(rows["mtu_utc"].unique())
    problem, state = set_up(evidence, rows, hours, ModelSettings(gsk_max=0.3), None)
    response = problem.response(state)

    class Recorder(Solver):
        def solve(self, batch, otherwise):
            found.append(batch[0])
            return otherwise

    gsk_block.fit_gsks(problem, response, state, Recorder("piqp"))
    covariance = angle_block.base_flow_covariance(problem, response)
    angle_block.fit_angles(problem, response, state, covariance, Recorder("piqp"))
    return {"gsks": found[0], "angles": found[-1]}


def read_back(task):
    size, row_count = task.getnumvar(), task.getnumcon()
    hessian, rows = np.zeros((size, size)), np.zeros((row_count, size))
    _, first, second, values = task.getqobj()
    hessian[first, second] = hessian[second, first] = values
    first, second, values = task.getatrip()
    rows[first, second] = values
    keys, lower, upper = task.getvarboundslice(0, size)
    row_keys, row_lower, row_upper = task.getconboundslice(0, row_count)
    assert {*keys, *row_keys} <= {mosek.boundkey.ra, mosek.boundkey.fx}
    assert task.getobjsense() == mosek.objsense.minimize
    vectors = map(np.array, (task.getc(), lower, upper))
    return QuadraticProgram(hessian, *vectors, rows, np.array(row_lower), np.array(row_upper))


@pytest.mark.parametrize("name", ["gsks", "angles"])
def test_the_mosek_task_is_the_same_program(programs, name):
    program = programs[name]
    assert len(program.rows)
    with mosek_qp.build_task(program) as task:
        from_task = solve_with_piqp(read_back(task)).x
    np.testing.assert_allclose(from_task, solve_with_piqp(program).x, atol=1e-8)


@pytest.mark.parametrize("name", ["gsks", "angles"])
def test_a_licensed_mosek_agrees_with_piqp(programs, name):
    if problem := mosek_qp.licence_problem():
        pytest.skip(f"MOSEK: {problem}")
    program = programs[name]
    found = mosek_qp.solve_with_mosek(program).x
    np.testing.assert_allclose(found, solve_with_piqp(program).x, atol=1e-4)


def test_the_angles_stop_at_the_flow_bounds(programs):
    program = programs["angles"]
    flows = program.rows @ solve_with_piqp(program).x
    assert np.abs(flows).max() == pytest.approx(150.0, abs=1e-3)


def test_mosek_is_chosen_only_with_a_licence(monkeypatch):
    monkeypatch.setattr(mosek_qp, "licence_problem", lambda: None)
    assert (choose_solver("auto").name, choose_solver("piqp").name) == ("mosek", "piqp")
    monkeypatch.setattr(mosek_qp, "licence_problem", lambda: "it has no licence")
    assert choose_solver("auto").name == "piqp"
    with pytest.raises(ModelError, match=r"MOSEK, but it has no licence.*'piqp'"):
        choose_solver("mosek")


def test_asking_for_a_mosek_that_is_not_installed_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    monkeypatch.delitem(sys.modules, "recon_core.fit.mosek_qp")
    assert choose_solver("auto").name == "piqp"
    with pytest.raises(ModelError, match=r"flowrecon\[mosek\]"):
        choose_solver("mosek")


QUICK = ModelSettings(cycles=1, smoothing=False)


def test_what_mosek_fails_on_goes_to_the_open_solver_and_is_counted(monkeypatch, caplog):
    def refuse(program):
        raise mosek.Error(mosek.rescode.err_license_expired, "The licence has expired.")

    evidence = plant(shown=0.1).evidence
    expected = calibrate(evidence, replace(QUICK, solver="piqp"))
    assert (expected.failed_solves, expected.fallback_solves, caplog.text) == (0, 0, "")
    monkeypatch.setattr(mosek_qp, "licence_problem", lambda: None)
    monkeypatch.setattr(mosek_qp, "build_task", refuse)
    found = calibrate(evidence, QUICK)
    # Three zones in two steps of the offsets and in four windows, and twice three angle windows.
    assert (found.solver, found.failed_solves, found.fallback_solves) == ("mosek", 0, 24)
    assert found.ptdf_error_pct == pytest.approx(expected.ptdf_error_pct, rel=1e-2)
    assert "MOSEK failed on 24 of the 24" in caplog.text
    assert "The licence has expired" in caplog.text


def test_what_no_solver_solves_is_counted_and_logged(monkeypatch, caplog):
    monkeypatch.setattr(qp, "solve_by_active_set", lambda batch: np.nan * batch.linear)
    monkeypatch.setattr(qp, "solve_with_piqp", lambda program: Solution.failure(program, "stuck"))
    evidence, settings = plant(shown=0.1).evidence, replace(QUICK, solver="piqp")
    calibration = calibrate(evidence, settings)
    fit = fit_day(evidence, calibration, DAY, settings)
    assert (calibration.failed_solves, fit.failed_solves) == (24, 15)
    assert f"15 of the 15 quadratic programs of the fit of {DAY} could not" in caplog.text
    np.testing.assert_allclose(fit.gsks.groupby(["window_start_utc", "zone"])["gsk"].sum(), 1)


def test_an_infeasible_program_says_so(programs):
    impossible = replace(programs["gsks"], row_lower=np.array([9.0]), row_upper=np.array([9.0]))
    solver, otherwise = Solver("piqp"), np.zeros((1, len(impossible.linear)))
    assert not solver.solve(impossible[None], otherwise).any()
    assert solver.failures.total() == 1
