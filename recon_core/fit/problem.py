"""The minimisation problem: everything that stays fixed during a fit, and its first state."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.fit.directions import centred
from recon_core.fit.gsk_priors import gsk_variances, window_gsks
from recon_core.fit.injectors import DISPERSED, Injectors
from recon_core.fit.levels import NO_LEVELS, line_means, pair_levels
from recon_core.fit.observations import Observations
from recon_core.fit.pairs import Pairs
from recon_core.fit.response import Response, phase_shifters
from recon_core.fit.state import State
from recon_core.fit.windows import Windows
from recon_core.frames import Calibration, Evidence
from recon_core.grid.model import Grid
from recon_core.identity import hubs_of
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.switching import Switching
from recon_core.priors import FIT
from recon_core.settings import ModelSettings
from recon_core.topology.switches import no_topology
from recon_core.topology.timeline import switching_of

_LEAST_NOISE = 1e-4


@dataclass(frozen=True)
class Problem:
    """``network`` has the prior susceptances, and ``gsk_priors`` the shape (windows, plants).

    ``ptdf_noise`` is the error that a typical row's PTDF is expected to keep. ``levels`` is empty
    unless the rows are centred on their line's mean. ``cases`` has each pair in each state of the
    ``topology`` in which it was published, and ``case`` is each row's.
    """

    settings: ModelSettings
    grid: Grid
    network: Network
    log_susceptance_sds: Floats
    shifters: Ints
    injectors: Injectors
    pairs: Pairs
    intact_cases: Cases
    topology: pd.DataFrame
    cases: Cases
    case: Ints
    observed: Observations
    gsk_windows: Windows
    angle_windows: Windows
    gsk_priors: Floats
    ptdf_noise: float
    levels: pd.DataFrame

    @property
    def hubs(self) -> list[str]:
        return list(self.injectors.by_hub)

    def response(self, state: State) -> Response:
        susceptance = self.network.susceptance * np.exp(state.log_susceptance_ratios)
        network = replace(self.network, susceptance=susceptance)
        shares = self.injectors.shares(state.log_share_ratios)
        return Response.of(network, self.cases, self.injectors, shares, self.shifters)

    def row_ptdfs(self, response: Response, gsks: Floats) -> Floats:
        """Pᶜ(b)M(x)G for each row, of shape (rows, hubs)."""
        zonal = self.injectors.zonal(response.tracked_ptdf, gsks)
        picking = self.gsk_windows.picking(response.sensitivities.factors[self.case])
        return picking @ zonal.reshape(-1, zonal.shape[2])

    def with_topology(self, topology: pd.DataFrame) -> "Problem":
        """The same problem in another topology, in which other branches may be tracked."""
        pair, intact = self.observed.pair, self.intact_cases
        hour, hours = pd.factorize(self.observed.times)
        switching = switching_of(self.grid, topology, hours)
        if not switching.probability.any():
            return replace(self, topology=topology, cases=intact, case=pair)
        states, state = np.unique(switching.probability, axis=0, return_inverse=True)
        distinct, case = np.unique(state[hour] * len(self.pairs) + pair, return_inverse=True)
        state, pair = np.divmod(distinct, len(self.pairs))
        cases = intact.under(self.network, Switching(switching.cuts, states), pair, state)
        return replace(self, topology=topology, cases=cases, case=case)

    @cached_property
    def pair_levels(self) -> tuple[Floats, Floats]:
        return pair_levels(self.levels, self.pairs, self.hubs)

    @cached_property
    def gsk_variances(self) -> Floats:
        return gsk_variances(self.injectors, self.settings.fuel_priors)

    @cached_property
    def log_share_sds(self) -> Floats:
        is_dispersed = (self.injectors.plants["fuel"] == DISPERSED).to_numpy()
        return np.where(is_dispersed, FIT.dispersed_share_sd, FIT.plant_share_sd)[
            self.injectors.link_plant
        ]

    @cached_property
    def row_noise(self) -> Floats:
        """A row's expected error, which under the robust loss grows with its PTDFs' size."""
        size = np.linalg.norm(self.observed.pattern, axis=1) + _LEAST_NOISE
        if not (self.settings.robust_loss and len(size)):
            return np.full(len(size), self.ptdf_noise)
        return self.ptdf_noise * np.maximum(size / np.median(size), 0.1) ** FIT.noise_size_power

    @cached_property
    def ptdf_weights(self) -> Floats:
        return self._row_weights(self.gsk_windows)

    @cached_property
    def fref_weights(self) -> Floats:
        return self._row_weights(self.angle_windows) * self.observed.has_fref

    @cached_property
    def window_weight(self) -> float:
        """What a window counts for, against the priors of what lasts.

        A branch's error mostly persists, so seeing it in n windows is worth about √n sightings.
        """
        branch_count = self.pairs.table["branch"].nunique()
        return float(np.sqrt(max(branch_count, 1) / max(self.ptdf_weights.sum(), 1)))

    def _row_weights(self, windows: Windows) -> Floats:
        """The rows of one branch share most of their error, so together they count once."""
        if not self.settings.robust_loss:
            return np.ones(len(windows.of_row))
        branch = self.pairs.table["branch"].to_numpy()[self.observed.pair]
        cell = pd.factorize(windows.of_row * len(self.network.susceptance) + branch)[0]
        return 1 / np.bincount(cell)[cell]


def set_up(
    evidence: Evidence,
    rows: pd.DataFrame,
    hours: pd.DatetimeIndex,
    settings: ModelSettings,
    start: Calibration | None,
) -> tuple[Problem, State]:
    """The problem of fitting ``rows`` over ``hours``, from the priors or from a calibration."""
    grid = evidence.grid
    network = Network.from_grid(grid)
    hubs = hubs_of(evidence.constraints)
    injectors = Injectors.of(grid, evidence.plant_nodes, hubs, settings.fuel_priors)
    pairs = Pairs.of(rows, grid, evidence.matches)
    observed = Observations.of(rows, pairs, list(injectors.by_hub), evidence.market)
    gsk_windows = Windows.of(observed.times, settings.gsk_window_hours, hours)
    gsk_priors = window_gsks(
        injectors,
        evidence.gsk_priors,
        gsk_windows.starts,
        settings.gsk_window_hours,
        settings.fuel_priors,
    )
    is_line = grid.branches["kind"].isin(["line", "tie_line"])
    is_stated_line = is_line & ~grid.branches["is_estimated"].astype(bool)
    cases = pairs.cases(network)
    problem = Problem(
        settings=settings,
        grid=grid,
        network=network,
        log_susceptance_sds=np.where(is_stated_line, FIT.line_sd, FIT.other_branch_sd),
        shifters=phase_shifters(grid),
        injectors=injectors,
        pairs=pairs,
        intact_cases=cases,
        topology=no_topology(),
        cases=cases,
        case=observed.pair,
        observed=observed,
        gsk_windows=gsk_windows,
        angle_windows=Windows.of(observed.times, settings.angle_window_hours, hours),
        gsk_priors=gsk_priors,
        ptdf_noise=_LEAST_NOISE,
        levels=NO_LEVELS,
    )
    state = _first_state(problem, grid.branches["branch_id"], start)
    expected = problem.row_ptdfs(problem.response(state), state.gsks)
    state = replace(state, signs=observed.first_signs(expected))
    return replace(problem, ptdf_noise=_noise(observed, state.signs, expected)), state


def switched(problem: Problem, state: State, topology: pd.DataFrame) -> tuple[Problem, State]:
    """Both in another topology. The base flows start again, for the branches now tracked."""
    problem = problem.with_topology(topology)
    flows = np.zeros((len(state.angles_rad), len(problem.cases.tracked)))
    return problem, replace(state, base_flows_mw=flows, base_flow_cost=0.0)


def centred_on_lines(
    problem: Problem, response: Response, state: State, stored: pd.DataFrame = NO_LEVELS
) -> Problem:
    """The problem with its line means at this state, if its settings ask for them."""
    if problem.settings.centring != "line_mean":
        return problem
    modelled = problem.row_ptdfs(response, state.gsks)
    means = line_means(problem.observed, state.signs, modelled, problem.pairs, problem.hubs, stored)
    return replace(problem, levels=means)


def _first_state(problem: Problem, branch_ids: pd.Series, start: Calibration | None) -> State:
    injectors, angle_windows = problem.injectors, len(problem.angle_windows.starts)
    state = State(
        signs=problem.observed.direction,
        log_susceptance_ratios=np.zeros(len(branch_ids)),
        log_share_ratios=np.zeros(len(injectors.links)),
        gsks=problem.gsk_priors,
        gsk_offsets=np.zeros(len(injectors.plants)),
        angles_rad=np.zeros((angle_windows, len(problem.shifters))),
        base_flows_mw=np.zeros((angle_windows, len(problem.cases.tracked))),
    )
    if start is None:
        return state
    offsets = start.gsk_offsets.set_index("plant_id")["gsk_offset"]
    return replace(
        state,
        log_susceptance_ratios=log_susceptance_ratios(branch_ids, start),
        log_share_ratios=injectors.log_ratios(start.shares),
        gsk_offsets=injectors.plants["plant_id"].map(offsets).fillna(0.0).to_numpy(float),
    )


def log_susceptance_ratios(branch_ids: pd.Series, calibration: Calibration) -> Floats:
    """log(b/b₀) by branch identity, so that a corrected b₀ counts. Zero for a new branch."""
    stored = calibration.susceptances.set_index("branch_id")
    ratios = stored["susceptance_mw_per_rad"] / stored["prior_susceptance_mw_per_rad"]
    return np.log(branch_ids.map(ratios).fillna(1.0).to_numpy(float))


def _noise(observed: Observations, signs: Floats, expected: Floats) -> float:
    if not len(signs):
        return _LEAST_NOISE
    misfit = centred(signs[:, None] * observed.ptdf - expected, observed.has_ptdf)
    typical = np.median(np.sqrt(np.mean(misfit**2, axis=1)))
    return max(FIT.ptdf_noise_share * float(typical), _LEAST_NOISE)
