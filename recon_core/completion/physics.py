"""The fitted physics of a day, for any pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.base_case import dispatch_mw, taken_back_by_load
from recon_core.completion.context import hour_numbers
from recon_core.delivery import day_hours
from recon_core.fit.gsk_priors import standing_gsks
from recon_core.fit.injectors import Injectors
from recon_core.fit.pairs import Pairs
from recon_core.fit.problem import log_susceptance_ratios
from recon_core.fit.response import phase_shifters
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.physics.network import Network
from recon_core.physics.sensitivities import Sensitivities
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Points
from recon_core.topology.effect import mean_cases, topology_effect
from recon_core.topology.timeline import Topology


@dataclass(frozen=True)
class Steps:
    """``values`` (windows, items), each row of which holds from its hour in ``starts`` on."""

    starts: Ints
    values: Floats

    @classmethod
    def constant(cls, values: Floats) -> "Steps":
        return cls(np.zeros(1, np.int64), values[None])

    @classmethod
    def stored(cls, table: pd.DataFrame, key: str, name: str, default: pd.Series) -> "Steps":
        """From a day fit's table. An item that it lacks has its value in ``default``."""
        if table.empty:
            return cls.constant(default.to_numpy(float))
        wide = table.pivot(index="window_start_utc", columns=key, values=name)
        values = wide.reindex(columns=default.index).to_numpy(float)
        return cls(hour_numbers(wide.index), np.where(np.isnan(values), default, values))

    def window(self, hours: Ints) -> Ints:
        return np.maximum(np.searchsorted(self.starts, hours, "right") - 1, 0)


@dataclass(frozen=True)
class Expected:
    """The physics at some points: ``ptdf`` (points, hubs), which is zero for a hub with no place,
    and ``flow_mw``. The variances are those that a doubtful topology adds."""

    ptdf: Floats
    flow_mw: Floats
    ptdf_variance: Floats
    flow_variance: Floats
    out_probability: Floats


