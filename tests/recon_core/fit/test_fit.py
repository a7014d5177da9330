"""The alternating minimisation, on a planted solution."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from recon_core.delivery import day_hours
from recon_core.errors import ModelError
from recon_core.fit import objective
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import fit_day
from recon_core.fit.gradients import Gradients
from recon_core.fit.problem import centred_on_lines, set_up, switched
from recon_core.fit.windows import window_starts
from recon_core.grid.model import Grid
from recon_core.settings import PRESETS, ModelSettings
from tests.support.planted import DAY, plant, topology_frame

SETTINGS = ModelSettings(solver="piqp")
QUICK = replace(SETTINGS, cycles=1, smoothing=False)


@pytest.fixture(scope="module")
def planted():
    return plant()


@pytest.fixture(scope="module")
def calibration(planted):
    return calibrate(planted.evidence, replace(SETTINGS, smoothing=False))


def with_second_buses(evidence):
    nodes = evidence.plant_nodes
    second = nodes.assign(bus_id=np.roll(nodes["bus_id"], 1), rank=1)
    return replace(evidence, plant_nodes=pd.concat([nodes, second]))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    ("method", "variable", "unit"),
    [
        ("in_susceptances", "log_susceptance_ratios", "log_susceptance_sds"),
        ("in_shares", "log_share_ratios", "log_share_sds"),
    ],
)
def test_gradients_equal_finite_differences_of_the_objective(
    planted, preset, method, variable, unit
):
    evidence, random = with_second_buses(planted.evidence), np.random.default_rng(0)
    problem, state = set_up(evidence, evidence.constraints, day_hours(DAY), PRESETS[preset], None)
    if preset == "default":
        hours, grid = day_hours(DAY), evidence.grid
        parts = [
            topology_frame(grid, [(0, (17, 18))], hours[3:]),
            topology_frame(grid, [(-1, (21,)), (-1, (27,))], hours[9:15], probability=0.6),
        ]
        problem, state = switched(problem, state, pd.concat(parts))
    problem = centred_on_lines(problem, problem.response(state), state)
    state = replace(
        state,
        angles_rad=random.normal(0, 0.1, state.angles_rad.shape),
        base_flows_mw=random.normal(0, 100, state.base_flows_mw.shape),
    )

    def value(point):
        moved = replace(state, **{variable: point * getattr(problem, unit)})
        return objective.objective(problem, problem.response(moved), moved)

    point = random.normal(0, 0.5, len(getattr(state, variable)))
    gradient = getattr(Gradients(problem, state), method)(point)[1]
    steps = 1e-5 * np.eye(len(point))
    differences = [(value(point + step) - value(point - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(gradient, differences, atol=1e-6 * np.abs(gradient).max())


def test_no_block_raises_the_objective(calibration):
    history = calibration.history
    assert set(history["block"]) > {"directions", "susceptances", "shares", "gsks", "angles"}
    assert history["cycle"].max() == SETTINGS.cycles
    assert np.diff(history["objective"]).max() <= 1e-9 * history["objective"].iloc[-1]
    assert history["objective"].iloc[-1] < history["objective"].iloc[0] / 4


def test_the_planted_susceptances_are_found(planted, calibration):
    table = calibration.susceptances
    prior, fitted = (
        np.log(table[column] / planted.susceptance).std()
        for column in ("prior_susceptance_mw_per_rad", "susceptance_mw_per_rad")
    )
    assert fitted < 0.8 * prior
    assert calibration.ptdf_error_pct < calibration.baseline_ptdf_error_pct / 5


def test_each_elements_orientation_is_found_without_the_matchers(planted):
    matches = planted.evidence.matches
    blind = replace(matches, elements=matches.elements.assign(orientation=0))
    found = calibrate(replace(planted.evidence, matches=blind), QUICK).orientations
    expected = matches.elements.set_index("element_key")["orientation"]
    assert found.set_index("element_key")["orientation"].to_dict() == expected.to_dict()


def test_a_days_fit_follows_the_planted_gsks_and_angles(planted, calibration):
    fit = fit_day(planted.evidence, calibration, DAY, SETTINGS)
    gsks = fit.gsks.pivot(index="window_start_utc", columns="plant_id", values="gsk")
    angles = fit.angles.pivot(index="window_start_utc", columns="branch_id", values="angle_rad")
    for found, truth in (
        (gsks.filter(like="plant").to_numpy(), planted.gsks.reshape(4, -1)),
        (angles.to_numpy(), planted.angles_rad),
    ):
        changes = [(values - values.mean(axis=0)).ravel() for values in (found, truth)]
        assert np.corrcoef(*changes)[0, 1] > 0.95


def test_gsks_keep_to_their_bounds(planted, calibration):
    fit = fit_day(planted.evidence, calibration, DAY, replace(SETTINGS, gsk_min=0.2, gsk_max=0.3))
    assert fit.gsks["gsk"].agg(["min", "max"]).tolist() == pytest.approx([0.2, 0.3], abs=1e-6)


def test_a_zone_without_plants_still_has_a_gsk(planted):
    nodes = planted.evidence.plant_nodes
    evidence = replace(planted.evidence, plant_nodes=nodes[nodes["zone"] != "BE"])
    settings = replace(QUICK, fuel_priors=False)
    gsks = fit_day(evidence, calibrate(evidence, settings), DAY, settings).gsks
    assert set(gsks.query("zone == 'BE'")[["plant_id", "gsk"]].itertuples(index=False)) == {
        ("dispersed:BE", 1.0)
    }


def test_regressed_priors_stand_where_nothing_is_published(planted, calibration):
    later = DAY + timedelta(days=1)
    priors = pd.DataFrame(
        [(True, "plant 00"), (False, "plant 02")], columns=["is_peak", "plant_id"]
    ).assign(delivery_date=later, zone="BE", gsk=1.0, method="scr")
    evidence = replace(planted.evidence, gsk_priors=priors)
    gsks = fit_day(evidence, calibration, later, SETTINGS).gsks.query("zone == 'BE'")
    leaders = gsks.loc[gsks.groupby("window_start_utc")["gsk"].idxmax(), "plant_id"]
    assert leaders.tolist() == ["plant 02", "plant 00", "plant 00", "plant 02"]


def test_a_recalibration_starts_from_the_old_susceptances_by_identity(planted, calibration):
    grid = planted.evidence.grid
    added = grid.branches.iloc[[3]].assign(branch_id="new")
    changed = Grid(grid.buses, pd.concat([added, grid.branches[::-1]], ignore_index=True))
    evidence = replace(planted.evidence, grid=changed)
    start = calibrate(evidence, replace(QUICK, cycles=0), calibration).susceptances
    old, new = (
        table.set_index("branch_id")["susceptance_mw_per_rad"]
        for table in (calibration.susceptances, start)
    )
    np.testing.assert_allclose(new[old.index], old)
    assert new["new"] == added["susceptance_mw_per_rad"].item()


def test_the_time_limit_ends_the_cycles(planted):
    history = calibrate(planted.evidence, replace(QUICK, cycles=9, time_limit_s=1e-9)).history
    assert history["cycle"].max() == 1


def test_the_paper_preset_fits_about_the_line_means(planted):
    calibration = calibrate(planted.evidence, replace(PRESETS["paper"], cycles=2, solver="piqp"))
    rows = planted.evidence.constraints.query("cne_eic == 'B2'")
    mean = (rows["fref_mw"] * np.where(rows["direction"] == "DIRECT", 1, -1)).mean()
    levels = calibration.levels.set_index(["branch_id", "quantity"])["value"]
    assert levels["B2", "fref_mw"] == pytest.approx(mean)
    assert calibration.ptdf_error_pct < calibration.baseline_ptdf_error_pct / 2


def test_a_wrong_match_comes_first_among_the_errors_and_spoils_no_other(planted):
    matches = planted.evidence.matches
    wrong = matches.elements.replace({"branch_id": {"B8": "B13"}, "confidence": {1.0: 0.6}})
    evidence = replace(planted.evidence, matches=replace(matches, elements=wrong))
    errors = calibrate(evidence, replace(QUICK, cycles=4)).element_errors
    assert errors["cne_name"].iloc[0] == "Line 8"
    assert errors["likely_cause"].iloc[0].startswith("match")
    assert errors["ptdf_error_pct"].iloc[1:].median() < 3


def test_with_no_match_at_all_the_error_says_what_to_do(planted):
    matches = planted.evidence.matches
    none = replace(matches, elements=matches.elements.assign(branch_id=None))
    with pytest.raises(ModelError, match="correct the matches"):
        calibrate(replace(planted.evidence, matches=none), QUICK)


@pytest.mark.parametrize(
    ("day", "lengths"), [(date(2025, 3, 30), [8, 8, 7]), (date(2025, 10, 26), [8, 8, 9])]
)
def test_windows_stay_within_a_clock_change_day(day, lengths):
    starts = window_starts(day_hours(day), 8)
    assert starts.value_counts().sort_index().tolist() == lengths
