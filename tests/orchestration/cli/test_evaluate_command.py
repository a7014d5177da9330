import pandas as pd
import pytest

from tests.support.homes import call, new_home
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.scores import ELEMENT_SCORES, SCORES


def test_scores_are_printed_stored_and_written_and_the_fit_is_left_alone(home, tmp_path, capsys):
    calibrations, settings = home.warehouse.read(CALIBRATIONS), home.settings_file.read_bytes()
    called = call(
        capsys,
        home,
        *("evaluate", "--split", "rows", "--split", "presolved", "--model", "Priors"),
        *("--scored-days", "1", "-o", tmp_path / "scores.csv"),
    )
    assert called.status == 0
    assert "presolved split is left out" in called.output
    scores = home.warehouse.read(SCORES)
    assert set(scores["model"]) == {"priors", "line_mean", "nearest_hour"}
    assert set(scores["day_count"]) == {1}
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "scores.csv"), scores, check_dtype=False)
    ram = scores.query("model == 'priors' and sample == 'test' and quantity == 'ram_mw'").iloc[0]
    figures = [f"{value:.1f}" for value in ram["absolute_error":"coverage_pct"]]
    assert ["RAM", "MW", "test", "priors", *figures] in map(str.split, called.output.splitlines())
    assert set(home.warehouse.read(ELEMENT_SCORES)["model"]) == {"priors"}
    assert home.warehouse.read(CALIBRATIONS).equals(calibrations)
    assert home.settings_file.read_bytes() == settings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--split", "pair"], "Did you mean 'pairs'?"),
        (["--model", "papers"], "Did you mean 'paper'?"),
        (["-o", "scores.doc"], ".csv"),
        ([], "holds no constraints"),
    ],
)
def test_mistakes_are_named_before_any_fit(options, message, tmp_path, capsys):
    called = call(capsys, new_home(tmp_path / "home"), "evaluate", *options)
    assert called.status == 1
    assert message in called.output