@dataclass(frozen=True, eq=False)
class Physics:
    """b, x, g, α and the topology. ``base_case_mw`` is the guessed injection at each bus."""

    hours: pd.DatetimeIndex
    hubs: Sequence[str]
    network: Network
    topology: Topology
    injectors: Injectors
    shares: Floats
    shifters: Ints
    gsks: Steps
    angles_rad: Steps
    base_case_mw: Floats

    @classmethod
    def of_day(
        cls,
        evidence: Evidence,
        calibration: Calibration,
        fit: DayFit,
        hubs: Sequence[str],
        settings: ModelSettings,
    ) -> "Physics":
        topology = Topology.of(evidence, calibration, fit)
        prior = cls.of_priors(evidence, topology, hubs, day_hours(fit.day), settings)
        injectors, branch_ids = prior.injectors, evidence.grid.branches["branch_id"]
        standing = pd.Series(prior.gsks.values[0], injectors.plants["plant_id"])
        gsks = Steps.stored(fit.gsks, "plant_id", "gsk", standing)
        neutral = pd.Series(0.0, branch_ids.iloc[prior.shifters])
        angles = Steps.stored(fit.angles, "branch_id", "angle_rad", neutral)
        if settings.smoothing:
            # The smoother follows the hours itself, and steps between windows would mislead it.
            gsks, angles = (Steps.constant(steps.values.mean(axis=0)) for steps in (gsks, angles))
        ratios = np.exp(log_susceptance_ratios(branch_ids, calibration))
        return replace(
            prior,
            network=replace(prior.network, susceptance=prior.network.susceptance * ratios),
            shares=injectors.shares(injectors.log_ratios(calibration.shares)),
            gsks=gsks,
            angles_rad=angles,
        )

    @classmethod
    def of_priors(
        cls,
        evidence: Evidence,
        topology: Topology,
        hubs: Sequence[str],
        hours: pd.DatetimeIndex,
        settings: ModelSettings,
    ) -> "Physics":
        grid, shifters = evidence.grid, phase_shifters(evidence.grid)
        injectors = Injectors.of(grid, evidence.plant_nodes, hubs, settings.fuel_priors)
        shares = injectors.links["share"].to_numpy()
        output_mw = dispatch_mw(injectors.plants, evidence.reference, hours)
        output_mw = injectors.matrix(shares) @ output_mw * settings.has_base_case
        return cls(
            hours,
            hubs,
            Network.from_grid(grid),
            topology,
            injectors,
            shares,
            shifters,
            Steps.constant(standing_gsks(injectors, settings.fuel_priors)),
            Steps.constant(np.zeros(len(shifters))),
            taken_back_by_load(grid, output_mw),
        )

    @cached_property
    def hub_is_placed(self) -> np.ndarray:
        return np.isin(self.hubs, list(self.injectors.by_hub))

    @cached_property
    def hub_injections(self) -> Floats:
        """M(x)·G less its mean over the buses, of shape (buses, windows, hubs)."""
        at_plants, by_hub = self.injectors.matrix(self.shares), self.injectors.by_hub
        injections = np.zeros((self.network.bus_count, len(self.gsks.values), len(self.hubs)))
        for number, hub in enumerate(self.hubs):
            if hub in by_hub:
                placed = at_plants[:, by_hub[hub]] @ self.gsks.values[:, by_hub[hub]].T
                injections[:, :, number] = placed - placed.mean(axis=0)
        return injections

    def sensitivities(self, pairs: Pairs) -> Sensitivities:
        """In the day's mean topology."""
        if not len(pairs):
            return Sensitivities.of(self.network, pairs.cases(self.network))
        cases = mean_cases(self.topology, self.network, pairs, self.hours)
        return Sensitivities.of(self.network, cases)

    def expected(self, pairs: Pairs, points: Points) -> Expected:
        """P_s·M(x)·G and P_s·g⁰ + PSDF_s·α, in each hour's own topology."""
        network, (injections, forced_mw, flows) = self.network, self._loadings
        used, pair = np.unique(points.pair, return_inverse=True)
        pairs, points = replace(pairs, table=pairs.table.iloc[used]), Points(pair, points.hour)
        intact = Sensitivities.of(network, pairs.cases(network))
        effect = topology_effect(
            self.topology, network, pairs, points.pair, points.hour, injections, forced_mw
        )
        means = (intact.factors @ flows[intact.tracked])[points.pair] + effect.change
        width, windows = len(self.hubs) + 1, len(self.gsks.values)
        columns = self.gsks.window(points.hour)[:, None] * width + np.arange(width)
        columns = np.column_stack([columns, windows * width + self.angles_rad.window(points.hour)])
        means, variances = (np.take_along_axis(v, columns, 1) for v in (means, effect.variance))
        ptdf = (means[:, :-2] + means[:, -2:-1]) * self.hub_is_placed
        return Expected(
            ptdf, means[:, -1], variances[:, :-2], variances[:, -1], effect.out_probability
        )

    @cached_property
    def _loadings(self) -> tuple[Floats, Floats, Floats]:
        """The injections, b·α and intact flows of each window's hubs, and of each base case.

        The hubs' common part has a column of its own, since it is no error in any exchange.
        """
        network, by_hub, angles = self.network, self.hub_injections, self.angles_rad.values
        common = by_hub.sum(axis=2, keepdims=True) / max(self.hub_is_placed.sum(), 1)
        by_hub = np.dstack([by_hub - common, common]).reshape(network.bus_count, -1)
        injections = np.column_stack([by_hub, *[self.base_case_mw] * len(angles)])
        forced_mw = np.zeros((len(network.susceptance), injections.shape[1]))
        forced_mw[self.shifters, -len(angles) :] = (angles * network.susceptance[self.shifters]).T
        flows = network.flows(injections - network.incidence.T @ forced_mw) + forced_mw
        return injections, forced_mw, flows
