"""The fit at the paper's size, on the simulated market."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import torch

from benchmarks.measuring import timed
from recon_core.arrays import Floats
from recon_core.fit import objective
from recon_core.fit.gradients import Gradients
from recon_core.fit.gsk_block import fit_gsks
from recon_core.fit.observations import rows_to_fit
from recon_core.fit.problem import Problem, set_up
from recon_core.fit.qp import Solver, solve_with_piqp
from recon_core.fit.quadratic_program import QuadraticProgram
from recon_core.fit.state import State
from recon_core.frames import Evidence
from recon_core.physics.network import Network
from recon_core.settings import ModelSettings
from recon_core.simulation.evidence import public_evidence
from recon_core.simulation.market import simulate
from recon_core.simulation.scenario import Scenario
from recon_core.simulation.sizes import SIZES
from recon_core.threads import one_blas_thread


def paper_size(days: int | None = None) -> Evidence:
    """Like the paper's market, it has no virtual hubs."""
    scenario = Scenario(has_virtual_hubs=False)
    return public_evidence(simulate(SIZES["paper"], days=days, scenario=scenario))


class _Recorder(Solver):
    """Keeps the batches that it is given."""

    def __init__(self) -> None:
        super().__init__("piqp")
        self.batches: list[QuadraticProgram] = []

    def solve(self, batch: QuadraticProgram, otherwise: Floats) -> Floats:
        self.batches.append(batch)
        return super().solve(batch, otherwise)


def quadratic_programs() -> Iterator[str]:
    """The GSKs' programs of two cycles, by active sets before PIQP, and by PIQP alone."""
    evidence, recorder = paper_size(days=28), _Recorder()
    problem, state = _set_up(evidence)
    for _ in range(2):
        state = fit_gsks(problem, problem.response(state), state, recorder)
    batches = recorder.batches
    with one_blas_thread():
        ours, fast = timed(lambda: [Solver("piqp").solve(b, 0 * b.linear) for b in batches], 3)
        theirs, slow = timed(
            lambda: [[solve_with_piqp(b[n]).x for n in range(len(b.linear))] for b in batches]
        )
    difference = max(np.abs(a - b).max() for a, b in zip(ours, theirs, strict=True))
    yield f"{recorder.program_count:,} programs; active sets first: {fast}; PIQP alone: {slow}"
    yield f"{slow.seconds / fast.seconds:.1f} times faster, equal to {difference:.0e}"


def _set_up(evidence: Evidence) -> tuple[Problem, State]:
    rows = rows_to_fit(evidence.constraints, evidence, seed=0)
    return set_up(evidence, rows, pd.DatetimeIndex(rows["mtu_utc"]), ModelSettings(), None)


def gradient() -> Iterator[str]:
    problem, state = _set_up(paper_size())
    state = replace(state, angles_rad=state.angles_rad + 0.05)
    point = np.zeros(len(problem.network.susceptance))
    gradients = Gradients(problem, state)
    (_, ours), fast = timed(lambda: gradients.in_susceptances(point), repeats=15)
    yield f"one sparse factorisation: {fast}"
    dense, slow = timed(lambda: _dense_gradient(problem, state))
    yield f"a dense inverse for each of {len(problem.cases.removed)} outages: {slow}"
    difference = np.abs(ours - dense).max() / np.abs(dense).max()
    if not difference < 1e-6:
        raise RuntimeError(f"The two gradients differ by {difference:.0e}.")
    yield f"{slow.seconds / fast.seconds:.0f} times faster (target: 500), equal to {difference:.0e}"


def _dense_gradient(problem: Problem, state: State) -> Floats:
    """The gradient as the paper finds it: invert ÃᵀBÃ for each outage, and let torch go back."""
    network, cases, injectors = problem.network, problem.cases, problem.injectors
    fit = objective.misfit(
        problem, state.signs, *objective.modelled(problem, problem.response(state), state)
    )
    ptdf_pull = torch.from_numpy(fit.ptdf_precision[:, None] * fit.ptdf_residual)
    fref_pull = torch.from_numpy(fit.fref_precision * fit.fref_residual_mw)
    incidence = torch.from_numpy(network.incidence[:, 1:].toarray())
    plants = torch.from_numpy(injectors.matrix(injectors.shares(state.log_share_ratios)).toarray())
    hubs = torch.from_numpy(pd.get_dummies(injectors.plants["zone"]).to_numpy(float))
    point = torch.zeros(len(network.susceptance), dtype=torch.float64, requires_grad=True)
    sds, prior = map(torch.from_numpy, (problem.log_susceptance_sds, network.susceptance))
    for outage, removed in enumerate(cases.removed):
        rows = np.flatnonzero(cases.outage[problem.observed.pair] == outage)
        lines = cases.tracked[cases.monitored[problem.observed.pair[rows]]]
        lost = cases.tracked[removed[removed < len(cases.tracked)]]
        b = prior * (point * sds).exp() * torch.from_numpy(~np.isin(range(len(prior)), lost))
        inverse = torch.linalg.inv(_laplacian(network, b))
        distinct, line_of_row = np.unique(lines, return_inverse=True)
        nodal = (b[distinct, None] * incidence[distinct]) @ inverse
        gsks = torch.from_numpy(state.gsks[problem.gsk_windows.of_row[rows]])
        ptdf = ((nodal @ plants[1:])[line_of_row] * gsks) @ hubs
        own = torch.from_numpy((distinct[:, None] == problem.shifters).astype(float))
        psdf = (own - nodal @ incidence[problem.shifters].T) * b[problem.shifters]
        angles = torch.from_numpy(state.angles_rad[problem.angle_windows.of_row[rows]])
        fref_mw = (psdf[line_of_row] * angles).sum(1)
        (-(ptdf_pull[rows] * ptdf).sum() - fref_pull[rows] @ fref_mw).backward()
    return problem.window_weight * np.asarray(point.grad)


def _laplacian(network: Network, b: torch.Tensor) -> torch.Tensor:
    """ÃᵀBÃ, put together entry by entry, so that the time is the inverse's and no product's."""
    starts, ends = torch.from_numpy(network.from_bus), torch.from_numpy(network.to_bus)
    entries = torch.cat([starts, ends, starts, ends]), torch.cat([starts, ends, ends, starts])
    matrix = b.new_zeros(network.bus_count, network.bus_count)
    return matrix.index_put(entries, torch.cat([b, b, -b, -b]), accumulate=True)[1:, 1:]
