"""What was published long ago: adjustments fade, ratings follow the season, limits expire."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from recon_core.completion.adjustments import learn_recurrence
from recon_core.identity import with_keys
from recon_core.markets import MARKETS
from tests.support.completing import ask, completed, days_later, fitted, width, with_rows
from tests.support.planted import DAY, FMAX_MW, PTDF


def asked_later(evidence, calibration, row, *lags):
    names = row[["tso", "cne_name", "contingency_eics", "direction"]].to_dict()
    times = [{"mtu_utc": row["mtu_utc"] + pd.Timedelta(lag)} for lag in lags]
    return ask(evidence, calibration, *(names | time for time in times))


def test_an_adjustment_holds_for_its_day_and_then_fades_leaving_a_wider_interval():
    planted, calibration = fitted()
    rows = planted.evidence.constraints
    once, others = rows.query("cne_eic == 'B2'").iloc[:1], rows.query("cne_eic != 'B2'")
    adjusted = once.assign(iva_mw=400.0, ram_mw=once["ram_mw"] - 400)
    plain, cut = (
        asked_later(with_rows(planted.evidence, others, row), calibration, once.iloc[0], *lags)
        for row in (once, adjusted)
        for lags in [("2h", "1D", "200D")]
    )
    np.testing.assert_allclose(plain["ram_mw"] - cut["ram_mw"], [400, 100, 0], atol=15)
    assert (width(cut) > width(plain))[1:].all()
    assert (cut["last_published_utc"] == once["mtu_utc"].item()).all()


@pytest.mark.parametrize(
    ("adjusted_days", "least", "most"), [(range(10), 0.85, 1), ((2, 6), 0, 0.1)]
)
def test_whether_adjustments_recur_is_learnt(adjusted_days, least, most):
    day = fitted()[0].evidence.constraints
    rows = pd.concat([day] * 10, ignore_index=True)
    days = np.repeat(range(10), len(day))
    rows["ram_mw"] -= 100 * np.isin(days, adjusted_days)
    assert least < learn_recurrence(rows, days, MARKETS["core-intraday"]) < most


def test_a_rating_moves_to_the_seasons_and_errors_grow_with_age():
    planted, calibration = fitted()
    grid, row = planted.evidence.grid, planted.evidence.constraints.iloc[-1]
    seasons = {"imax_winter_a": 1500.0, "imax_midseason_a": 1350.0, "imax_summer_a": 1200.0}
    evidence = replace(
        planted.evidence, grid=replace(grid, branches=grid.branches.assign(**seasons))
    )
    rows = asked_later(evidence, calibration, row, "1D", "20D", "180D", "330D")
    np.testing.assert_allclose(rows["fmax_mw"] / FMAX_MW, [1, 1, 0.8, 1], atol=0.001)
    for errors in (width(rows), rows["se_fref_mw"], rows["se_ptdf"]):
        assert errors[:3].is_monotonic_increasing
        assert errors[2] > 1.2 * errors[0]


def externals(like, **ptdfs_and_ram):
    """Rows at the hour of ``like``: a name, with its PTDFs and its RAM."""
    rows = [
        dict.fromkeys(PTDF, 0.0) | {"cne_name": name, "ram_mw": ram_mw} | ptdfs
        for name, (ptdfs, ram_mw) in ptdfs_and_ram.items()
    ]
    blank = dict.fromkeys(["tso", "cne_eic", "direction", "contingency_name", "contingency_eics"])
    rows = pd.DataFrame(rows).assign(mtu_utc=like["mtu_utc"].max(), is_network=False, **blank)
    return with_keys(rows.assign(presolved=True))


@pytest.mark.parametrize(
    ("age_days", "standing"),
    [(2, {"limit", "bound", "balance"}), (14, {"bound", "balance"}), (300, set())],
)
def test_an_external_constraint_expires_once_the_market_goes_on_without_it(age_days, standing):
    planted, calibration = fitted()
    rows = planted.evidence.constraints.assign(ptdf_ALBE=lambda rows: rows["ptdf_BE"])
    old = externals(
        rows,
        limit=({"ptdf_BE": -1.0, "ptdf_ALBE": 0.0}, 4000.0),
        bound=({"ptdf_ALBE": 1.0}, 1000.0),
        balance=(dict.fromkeys([*PTDF, "ptdf_ALBE"], 1.0), 0.0),
    )
    evidence = with_rows(planted.evidence, days_later(old, -age_days), rows)
    others = completed(evidence, calibration).query("not is_network")
    assert set(others["cne_name"]) == standing
    assert (width(others) == 0).equals(others["cne_name"] == "balance")
    answers = ask(evidence, calibration, *({"cne_name": name} for name in old["cne_name"]))
    assert set(answers["cne_name"][answers["is_monitored"]]) == standing


def test_bounds_outlast_a_time_with_no_rows_and_a_balance_ends_when_a_hub_joins():
    planted, calibration = fitted()
    rows = planted.evidence.constraints.assign(ptdf_ALBE=lambda rows: rows["ptdf_BE"])
    balance = (dict.fromkeys([*PTDF, "ptdf_ALBE"], 1.0), 0.0)
    old = externals(rows, bound=({"ptdf_ALBE": 1.0}, 1000.0), balance=balance)
    far = completed(with_rows(planted.evidence, rows, old), calibration, DAY + timedelta(100))
    assert set(far.query("not is_network")["cne_name"]) == {"bound", "balance"}
    joined = rows.assign(ptdf_NL_NO2_NorNed=rows["ptdf_DE"])
    others = completed(with_rows(planted.evidence, days_later(old, -1), joined), calibration)
    others = others.query("not is_network")
    assert set(others["cne_name"]) == {"bound"}
    assert (others["ptdf_NL_NO2_NorNed"] == 0).all()
