"""Rows with RAM and PTDFs alone."""

import numpy as np
import pandas as pd
import pytest

from recon_core.completion.predict import predict
from recon_core.fit.calibrate import calibrate
from tests.support.completing import SETTINGS, beside, completed, fitted, with_rows

_TERMS = ["fmax_mw", "frm_mw", "fref_mw", "fcore_mw", "fuaf_mw", "amr_mw", "min_ram_factor_pct"]


def bare(rows):
    return rows.assign(**dict.fromkeys(_TERMS, np.nan))


@pytest.mark.parametrize(
    ("market", "is_calibrated_on_them"), [("core", True), ("core-intraday", False)]
)
def test_they_are_completed_better_than_by_the_nearest_row(market, is_calibrated_on_them):
    planted, calibration = fitted(market)
    evidence = with_rows(planted.evidence, bare(planted.evidence.constraints))
    if is_calibrated_on_them:
        calibration = calibrate(evidence, SETTINGS)
    truth, rows = beside(planted.hidden, completed(evidence, calibration))
    keys = ["element_key", "contingency_key", "direction"]
    truth, rows = (part.sort_values("mtu_utc", kind="stable") for part in (truth, rows))
    nearest = pd.merge_asof(
        truth[["mtu_utc", *keys]],
        evidence.constraints.sort_values("mtu_utc"),
        on="mtu_utc",
        by=keys,
        direction="nearest",
    ).set_axis(truth.index)
    ours, copied = ((part["ram_mw"] - truth["ram_mw"]).abs() for part in (rows, nearest))
    assert ours[copied.notna()].mean() < 0.7 * copied.mean()
    assert truth["ram_mw"].between(rows["ram_low_mw"], rows["ram_high_mw"]).mean() > 0.8


def test_one_element_without_flows_keeps_to_its_rams_and_leaves_the_others_alone():
    planted, calibration = fitted()
    rows, truth = planted.evidence.constraints, planted.hidden
    own = bare(rows.query("cne_eic == 'B2'")).eval("ram_mw = ram_mw + 700")
    evidence = with_rows(planted.evidence, rows.query("cne_eic != 'B2'"), own)
    is_own = truth["cne_eic"] == "B2"
    errors = predict(evidence, calibration, truth, SETTINGS)["ram_mw"] - truth["ram_mw"]
    assert errors[is_own].mean() == pytest.approx(700, abs=20)
    assert errors[~is_own].abs().mean() < 10
