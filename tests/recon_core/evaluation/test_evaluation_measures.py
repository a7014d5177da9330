import numpy as np
import pandas as pd
import pytest

from recon_core.completion.ram import Z_90
from recon_core.evaluation.baselines import line_mean, nearest_hour
from recon_core.evaluation.measures import Comparison

NOON = pd.Timestamp("2025-01-01 12:00Z")
ZONES = ["DE", "FR"]


def rows_of(*records):
    names = ["hour", "element_key", "contingency_key", "direction", "ptdf_DE", "fref_mw", "ram_mw"]
    rows = pd.DataFrame(records, columns=names[: len(records[0])])
    return rows.assign(mtu_utc=NOON + pd.to_timedelta(rows.pop("hour"), "h"))


SHOWN = rows_of(
    (0, "a", "x", "DIRECT", 0.1, 100, 900),
    (4, "a", "x", "OPPOSITE", -0.3, -300, 1300),
    (5, "a", "y", "DIRECT", 0.5, 800, 200),
    (0, "b", "x", "DIRECT", 0.9, 50, 100),
)
QUERY = rows_of(
    (3, "a", "x", "DIRECT"),
    (2, "a", "x", "OPPOSITE"),
    (9, "a", "new", "DIRECT"),
    (1, "b", "x", "OPPOSITE"),
    (1, "new", "x", "DIRECT"),
)


def test_the_line_mean_pools_hours_contingencies_and_directions():
    expected = [
        [0.3, 400, 550],
        [-0.3, -400, 1300],
        [0.3, 400, 550],
        [-0.9, -50, 1300],
        [0, 0, 400],
    ]
    assert line_mean(SHOWN, QUERY).to_numpy() == pytest.approx(np.array(expected))


def test_the_nearest_hour_prefers_the_pair_and_averages_a_tie():
    expected = [
        [0.3, 300, 900],
        [-0.2, -200, 1300],
        [0.5, 800, 200],
        [-0.9, -50, 1300],
        [0, 0, 400],
    ]
    assert nearest_hour(SHOWN, QUERY).to_numpy() == pytest.approx(np.array(expected))


TRUTH = rows_of(
    (0, "a", "", "DIRECT", 0.2, 100, 100), (20, "b", "", "DIRECT", 0.6, -300, 300)
).assign(ptdf_FR=0.0, ptdf_ALBE=0.7)
ANSWER = TRUTH.assign(
    ptdf_DE=[5.24, 5.6],
    ptdf_FR=5.0,
    ptdf_ALBE=9.0,
    fref_mw=[110, -330],
    ram_mw=[110, 270],
    ram_low_mw=[100, 250],
    ram_high_mw=[120, 290],
    se_fref_mw=15 / Z_90,
    se_ptdf=0.02,
)
BENCHMARK = TRUTH.assign(ptdf_DE=0.4, fref_mw=0.0, ram_mw=200.0)


def scores_of(truth=TRUTH):
    comparison = Comparison(truth, {"default": ANSWER, "line_mean": BENCHMARK}, ZONES)
    return comparison.scores().set_index(["model", "quantity"])


def test_the_four_measures_and_the_coverage():
    assert scores_of().loc["default", "ram_mw"].to_dict() == pytest.approx(
        {
            "row_count": 2,
            "day_count": 2,
            "absolute_error": 20,
            "error_of_spread_pct": 20,
            "error_of_line_mean_pct": 20,
            "error_of_mean_pct": 10,
            "coverage_pct": 50,
            "interval_width": 30,
        }
    )
    fref = scores_of().loc["default", "fref_mw"]
    assert (fref["error_of_mean_pct"], fref["coverage_pct"]) == (10, 50)
    assert fref["interval_width"] == pytest.approx(30)
    assert scores_of().loc["line_mean", "coverage_pct"].isna().all()


def test_ptdfs_are_scored_zone_to_zone_without_the_slack_or_the_hubs():
    ptdf = scores_of().loc["default", "ptdf"]
    assert ptdf[["absolute_error", "error_of_mean_pct"]].tolist() == pytest.approx([0.01, 5])


def test_what_the_truth_lacks_is_not_scored():
    scores = scores_of(TRUTH.assign(fref_mw=np.nan, ram_mw=[100, np.nan])).loc["default"]
    assert scores.index.tolist() == ["ptdf", "ram_mw"]
    assert scores.loc["ram_mw", ["row_count", "absolute_error"]].tolist() == [1, 10]


def test_each_element_is_scored_by_itself():
    errors = Comparison(TRUTH, {"default": ANSWER}, ZONES).element_scores("default")
    table = errors.pivot(index="element_key", columns="quantity", values="error_pct")
    assert table.columns.tolist() == ["ptdf_DE", "ptdf_FR", "ram_mw"]
    assert table.to_numpy() == pytest.approx(np.array([[20, 20, 10], [0, 0, 10]]))
