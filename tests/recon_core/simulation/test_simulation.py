from datetime import date

import numpy as np
import pandas as pd
import pytest

from recon_core.margins import identity_ram
from recon_core.physics.network import Network
from recon_core.simulation.market import simulate
from recon_core.simulation.publication import MARKET, PTDF_COLUMNS
from recon_core.simulation.sizes import SIZES
from tests.support.simulated import FIRST_DAY, tiny_market

PAIR = ["element_key", "contingency_key"]


def test_a_day_depends_on_the_seed_and_its_date_alone():
    alone = simulate(SIZES["tiny"], start=date(2025, 1, 14), days=1).published
    both = tiny_market().published
    pd.testing.assert_frame_equal(both.tail(len(alone)).reset_index(drop=True), alone)
    assert set(tiny_market(seed=1).published["cne_name"]) != set(both["cne_name"])


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
def test_clock_changes_keep_all_their_hours(day, hours):
    assert tiny_market(start=day, days=1).published["mtu_utc"].nunique() == hours


def test_published_rows_are_true_and_obey_the_ram_identity():
    market = tiny_market(days=1)
    truth = market.truth(FIRST_DAY)
    network = market.published[market.published["is_network"]]
    columns = ["mtu_utc", *PAIR, "direction", "fref_mw", "ram_mw", *PTDF_COLUMNS]
    assert (network[columns].to_numpy() == truth.loc[truth["presolved"], columns].to_numpy()).all()
    assert np.allclose(identity_ram(truth, MARKET), truth["ram_mw"])


def test_only_the_tightest_rows_are_published():
    truth = tiny_market().truth(FIRST_DAY)
    loading = np.ptp(truth[PTDF_COLUMNS].to_numpy(), axis=1) / truth["ram_mw"]
    assert loading[truth["presolved"]].median() > 1.25 * loading[~truth["presolved"]].median()


def test_true_ptdfs_are_those_of_the_grid_with_the_outage_removed():
    system = tiny_market().system
    flows = system.flows(FIRST_DAY)
    network = Network.from_grid(system.grid)
    incidence = network.incidence.toarray()
    buses = pd.Index(system.grid.buses["bus_id"]).get_indexer(system.plants["bus_id"])
    by_zone = pd.get_dummies(system.plants["zone"]).to_numpy() * flows.dispatch.gsks[0][:, None]
    assert system.pairs["outage"].map(len).max() == 2
    for pair, (branch, outage) in enumerate(system.pairs.itertuples(index=False)):
        weights = network.susceptance.copy()
        weights[list(outage)] = 0
        reduced = incidence[:, 1:]
        nodal = weights[branch] * reduced[branch] @ np.linalg.inv(reduced.T * weights @ reduced)
        assert np.r_[0, nodal][buses] @ by_zone == pytest.approx(flows.ptdf[0, pair], abs=2e-3)


def test_dispatch_balances_and_gsks_come_from_the_palette():
    system = tiny_market().system
    plan = system.dispatch(FIRST_DAY)
    assert plan.expected.net_position_mw.sum(axis=1) == pytest.approx(0, abs=1e-6)
    for number, plants in enumerate(system.plants.groupby("zone").indices.values()):
        surplus = plan.expected_output_mw[:, plants].sum(axis=1)
        surplus -= plan.expected.residual_load_mw[:, number]
        assert surplus == pytest.approx(plan.expected.net_position_mw[:, number])
        distances = np.abs(plan.gsks[:, None, plants] - system.palette[:, plants]).sum(axis=2)
        assert distances.min(axis=1).max() < 0.1


def test_shifters_and_base_case_flows_move():
    flows = tiny_market().system.flows(FIRST_DAY)
    assert np.ptp(flows.angles_rad, axis=0).min() > 0.005
    assert np.median(flows.fref_mw.std(axis=0)) > 50


def test_the_public_grid_has_wrong_reactances_and_lacks_a_line():
    market = tiny_market()
    true = market.system.grid.branches.query("kind in ['line', 'tie_line']").set_index("eic")
    listed = market.sources["static_grid_lines"].groupby("eic")["reactance_ohm"].sum()
    assert len(true) - len(listed) == market.size.missing_lines == 1
    assert 0.2 < np.log(listed / true["reactance_ohm"]).std() < 0.4


def test_the_paper_size_is_the_papers():
    size = SIZES["paper"]
    market = simulate(size, days=1)
    truth = market.truth(FIRST_DAY)
    assert size.days == 210
    assert len(market.system.grid.buses) == pytest.approx(1800, abs=20)
    assert len(market.system.plants) == 437
    assert truth["element_key"].nunique() == 102
    assert len(set(truth["contingency_key"]) - {""}) == 133
    assert truth.groupby(PAIR).ngroups == 336
    assert market.published["is_network"].sum() / (336 * 24) == pytest.approx(0.023, abs=2e-4)
