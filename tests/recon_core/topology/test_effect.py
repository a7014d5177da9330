"""The topology's effect on flows, against a dense inverse of the switched grid."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from recon_core.delivery import day_hours
from recon_core.fit.pairs import Pairs
from recon_core.physics.network import Network
from recon_core.physics.sensitivities import Sensitivities
from recon_core.topology.effect import mean_cases, topology_effect
from recon_core.topology.switches import joined
from recon_core.topology.timeline import Topology
from tests.support.planted import BUS_COUNT, DAY, dense_sensitivities, plant, topology_frame

HOURS = day_hours(DAY)
EVIDENCE = plant().evidence
NETWORK = Network.from_grid(EVIDENCE.grid)
PAIRS = Pairs.of(EVIDENCE.constraints, EVIDENCE.grid, EVIDENCE.matches)
SPLIT = (0, (17, 18))
TRANSFERS = np.eye(BUS_COUNT) - 1 / BUS_COUNT


def _states(*switches, probability=1 - 1e-9, hours=HOURS):
    return topology_frame(EVIDENCE.grid, switches, hours, probability)


def _dense(out=(), split=None):
    return np.array(
        [
            dense_sensitivities(NETWORK.susceptance, {*outage, *out}, split)[0][branch] @ TRANSFERS
            for branch, outage in zip(PAIRS.table["branch"], PAIRS.table["outage"], strict=True)
        ]
    )


def _effect(evidence, hour):
    hours = np.full(len(PAIRS), hour.value // 3_600_000_000_000)
    every, unit = np.arange(len(PAIRS)), TRANSFERS
    return topology_effect(Topology.of(evidence), NETWORK, PAIRS, every, hours, unit)


def _listing(**changes):
    row = {"outage_id": "A", "revision": 1, "eic": "B2", "name": None, "is_cancelled": False}
    return row | {"start_utc": HOURS[4], "end_utc": HOURS[9]} | changes


def test_an_outage_and_a_split_act_together_and_only_in_their_hours():
    topology = joined([_states(SPLIT), _states((0, (21,)), hours=HOURS[6:])])
    evidence = replace(EVIDENCE, topology=topology)
    for hour, out in ((HOURS[5], ()), (HOURS[6], (21,))):
        expected = _dense(out, SPLIT) - _dense()
        np.testing.assert_allclose(_effect(evidence, hour).change, expected, atol=1e-4)


def test_a_doubtful_outage_has_the_mean_and_variance_of_its_two_states():
    found = _effect(replace(EVIDENCE, topology=_states((0, (21,)), probability=0.3)), HOURS[0])
    base_case = (PAIRS.table["contingency_key"] == "").to_numpy()
    full = (_dense((21,)) - _dense())[base_case]
    np.testing.assert_allclose(found.change[base_case], 0.3 * full, atol=1e-9)
    np.testing.assert_allclose(found.variance[base_case], 0.21 * full**2, atol=1e-9)


def test_a_row_keeps_its_own_branch_in_service_unless_the_outage_is_listed():
    own = (PAIRS.table["branch"] == 2).to_numpy()
    inferred = _effect(replace(EVIDENCE, topology=_states((0, (2,)), probability=0.8)), HOURS[5])
    assert np.abs(inferred.change[own]).max() < 1e-9
    np.testing.assert_allclose(inferred.out_probability, 0.8 * own)
    listed = _effect(replace(EVIDENCE, outages=pd.DataFrame([_listing()])), HOURS[5])
    np.testing.assert_allclose(listed.change[own], -_dense()[own], atol=1e-4)


def test_the_mean_cases_hold_the_switched_grid():
    topology = Topology.of(replace(EVIDENCE, topology=_states(SPLIT, (0, (27,)))))
    found = Sensitivities.of(NETWORK, mean_cases(topology, NETWORK, PAIRS, HOURS))
    np.testing.assert_allclose(found.flows(TRANSFERS), _dense((27,), SPLIT), atol=1e-4)


@pytest.mark.parametrize(
    ("later", "hours"),
    [
        ([], range(4, 9)),
        ([_listing(revision=2, end_utc=HOURS[6] + pd.Timedelta(minutes=45))], range(4, 7)),
        ([_listing(revision=2, is_cancelled=True)], []),
        ([_listing(revision=0, is_cancelled=True)], range(4, 9)),
    ],
)
def test_a_listed_outage_holds_as_its_highest_revision_says(later, hours):
    evidence = replace(EVIDENCE, outages=pd.DataFrame([_listing(), *later]))
    found = Topology.of(evidence).frame(HOURS)
    assert list(found["mtu_utc"]) == list(HOURS[list(hours)])
    assert set(found["branch_id"]) <= {"B2"}


def test_an_inferred_state_fades_and_more_slowly_the_longer_it_has_lasted():
    weeks = day_hours(DAY - timedelta(20)).union(HOURS)
    found = joined([_states((0, (21,))), _states((0, (3,)), hours=weeks), _states(SPLIT)])
    topology = Topology.of(replace(EVIDENCE, topology=found))
    soon, late = (
        topology.expected(DAY + timedelta(lead)).groupby("switch_id")["probability"].first()
        for lead in (1, 12)
    )
    assert (late < soon).all()
    assert soon["B21"] == pytest.approx(30 / 31, abs=0.011)
    assert late["B21"] == pytest.approx(30 / 42, abs=0.011)
    assert late["B3"] == pytest.approx(50 / 62, abs=0.011)
    assert "B21" not in set(topology.expected(DAY + timedelta(700))["switch_id"])


def test_a_switch_that_this_grid_lacks_changes_nothing():
    gone = _states((0, (21,))).assign(switch_id="gone", branch_id="gone")
    assert np.abs(_effect(replace(EVIDENCE, topology=gone), HOURS[0]).change).max() < 1e-12
