"""Silence in whole hours."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from recon_core.completion.estimates import Estimates
from recon_core.completion.predict import DayPredictor
from recon_core.completion.silence import WholeDomain
from recon_core.domain.presolve import non_redundant_rows
from recon_core.domain.system import System
from recon_core.markets import MARKETS
from tests.support.completing import SETTINGS, completed, days_later, fitted, with_rows
from tests.support.planted import DAY, PTDF, ZONES, plant

MARKET = MARKETS["core-intraday"]


def limits(rows):
    aims = np.vstack([np.eye(3), -np.eye(3)])
    a, b = rows[PTDF].to_numpy(), rows["ram_mw"].to_numpy()
    return np.array([linprog(aim, a, b, [[1, 1, 1]], [0], bounds=(None, None)).fun for aim in aims])


@cache
def whole_day():
    """An old day has all kinds of rows. Today has the presolved ones, but for the last six hours.

    Its ratings are a little higher, and a weak element is no longer monitored.
    """
    planted, calibration = fitted()
    truth = plant(shown=0.0).hidden
    truth = truth.assign(fmax_mw=truth["fmax_mw"] + 2000, ram_mw=truth["ram_mw"] + 2000)
    old = days_later(planted.evidence.constraints, -40)
    rating = np.where(old["cne_eic"] == "B5", 0, 1950)
    old = old.assign(fmax_mw=old["fmax_mw"] + rating, ram_mw=old["ram_mw"] + rating)
    presolved = []
    for _, rows in list(truth.query("cne_eic != 'B5'").groupby("mtu_utc"))[:18]:
        system = System.of(rows, MARKET)
        presolved.append(rows.loc[system.rows[non_redundant_rows(system.normals, system.ram_mw)]])
    published = pd.concat(presolved)
    evidence = with_rows(planted.evidence, old, published)
    whole = replace(evidence, whole_hours=published[["mtu_utc"]].drop_duplicates())
    return whole, calibration, completed(evidence, calibration), completed(whole, calibration)


def test_filled_in_rows_do_not_cut_a_whole_hours_domain():
    _, _, unconditioned, conditioned = whole_day()
    for hour in conditioned["mtu_utc"].unique()[[0, 9, 17]]:
        before, after = (rows[rows["mtu_utc"] == hour] for rows in (unconditioned, conditioned))
        published = limits(after.query("origin == 'published'"))
        assert np.abs(limits(before.query("is_monitored")) - published).max() > 500
        np.testing.assert_allclose(limits(after.query("is_monitored")), published, atol=0.01)


def test_only_a_row_that_cannot_be_slack_is_unmonitored_and_it_stays_so_in_the_next_hours():
    evidence, _, unconditioned, conditioned = whole_day()
    assert unconditioned["is_monitored"].all()
    unmonitored = conditioned.query("not is_monitored")
    assert (unmonitored["cne_eic"] == "B5").mean() > 0.8
    assert unmonitored["mtu_utc"].nunique() == 24 > len(evidence.whole_hours)
    in_whole_hours = unmonitored[unmonitored["mtu_utc"].isin(evidence.whole_hours["mtu_utc"])]
    assert in_whole_hours["ram_mw"].equals(unconditioned["ram_mw"][in_whole_hours.index])


def test_one_query_after_another_gives_the_completed_rows():
    evidence, calibration, _, conditioned = whole_day()
    predictor = DayPredictor(evidence, calibration, DAY, SETTINGS)
    for seed in range(2):
        rows = conditioned.sample(30, random_state=seed).reset_index(drop=True)
        query = rows[["mtu_utc", "tso", "cne_name", "direction", "contingency_eics"]]
        pd.testing.assert_frame_equal(predictor.predict(query), rows, atol=1e-6)


def box(limit_mw):
    """Each zone's net position lies within ± the limit."""
    rows = pd.DataFrame(np.vstack([np.eye(3), -np.eye(3)]), columns=PTDF)
    return rows.assign(ram_mw=limit_mw, is_network=True, presolved=True)


def test_a_row_on_the_edge_moves_to_the_median_of_the_slack_half():
    ram_mw, reach_mw = np.array([500.0, 5000.0, 0.0]), np.full(3, 136.0)
    ptdf = np.tile([0.5, 0.0, 0.0], (3, 1))
    rows = Estimates(
        np.arange(0, 6, 2),
        np.zeros(3, int),
        ptdf,
        0 * ptdf,
        ram_mw,
        reach_mw,
        reach_mw,
        np.full(3, 0.97),
    )
    found = WholeDomain.of(box(1000.0), ZONES, MARKET).conditioned(rows)
    # The upper quartile of Student's t with three degrees of freedom is 0.765, and its variance 3.
    np.testing.assert_allclose(found.ram_mw, [500 + 76.5 / np.sqrt(3), 5000, 0], atol=0.1)
    assert found.monitored[:2] == pytest.approx([0.485 / 0.515, 0.97])
    assert found.monitored[2] < 0.1
    assert 500 < found.ram_mw[0] - found.below_mw[0] < 510


@pytest.mark.parametrize("rows", [box(-10.0), box(1000.0).iloc[[0, 3, 1]]])
def test_an_empty_or_open_domain_says_nothing(rows):
    assert WholeDomain.of(rows, ZONES, MARKET) is None


def test_the_two_directions_keep_opposite_ptdfs():
    _, _, unconditioned, conditioned = whole_day()
    assert (conditioned[PTDF] - unconditioned[PTDF]).abs().max(axis=None) > 1e-3
    sums = conditioned.groupby(["mtu_utc", "element_key", "contingency_key"])[PTDF].sum()
    np.testing.assert_allclose(sums, 0, atol=1e-12)
