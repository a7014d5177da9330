"""Completed days and predictions, against rows that the fit never saw."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from recon_core.completion.day import ROW_KEY
from recon_core.completion.outage import with_further_outage
from recon_core.completion.predict import predict
from recon_core.fit.calibrate import calibrate
from recon_core.identity import with_keys
from tests.support.completing import SETTINGS, ask, beside, completed, fitted, with_rows
from tests.support.planted import FMAX_MW, FRM_MW, PTDF, plant, ptdf_error_pct


def without(evidence, unwanted):
    return replace(evidence, constraints=evidence.constraints.query(f"not ({unwanted})"))


@pytest.mark.parametrize("market", ["core-intraday", "core", "cwe"])
def test_hidden_rows_are_reproduced(market):
    planted, calibration = fitted(market)
    truth, rows = beside(planted.hidden, completed(planted.evidence, calibration))
    assert len(truth) > 0.95 * len(planted.hidden)
    assert ptdf_error_pct(truth, rows) < 2
    assert np.abs(rows[PTDF] - truth[PTDF]).mean(axis=None) < 0.004, "the slack is put back"
    for column in ("fref_mw", "ram_mw"):
        assert np.abs(rows[column] - truth[column]).mean() < 0.03 * truth["fref_mw"].std()
    assert truth["ram_mw"].between(rows["ram_low_mw"], rows["ram_high_mw"]).mean() > 0.85


def test_a_day_has_every_pair_both_ways_and_keeps_what_was_published():
    planted, calibration = fitted()
    published = planted.evidence.constraints
    rows = completed(planted.evidence, calibration)
    pairs = published.groupby(["element_key", "contingency_key"]).ngroups
    assert len(rows) == len(rows.drop_duplicates(ROW_KEY)) == pairs * 2 * 24
    _, kept = beside(published, rows)
    figures = [*PTDF, "fref_mw", "ram_mw"]
    pd.testing.assert_frame_equal(kept[figures], published[figures], check_exact=True)
    assert set(kept["origin"]) == {"published"}
    assert (rows["origin"] == "published").sum() == len(published)


def test_the_minimum_ram_rule_holds_in_completed_rows():
    planted, calibration = fitted("core")
    truth, rows = beside(planted.hidden, completed(planted.evidence, calibration))
    raised = truth["amr_mw"] > 100
    assert raised.sum() > 50
    assert np.abs(rows["ram_mw"] - truth["ram_mw"])[raised].mean() < 5
    assert rows["ram_low_mw"].min() > 0.2 * FMAX_MW


def test_rows_that_all_say_direct_are_told_apart():
    planted, _ = fitted("cwe")
    published = planted.evidence.constraints
    evidence = replace(planted.evidence, constraints=published.assign(direction="DIRECT"))
    truth, rows = beside(planted.hidden, completed(evidence, calibrate(evidence, SETTINGS)))
    assert ptdf_error_pct(truth, rows) < 2


def test_an_element_never_published_comes_from_the_physics_with_a_wider_interval():
    planted, _ = fitted()
    evidence = without(planted.evidence, "cne_eic == 'B17'")
    rows = predict(evidence, calibrate(evidence, SETTINGS), planted.hidden, SETTINGS)
    unseen = planted.hidden["cne_eic"] == "B17"
    assert ptdf_error_pct(planted.hidden[unseen], rows[unseen]) < 10
    assert set(rows["origin"]) == {"reconstructed"}
    errors = rows.assign(width=rows["ram_high_mw"] - rows["ram_low_mw"])
    errors = errors[["width", "se_fref_mw", "se_ptdf"]].groupby(unseen).median()
    assert (errors.loc[True] > 1.5 * errors.loc[False]).all()


def one_hour(chosen):
    """Evidence with the chosen rows of one hour, and the hour's other rows."""
    planted = plant(shown=0.0)
    truth = planted.hidden[planted.hidden["mtu_utc"] == planted.hidden["mtu_utc"].min()]
    shown, hidden = truth.query(chosen), truth.query(f"not ({chosen})").reset_index(drop=True)
    return replace(planted.evidence, constraints=shown), hidden


def test_one_row_of_each_element_settles_its_other_outages():
    evidence, hidden = one_hour("contingency_key == ''")
    rows = predict(evidence, calibrate(evidence, SETTINGS), hidden, SETTINGS)
    assert hidden["ram_mw"].between(rows["ram_low_mw"], rows["ram_high_mw"]).mean() > 0.8
    assert rows["se_fref_mw"].median() < 0.15 * hidden["fref_mw"].std()


def test_one_element_that_the_priors_happen_to_fit_promises_nothing_of_the_others():
    evidence, hidden = one_hour("cne_name == 'Line 2' and contingency_key == ''")
    idle = evidence.constraints.assign(fref_mw=0.0, ram_mw=FMAX_MW - FRM_MW)
    evidence = replace(evidence, constraints=idle)
    rows = predict(evidence, calibrate(evidence, SETTINGS), hidden, SETTINGS)
    assert rows["se_fref_mw"].median() > 0.1 * FMAX_MW


