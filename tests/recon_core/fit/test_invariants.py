"""What must not matter to the answers, on several seeded planted markets."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from recon_core.completion.predict import predict
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import fit_day
from recon_core.grid.model import Grid
from recon_core.settings import ModelSettings
from tests.support.planted import DAY, PTDF, plant, ptdf_error_pct

SETTINGS = ModelSettings(solver="piqp", cycles=1)
pytestmark = pytest.mark.parametrize("seed", [1, 2])


@cache
def original(seed):
    planted = plant(seed=seed, shown=0.06)
    calibration = calibrate(planted.evidence, SETTINGS)
    return planted, calibration, predict(planted.evidence, calibration, planted.hidden, SETTINGS)


def assert_same_answers(seed, **changes):
    planted, _, expected = original(seed)
    evidence = replace(planted.evidence, **changes)
    rows = predict(evidence, calibrate(evidence, SETTINGS), planted.hidden, SETTINGS)
    assert ptdf_error_pct(expected, rows) < 0.01
    np.testing.assert_allclose(rows["ram_mw"], expected["ram_mw"], atol=0.5)


def test_gsks_and_shares_sum_to_one_and_angles_keep_their_bounds(seed):
    planted, calibration, _ = original(seed)
    fit = fit_day(planted.evidence, calibration, DAY, SETTINGS)
    np.testing.assert_allclose(fit.gsks.groupby(["window_start_utc", "zone"])["gsk"].sum(), 1)
    np.testing.assert_allclose(calibration.shares.groupby("plant_id")["share"].sum(), 1)
    assert fit.gsks["gsk"].min() >= 0
    assert 0 < fit.angles["angle_rad"].abs().max() <= np.pi / 6


def test_our_slack_changes_nothing(seed):
    grid = original(seed)[0].evidence.grid
    shuffled = grid.buses.sample(frac=1, random_state=seed, ignore_index=True)
    assert shuffled["bus_id"][0] != grid.buses["bus_id"][0]
    assert_same_answers(seed, grid=Grid(shuffled, grid.branches))


def test_the_publishers_slack_changes_nothing(seed):
    rows = original(seed)[0].evidence.constraints
    assert_same_answers(seed, constraints=rows.assign(**rows[PTDF].sub(rows["ptdf_DE"], axis=0)))


def test_a_branchs_orientation_changes_nothing(seed):
    evidence = original(seed)[0].evidence
    branches, elements = evidence.grid.branches.copy(), evidence.matches.elements.copy()
    turned = np.random.default_rng(seed).random(len(branches)) < 0.5
    branches.loc[turned, ["from_bus", "to_bus"]] = branches.loc[
        turned, ["to_bus", "from_bus"]
    ].values
    elements.loc[elements["branch_id"].isin(branches["branch_id"][turned]), "orientation"] *= -1
    matches = replace(evidence.matches, elements=elements)
    assert_same_answers(seed, grid=Grid(evidence.grid.buses, branches), matches=matches)
