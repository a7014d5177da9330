"""The two quadratic programs, with the open solver and as MOSEK tasks."""

import sys

import mosek
import numpy as np
import pandas as pd
import pytest

from recon_core.errors import ModelError
from recon_core.fit import angle_block, gsk_block, mosek_qp
from recon_core.fit.problem import set_up
from recon_core.fit.qp import choose_solver, solve
from recon_core.fit.quadratic_program import QuadraticProgram
from recon_core.settings import ModelSettings
from tests.support.planted import plant


@pytest.fixture(scope="module")
def programs():
    """The programs that the GSK block and the angle block build."""
    evidence, found = plant().evidence, []
    rows = evidence.constraints.assign(fmax_mw=150.0)
    hours = pd.DatetimeIndex(rows["mtu_utc"].unique())
    problem, state = set_up(evidence, rows, hours, ModelSettings(gsk_max=0.3), None)
    response = problem.response(state)
    with pytest.MonkeyPatch.context() as patch:
        for block in (gsk_block, angle_block):
            patch.setattr(block, "solve", lambda program, solver: found.append(program))
        gsk_block.fit_gsks(problem, response, state, "piqp")
        covariance = angle_block.base_flow_covariance(problem, response)
        angle_block.fit_angles(problem, response, state, covariance, "piqp")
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
        from_task = solve(read_back(task), "piqp")
    np.testing.assert_allclose(from_task, solve(program, "piqp"), atol=1e-8)


@pytest.mark.parametrize("name", ["gsks", "angles"])
def test_a_licensed_mosek_agrees_with_piqp(programs, name):
    if problem := mosek_qp.licence_problem():
        pytest.skip(f"MOSEK: {problem}")
    program = programs[name]
    np.testing.assert_allclose(solve(program, "mosek"), solve(program, "piqp"), atol=1e-4)


def test_the_angles_stop_at_the_flow_bounds(programs):
    program = programs["angles"]
    flows = program.rows @ solve(program, "piqp")
    assert np.abs(flows).max() == pytest.approx(150.0, abs=1e-3)


def test_mosek_is_chosen_only_with_a_licence(monkeypatch):
    monkeypatch.setattr(mosek_qp, "licence_problem", lambda: None)
    assert (choose_solver("auto"), choose_solver("piqp")) == ("mosek", "piqp")
    monkeypatch.setattr(mosek_qp, "licence_problem", lambda: "it has no licence")
    assert choose_solver("auto") == "piqp"
    with pytest.raises(ModelError, match=r"MOSEK, but it has no licence.*'piqp'"):
        choose_solver("mosek")


def test_asking_for_a_mosek_that_is_not_installed_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    monkeypatch.delitem(sys.modules, "recon_core.fit.mosek_qp")
    assert choose_solver("auto") == "piqp"
    with pytest.raises(ModelError, match=r"flowrecon\[mosek\]"):
        choose_solver("mosek")