def test_an_unmatched_element_is_completed_from_its_own_history():
    planted, _ = fitted()
    matches = planted.evidence.matches
    elements = matches.elements.replace({"branch_id": {"B2": None}})
    evidence = replace(planted.evidence, matches=replace(matches, elements=elements))
    rows = completed(evidence, calibrate(evidence, SETTINGS))
    truth, rows = beside(planted.hidden.query("cne_eic == 'B2'"), rows)
    assert set(rows["origin"]) == {"statistical"}
    assert ptdf_error_pct(truth, rows) < 15


def test_predictions_come_in_order_with_their_origin():
    planted, calibration = fitted()
    known = planted.evidence.constraints.iloc[40].to_dict()
    hidden = planted.hidden.iloc[700].to_dict()
    later = hidden | {"mtu_utc": hidden["mtu_utc"] + pd.Timedelta(days=30, minutes=15)}
    odd_outage = hidden | {"contingency_eics": "NOT-IN-THE-GRID"}
    rows = ask(
        planted.evidence, calibration, later, {"cne_name": "Nowhere"}, known, hidden, odd_outage
    )
    origins = ["extrapolated", "unknown", "published", "reconstructed", "statistical"]
    assert rows["origin"].tolist() == origins
    assert rows["mtu_utc"][0] == later["mtu_utc"]
    assert rows["ram_mw"][2] == known["ram_mw"]
    assert rows[[*PTDF, "fref_mw", "ram_mw"]].notna().all(axis=None)
    assert not rows.loc[1, [*PTDF, "fref_mw"]].any()
    width = rows["ram_high_mw"] - rows["ram_low_mw"]
    assert width[2] == 0 < width[3] < width[0] < width[1]


def test_a_name_or_an_eic_is_enough_and_gives_the_completed_row():
    planted, calibration = fitted()
    rows = ask(planted.evidence, calibration, {"cne_name": " LINE  5"}, {"cne_eic": "B5"})
    _, expected = beside(rows.iloc[:1], completed(planted.evidence, calibration))
    assert rows["cne_name"].tolist() == [" LINE  5", "Line 5"]
    assert rows["direction"].tolist() == ["DIRECT"] * 2
    np.testing.assert_allclose(rows["ram_mw"], expected["ram_mw"].item())


def test_a_further_outage_gives_the_rows_published_under_it():
    planted, calibration = fitted()
    rows = completed(planted.evidence, calibration).query("contingency_key == ''")
    after = with_further_outage(planted.evidence, calibration, rows, "B18", SETTINGS)
    assert "B18" not in set(after["cne_eic"])
    truth = planted.hidden.query("contingency_key == 'B18'").assign(contingency_key="")
    (truth, after), (_, before) = beside(truth, after), beside(truth, rows)
    assert ptdf_error_pct(truth, after) < 3 < ptdf_error_pct(truth, before)
    assert np.abs(after["ram_mw"] - truth["ram_mw"]).mean() < 15


def test_a_hub_that_appears_later_is_completed_only_from_then_on():
    planted, calibration = fitted()
    first = planted.evidence.constraints
    second = first.assign(
        mtu_utc=first["mtu_utc"] + pd.Timedelta(days=1), ptdf_NEW=first["ptdf_DE"]
    )
    evidence = replace(planted.evidence, constraints=pd.concat([first, second]))
    assert "ptdf_NEW" not in completed(evidence, calibration)
    rows = completed(evidence, calibration, date(2025, 2, 4))
    assert np.corrcoef(rows["ptdf_NEW"], rows["ptdf_DE"])[0, 1] > 0.95


def test_the_outage_of_an_hvdc_link_zeroes_its_hub():
    planted, calibration = fitted()
    grid, rows = planted.evidence.grid, planted.evidence.constraints
    buses = grid.buses.assign(hub=np.where(grid.buses.index == 3, "ALBE", None))
    branches = grid.branches.assign(cuts_hub=np.where(grid.branches.index == 27, "ALBE", None))
    evidence = replace(
        planted.evidence,
        grid=replace(grid, buses=buses, branches=branches),
        constraints=rows.assign(
            ptdf_ALBE=rows["ptdf_BE"].mask(rows["contingency_key"] == "B27", 0)
        ),
    )
    rows = completed(evidence, calibration)
    assert ((rows["ptdf_ALBE"] == 0) == (rows["contingency_key"] == "B27")).all()


def test_external_constraints_keep_to_their_history_and_corners_to_their_hour():
    planted, calibration = fitted()
    rows = planted.evidence.constraints
    others = rows.iloc[[0] * 3].assign(
        mtu_utc=pd.to_datetime(["2025-02-03 02:00Z", "2025-02-03 06:00Z", "2025-02-03 06:00Z"]),
        cne_name=["BE import", "BE import", "LTA_corner_1"],
        ram_mw=[4000.0, 5000.0, 1.0],
        is_network=False,
        direction=None,
    )
    evidence = replace(planted.evidence, constraints=pd.concat([rows, with_keys(others)]))
    others = completed(evidence, calibration).query("not is_network")
    assert others["cne_name"].value_counts().to_dict() == {"BE import": 24, "LTA_corner_1": 1}
    between = others[others["mtu_utc"] == "2025-02-03 03:00Z"].iloc[0]
    assert between["ram_low_mw"] < between["ram_mw"] == 4250 < between["ram_high_mw"]


