"""The shortcut before the open solver: it gives PIQP's answer, or leaves the program to PIQP."""

from dataclasses import replace

import numpy as np
import pytest

from recon_core.fit import active_set
from recon_core.fit.qp import Solver, solve_with_piqp
from recon_core.fit.quadratic_program import QuadraticProgram


def solve_by_active_set(program, **options):
    (x,) = active_set.solve_by_active_set(program[None], **options)
    return None if np.isnan(x).any() else x


def gsk_step(seed, plants=30):
    """Keys that sum to one, a third of them at zero, and few rows that pull at them."""
    random = np.random.default_rng(seed)
    keys = random.dirichlet(np.ones(plants)) * (np.arange(plants) % 3 > 0)
    keys /= keys.sum()
    ptdf, zero = random.normal(size=(5, plants)), np.zeros(1)
    hessian = ptdf.T @ ptdf + np.diag(random.uniform(1, 20, plants))
    upper = np.maximum(0.15 - keys, 0)
    pull = random.normal(size=plants)
    return QuadraticProgram(hessian, pull, -keys, upper, np.ones((1, plants)), zero, zero)


def test_it_finds_the_minimiser_that_piqp_finds():
    programs = [gsk_step(seed) for seed in range(20)]
    settled = [(p, x) for p in programs if (x := solve_by_active_set(p)) is not None]
    assert len(settled) >= 18
    for program, x in settled:
        np.testing.assert_allclose(x, solve_with_piqp(program).x, atol=1e-5)
    assert any((x == p.lower).any() and (x == p.upper).any() for p, x in settled)


def test_a_row_that_binds_is_left_to_piqp():
    one = np.ones(2)
    program = QuadraticProgram(np.eye(2), -one, -5 * one, 5 * one, one[None], -one[:1], one[:1])
    assert solve_by_active_set(program) is None
    found = Solver("piqp").solve(program[None], np.zeros((1, 2)))
    np.testing.assert_allclose(found, [[0.5, 0.5]], atol=1e-6)
    np.testing.assert_allclose(solve_by_active_set(replace(program, row_upper=3 * one[:1])), one)


def test_an_active_set_that_has_not_settled_gives_no_answer():
    assert solve_by_active_set(gsk_step(0)) is not None
    assert solve_by_active_set(gsk_step(0), most_steps=1) is None


def test_each_program_of_a_batch_gets_its_own_answer():
    programs = [gsk_step(0), replace(gsk_step(1), hessian=np.zeros((30, 30))), gsk_step(2)]
    own = ("hessian", "linear", "lower", "upper")
    batch = replace(programs[0], **{n: np.array([getattr(p, n) for p in programs]) for n in own})
    found = active_set.solve_by_active_set(batch)
    assert np.isnan(found[1]).all()
    for number in (0, 2):
        np.testing.assert_allclose(found[number], solve_with_piqp(programs[number]).x, atol=1e-5)


@pytest.mark.parametrize(
    "change",
    [
        {"hessian": np.zeros((30, 30))},
        {"rows": np.zeros((1, 30)), "row_lower": np.ones(1), "row_upper": np.ones(1)},
        {"linear": np.full(30, np.nan)},
    ],
    ids=["flat", "impossible equation", "no numbers"],
)
def test_a_degenerate_program_gets_no_answer(change):
    assert solve_by_active_set(replace(gsk_step(0), **change)) is None
