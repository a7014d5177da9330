"""The shortcut before the open solver: it gives PIQP's answer, or leaves the program to PIQP."""

from dataclasses import replace

import numpy as np
import pytest

from recon_core.fit import active_set
from recon_core.fit.active_set import solve_by_active_set
from recon_core.fit.qp import _solve_with_piqp, solve
from recon_core.fit.quadratic_program import QuadraticProgram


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
        np.testing.assert_allclose(x, _solve_with_piqp(program), atol=1e-5)
    assert any((x == p.lower).any() and (x == p.upper).any() for p, x in settled)


def test_a_row_that_binds_is_left_to_piqp():
    one = np.ones(2)
    program = QuadraticProgram(np.eye(2), -one, -5 * one, 5 * one, one[None], -one[:1], one[:1])
    assert solve_by_active_set(program) is None
    np.testing.assert_allclose(solve(program, "piqp"), [0.5, 0.5], atol=1e-6)
    np.testing.assert_allclose(solve_by_active_set(replace(program, row_upper=3 * one[:1])), one)


def test_guesses_that_do_not_settle_are_left_to_piqp(monkeypatch):
    program = gsk_step(0)
    settled = solve_by_active_set(program)
    monkeypatch.setattr(active_set, "_MOST_GUESSES", 1)
    assert solve_by_active_set(program) is None
    np.testing.assert_allclose(solve(program, "piqp"), settled, atol=1e-5)


@pytest.mark.parametrize(
    "change",
    [
        {"hessian": np.zeros((30, 30))},
        {"lower": np.zeros(30)},
        {"rows": np.zeros((1, 30))},
        {"linear": np.full(30, np.nan)},
    ],
    ids=["flat", "nothing free", "empty equation", "no numbers"],
)
def test_a_degenerate_program_gets_no_answer(change):
    assert solve_by_active_set(replace(gsk_step(0), **change)) is None