@pytest.mark.parametrize(("ratings", "fmax_mw"), [("interpolated", 2500), ("last_known", 2000)])
def test_fmax_between_two_publications(ratings, fmax_mw):
    planted, calibration = fitted()
    rows = planted.evidence.constraints
    ends = rows.query("cne_eic == 'B2'").iloc[[0, 0]]
    ends = ends.assign(mtu_utc=pd.to_datetime(["2025-02-03 02:00Z", "2025-02-03 06:00Z"]))
    ends = ends.assign(fmax_mw=[2000.0, 3000.0], ram_mw=ends["ram_mw"] + [0, 1000])
    evidence = replace(
        planted.evidence, constraints=pd.concat([rows.query("cne_eic != 'B2'"), ends])
    )
    rows = completed(evidence, calibration, settings=replace(SETTINGS, ratings=ratings))
    between = rows[(rows["cne_eic"] == "B2") & (rows["mtu_utc"] == "2025-02-03 04:00Z")]
    assert between["fmax_mw"].tolist() == [fmax_mw] * 2


def test_a_hub_with_no_place_is_found_from_its_rows_and_its_error_bar_covers_it():
    planted, calibration = fitted()

    def with_hub(rows):
        return rows.assign(ptdf_NEW=2 * rows["ptdf_DE"] - rows["ptdf_FR"])

    published, truth = with_hub(planted.evidence.constraints), with_hub(planted.hidden)
    unseen = ["B17", "B5", "B24"]
    evidence = with_rows(planted.evidence, published[~published["cne_eic"].isin(unseen)])
    rows = predict(evidence, calibration, truth, SETTINGS)
    errors, is_unseen = (rows["ptdf_NEW"] - truth["ptdf_NEW"]).abs(), truth["cne_eic"].isin(unseen)
    assert errors[~is_unseen].mean() < 0.05 * truth["ptdf_NEW"].abs().mean()
    assert (errors <= 1.645 * rows["se_ptdf"])[is_unseen].mean() > 0.8
    assert rows["se_ptdf"][is_unseen].mean() < 4 * errors[is_unseen].mean()


def test_a_line_with_no_direction_that_comes_twice_in_an_hour_keeps_both_rows():
    planted, calibration = fitted()
    both = planted.hidden.query("cne_eic == 'B17' and contingency_key == ''").iloc[:2]
    others = planted.evidence.constraints.query("cne_eic != 'B17'")
    evidence = with_rows(planted.evidence, others, both.assign(direction=None))
    rows = completed(evidence, calibration).query("cne_eic == 'B17'")
    assert len(rows) == len(rows.drop_duplicates(ROW_KEY)) == 48
    truth, kept = beside(both, rows)
    assert kept["origin"].tolist() == ["published"] * 2
    assert kept["ram_mw"].tolist() == truth["ram_mw"].tolist()


def test_an_orientation_is_a_guess_until_a_row_settles_it():
    planted, calibration = fitted()
    matches = planted.evidence.matches
    matches = replace(matches, elements=matches.elements.assign(orientation=0))
    evidence = replace(without(planted.evidence, "cne_eic == 'B17'"), matches=matches)
    calibration = replace(calibration, orientations=calibration.orientations.iloc[:0])
    names = [{"tso": "TSO", "cne_name": name} for name in ("Line 17", "Line 5")]
    assert ask(evidence, calibration, *names)["is_orientation_guessed"].tolist() == [True, False]


def test_a_listed_outage_moves_the_rows_of_its_hours_and_ends_its_own():
    planted, calibration = fitted()
    start = pd.Timestamp("2025-02-04 06:00Z")
    outage = {"outage_id": "a", "revision": 1, "eic": "B18", "name": None, "is_cancelled": False}
    period = {"start_utc": start, "end_utc": start + pd.Timedelta(hours=6)}
    evidence = replace(planted.evidence, outages=pd.DataFrame([outage | period]))
    truth = planted.hidden.query("contingency_key == 'B18'").assign(contingency_key="")
    truth = truth.assign(mtu_utc=truth["mtu_utc"] + pd.Timedelta(days=1))
    rows = completed(evidence, calibration, date(2025, 2, 4))
    is_out = rows["mtu_utc"].between(*period.values(), inclusive="left")
    during, outside = (ptdf_error_pct(*beside(truth, rows[when])) for when in (is_out, ~is_out))
    assert during < 6 < 15 < outside
    assert rows["is_monitored"].equals(~(is_out & (rows["cne_eic"] == "B18")))
