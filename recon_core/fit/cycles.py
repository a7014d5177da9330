"""The alternating minimisation over all six blocks."""

import time
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from recon_core.fit.angle_block import base_flow_covariance, fit_angles
from recon_core.fit.gradient_blocks import fit_shares, fit_susceptances
from recon_core.fit.gsk_block import fit_gsk_offsets, fit_gsks
from recon_core.fit.objective import objective
from recon_core.fit.problem import Problem, centred_on_lines, switched
from recon_core.fit.qp import Solver
from recon_core.fit.sign_block import fit_signs
from recon_core.fit.state import State
from recon_core.fit.topology_block import infer_topology
from recon_core.frames import Progress

# By then b, x and the offsets have taken up their own errors, and smaller traces stand out.
_SECOND_TOPOLOGY_CYCLE = 3
# A sample gives only a start, so it is left once a cycle gains less than this share.
_SAMPLE_TOLERANCE = 0.01


@dataclass
class Minimisation:
    """One calibration's way down. ``listed`` is the topology frame of the listed outages, and
    ``history`` has the cycle, the block and the objective after each block."""

    problem: Problem
    state: State
    listed: pd.DataFrame
    solver: Solver
    progress: Progress
    cycle: int = 0
    history: list[tuple[int, str, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._started = time.monotonic()
        self._random = np.random.default_rng(self.problem.settings.seed)
        self._switch(self.listed)
        self._record("start")

    def run(self, sample: tuple[Problem, State] | None) -> None:
        """The cycles. Given a ``sample`` of the days, only the last one reads them all.

        A cycle that has begun is finished, whatever the time limit.
        """
        settings, whole = self.problem.settings, (self.problem, self.state)
        if sample and settings.cycles > 1:
            self.problem, self.state = sample
            self._switch(self.listed)
            self._begin()
            for _ in range(settings.cycles - 1):
                if abs(self._run_cycle()) < _SAMPLE_TOLERANCE or self._is_late:
                    break
            self._widen(*whole)
            self._run_cycle()
        elif settings.cycles:
            self._begin()
            for number in range(1, settings.cycles + 1):
                self._run_cycle(with_topology=number == _SECOND_TOPOLOGY_CYCLE)
                if self._is_late:
                    break
        self.progress("Calibrating", settings.cycles, settings.cycles)

    def _begin(self) -> None:
        """These are the least known. Left for later, ν and b would bend to make up for them."""
        self._fit_topology()
        self.state = fit_gsk_offsets(self.problem, self._response, self.state, self.solver)
        self._record("gsks")
        self._fit_angles("angles")

    def _widen(self, problem: Problem, state: State) -> None:
        """Go on with all days, from the sample's b, x and offsets."""
        self.problem = problem
        self.state = replace(
            state,
            log_susceptance_ratios=self.state.log_susceptance_ratios,
            log_share_ratios=self.state.log_share_ratios,
            gsk_offsets=self.state.gsk_offsets,
        )
        self._switch(infer_topology(problem, self.state, self.listed))
        self.state = fit_gsks(self.problem, self._response, self.state, self.solver)
        self._fit_angles("all days")

    def _run_cycle(self, with_topology: bool = False) -> float:
        """Gives the share by which the objective fell."""
        self.progress("Calibrating", self.cycle, self.problem.settings.cycles)
        self.cycle, before = self.cycle + 1, self.history[-1][2]
        if with_topology:
            self._fit_topology()
        self.state = fit_signs(self.problem, self._response, self.state)
        self._record("directions")
        for block, fit in (("susceptances", fit_susceptances), ("shares", fit_shares)):
            self.state = fit(self.problem, self.state, self._random)
            self._respond()
            self._record(block)
        for step in (fit_gsk_offsets, fit_gsks):
            self.state = step(self.problem, self._response, self.state, self.solver)
        self._record("gsks")
        self._fit_angles("angles")
        return 1 - self.history[-1][2] / before if before else 0.0

    @property
    def _is_late(self) -> bool:
        return time.monotonic() - self._started > (self.problem.settings.time_limit_s or np.inf)

    def _fit_topology(self) -> None:
        found = infer_topology(self.problem, self.state, self.listed)
        if self.problem.settings.infers_topology and (len(found) or len(self.problem.topology)):
            self._switch(found)
            self._fit_angles("topology")

    def _fit_angles(self, block: str) -> None:
        given = self.problem, self._response, self.state
        self.state = fit_angles(*given, self._covariance, self.solver)
        self._record(block)

    def _switch(self, topology: pd.DataFrame) -> None:
        self.problem, self.state = switched(self.problem, self.state, topology)
        self._respond()
        # K stays that of this b, so that the objective is one function until the next switch.
        self._covariance = base_flow_covariance(self.problem, self._response)

    def _respond(self) -> None:
        self._response = self.problem.response(self.state)
        self.problem = centred_on_lines(self.problem, self._response, self.state)

    def _record(self, block: str) -> None:
        value = objective(self.problem, self._response, self.state)
        self.history.append((self.cycle, block, value))
