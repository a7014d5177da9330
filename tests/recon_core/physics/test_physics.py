"""The sensitivities, against pandapower's DC power flow on the network that an outage leaves."""

import numpy as np
import pandas as pd
import pytest
from pandapower.pypower import idx_brch, idx_bus
from pandapower.pypower.makeBdc import makeBdc
from pandapower.pypower.makeLODF import makeLODF
from pandapower.pypower.makePTDF import makePTDF

from recon_core.errors import ModelError
from recon_core.grid.model import Grid
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities
from tests.support.planted import BUS_COUNT, ENDS

# Buses 18 and 19 hang on a single line, and bus 20 on two parallel ones.
_ENDS = np.array([*ENDS, (4, 18), (18, 19), (9, 20), (9, 20)])
_SPUR, _TWINS = len(ENDS), (len(ENDS) + 2, len(ENDS) + 3)
_SUSCEPTANCE = np.random.default_rng(0).uniform(2, 20, len(_ENDS))
_NETWORK = Network(_ENDS[:, 0], _ENDS[:, 1], _SUSCEPTANCE, BUS_COUNT + 3)


def reference(branches):
    """The buses in use, and pandapower's tables of the network of these branches."""
    used, ends = np.unique(_ENDS[branches], return_inverse=True)
    bus = np.zeros((len(used), idx_bus.bus_cols))
    bus[:, idx_bus.BUS_I], bus[:, idx_bus.BUS_TYPE] = range(len(used)), idx_bus.PQ
    bus[0, idx_bus.BUS_TYPE] = idx_bus.REF
    branch = np.zeros((len(branches), idx_brch.branch_cols))
    branch[:, [idx_brch.F_BUS, idx_brch.T_BUS]] = ends.reshape(-1, 2)
    branch[:, idx_brch.BR_X], branch[:, idx_brch.BR_STATUS] = 1 / _SUSCEPTANCE[branches], 1
    return used, bus, branch


def ours(monitored, outage):
    return Sensitivities.of(_NETWORK, Cases.of(_NETWORK, monitored, [outage] * len(monitored)))


@pytest.mark.parametrize(
    ("outage", "stranded"),
    [
        pytest.param((), (), id="intact"),
        pytest.param((7,), (), id="single"),
        pytest.param((27,), (), id="one of two parallel lines"),
        pytest.param((0, 27), (), id="both parallel lines"),
        pytest.param((3, 20), (), id="double"),
        pytest.param((3, 11, 20), (), id="triple"),
        pytest.param((_SPUR,), (_SPUR + 1,), id="splits the grid"),
        pytest.param((5, *_TWINS), (), id="splits it only together"),
    ],
)
def test_ptdf_and_psdf_equal_pandapowers(outage, stranded):
    remaining = np.setdiff1d(range(len(_ENDS)), [*outage, *stranded])
    buses, bus, branch = reference(remaining)
    ptdf = makePTDF(1.0, bus, branch)
    sensitivities = ours(remaining, outage)
    injections = np.eye(_NETWORK.bus_count)[:, buses]
    np.testing.assert_allclose(sensitivities.flows(injections), ptdf, rtol=0, atol=1e-8)
    for position in (2, 19):
        shifted = branch.copy()
        shifted[position, idx_brch.SHIFT] = -np.degrees(1.0)
        _, _, at_buses, on_branches, _ = makeBdc(bus, shifted)
        psdf = sensitivities.psdf(remaining[[position]])[:, 0]
        np.testing.assert_allclose(psdf, on_branches - ptdf @ at_buses, rtol=0, atol=1e-8)


def test_outage_factors_equal_pandapowers():
    meshed = np.arange(len(ENDS))
    _, bus, branch = reference(meshed)
    lodf = makeLODF(branch, makePTDF(1.0, bus, branch))
    for lost in meshed:
        others = np.delete(meshed, lost)
        factors = ours(others, (lost,)).factors.toarray()
        np.testing.assert_allclose(factors[:, lost], lodf[others, lost], rtol=0, atol=1e-8)


def test_a_branch_that_is_out_carries_nothing():
    assert not ours(np.array([7]), (7,)).flows(np.eye(_NETWORK.bus_count)).any()


def test_an_island_injects_where_it_hung_on():
    flows = ours(np.arange(len(ENDS)), (_SPUR,)).flows(np.eye(_NETWORK.bus_count))
    np.testing.assert_allclose(flows[:, 19], flows[:, 4], atol=1e-12)


@pytest.mark.parametrize(
    ("to_bus", "susceptance", "message"),
    [
        ("z", 1.0, "'bc' ends at a bus"),
        ("c", 0.0, "'bc' has no susceptance"),
        ("a", 1.0, "2 parts"),
    ],
)
def test_a_broken_grid_is_named(to_bus, susceptance, message):
    branches = pd.DataFrame(
        [("ab", "a", "b", 1.0), ("bc", "b", to_bus, susceptance)],
        columns=["branch_id", "from_bus", "to_bus", "susceptance_mw_per_rad"],
    )
    with pytest.raises(ModelError, match=message):
        Network.from_grid(Grid(pd.DataFrame({"bus_id": ["a", "b", "c"]}), branches))
