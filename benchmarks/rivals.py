"""Zonal PTDFs under outages, against pandapower, PyPSA and pypowsybl.

Each tool's network is built before the clock starts. pandapower and PyPSA give the intact PTDF,
to which the outages are applied by the usual formula: that is far faster than a solve for each.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pypowsybl
import pypsa
from pandapower.pypower import idx_brch, idx_bus
from pandapower.pypower.makePTDF import makePTDF

from benchmarks.measuring import timed
from recon_core.arrays import Floats, Ints
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities
from recon_core.simulation.market import simulate
from recon_core.simulation.sizes import SIZES

_VOLTAGE_KV = 400.0


@dataclass(frozen=True)
class Task:
    """``gsks`` has the shape (buses, zones), and each pair a monitored branch and an outage."""

    network: Network
    gsks: Floats
    monitored: Ints
    outages: list[tuple[int, ...]]

    @property
    def tracked(self) -> Ints:
        return np.union1d(self.monitored, [branch for out in self.outages for branch in out])


def zonal_ptdfs() -> Iterator[str]:
    logging.disable(logging.WARNING)
    task = _task()
    yield f"{len(task.monitored)} pairs, {task.network.bus_count:,} buses"
    expected = None
    for name, prepare in (
        ("Flowrecon", _flowrecon),
        ("pandapower", _pandapower),
        ("PyPSA", _pypsa),
        ("pypowsybl", _pypowsybl),
    ):
        zonal, cost = timed(prepare(task), repeats=5)
        zone_to_zone = zonal - zonal.mean(axis=1, keepdims=True)
        expected = zone_to_zone if expected is None else expected
        yield f"{name}: {cost}, equal to {np.abs(zone_to_zone - expected).max():.0e}"


def _task() -> Task:
    market = simulate(SIZES["paper"], days=1)
    grid = market.system.grid
    pairs = market.truth(market.days[0]).drop_duplicates(["cne_eic", "contingency_key"])
    positions = pd.Index(grid.branches["eic"]).get_indexer
    zones = pd.get_dummies(grid.buses["zone"]).to_numpy(float)
    return Task(
        Network.from_grid(grid),
        zones / zones.sum(axis=0),
        positions(pairs["cne_eic"]),
        [tuple(positions(key.split())) for key in pairs["contingency_key"]],
    )


def _flowrecon(task: Task) -> Callable[[], Floats]:
    def work() -> Floats:
        unfactorised = replace(task.network)
        cases = Cases.of(unfactorised, task.monitored, task.outages)
        return Sensitivities.of(unfactorised, cases).flows(task.gsks)

    return work


def _pandapower(task: Task) -> Callable[[], Floats]:
    network, tracked = task.network, task.tracked
    bus = np.zeros((network.bus_count, idx_bus.bus_cols))
    bus[:, idx_bus.BUS_I] = range(network.bus_count)
    branch = np.zeros((len(network.susceptance), idx_brch.branch_cols))
    branch[:, idx_brch.F_BUS], branch[:, idx_brch.T_BUS] = network.from_bus, network.to_bus
    branch[:, idx_brch.BR_X], branch[:, idx_brch.BR_STATUS] = 1 / network.susceptance, 1
    fastest = {"using_sparse_solver": True, "branch_id": tracked, "reduced": True}
    return lambda: _under_outages(task, makePTDF(1.0, bus, branch, slack=0, **fastest))


def _pypsa(task: Task) -> Callable[[], Floats]:
    network = task.network
    buses, lines = _names("bus", network.bus_count), _names("line", len(network.susceptance))
    model = pypsa.Network()
    model.add("Bus", buses)
    ends = {"bus0": buses[network.from_bus], "bus1": buses[network.to_bus]}
    model.add("Line", lines, x=1 / network.susceptance, **ends)
    model.determine_network_topology()
    whole = model.sub_networks["obj"].iloc[0]

    def work() -> Floats:
        whole.calculate_PTDF()
        return _under_outages(task, whole.PTDF[task.tracked][:, whole.buses_o.get_indexer(buses)])

    return work


def _pypowsybl(task: Task) -> Callable[[], Floats]:
    network, model = task.network, pypowsybl.network.create_empty()
    buses, lines = _names("bus", network.bus_count), _names("line", len(network.susceptance))
    levels = np.char.add(buses, " level")
    at_buses = {"voltage_level_id": levels, "bus_id": buses}
    model.create_voltage_levels(
        pd.DataFrame({"topology_kind": "BUS_BREAKER", "nominal_v": _VOLTAGE_KV}, levels)
    )
    model.create_buses(pd.DataFrame({"voltage_level_id": levels}, buses))
    ends = {
        f"{kind}{side}_id": names[bus]
        for side, bus in ((1, network.from_bus), (2, network.to_bus))
        for kind, names in (("voltage_level", levels), ("bus", buses))
    }
    model.create_lines(
        pd.DataFrame(ends | {"r": 0.0, "x": _VOLTAGE_KV**2 / network.susceptance}, lines)
    )
    loads = np.char.add(buses, " load")
    model.create_loads(pd.DataFrame(at_buses | {"p0": 0.0, "q0": 0.0}, loads))
    model.create_generators(
        id="slack", voltage_level_id=levels[0], bus_id=buses[0], min_p=0.0, max_p=1.0,
        target_p=0.0, target_v=_VOLTAGE_KV, voltage_regulator_on=True,
    )  # fmt: skip
    zones = [
        pypowsybl.sensitivity.Zone(
            f"zone {n}", dict(zip(loads[keys > 0], keys[keys > 0], strict=True))
        )
        for n, keys in enumerate(task.gsks.T)
    ]
    analysis = pypowsybl.sensitivity.create_dc_analysis()
    analysis.set_zones(zones)
    for outage in set(task.outages) - {()}:
        analysis.add_multiple_elements_contingency(list(lines[list(outage)]), str(outage))
    monitored = list(lines[np.unique(task.monitored)])
    analysis.add_branch_flow_factor_matrix(monitored, [zone.id for zone in zones])
    parameters = pypowsybl.loadflow.Parameters(distributed_slack=False)

    def work() -> Floats:
        result = analysis.run(model, parameters)
        matrices = {
            outage: result.get_sensitivity_matrix(contingency_id=str(outage) if outage else None)
            for outage in set(task.outages)
        }
        pairs = zip(lines[task.monitored], task.outages, strict=True)
        return np.array([matrices[outage][line] for line, outage in pairs])

    return work


def _under_outages(task: Task, nodal: Floats) -> Floats:
    """The pairs' zonal PTDFs, from the tracked branches' intact nodal PTDF."""
    tracked, zonal = task.tracked, nodal @ task.gsks
    transfers = task.network.transfer_factors(nodal, tracked)
    rows = []
    for line, outage in zip(np.searchsorted(tracked, task.monitored), task.outages, strict=True):
        lost = np.searchsorted(tracked, outage)
        moved = np.linalg.solve(np.eye(len(lost)) - transfers[np.ix_(lost, lost)], zonal[lost])
        rows.append(zonal[line] + transfers[line, lost] @ moved)
    return np.array(rows)


def _names(kind: str, count: int) -> np.ndarray:
    return np.array([f"{kind} {number}" for number in range(count)])
