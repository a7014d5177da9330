import pandas as pd
import pytest

from orchestration.defs import runner
from orchestration.pipeline.execution import execute, raise_failures
from orchestration.queries.forecast import forecast
from orchestration.report.forecast import forecast_body
from orchestration.steps.forecast import BACKTEST, ISSUE_FORECAST, SCORE_FORECASTS
from tests.support.homes import call
from tests.support.simulated import tiny_market
from warehouse.tables import ahead
from warehouse.tables.calibration import SUSCEPTANCES
from warehouse.tables.forecast import BACKTEST_SCORES, FORECAST_LIMITS, FORECAST_SCORES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS

AS_OF = "2025-01-12T12:00+01:00"


def run(home, step):
    raise_failures(step, execute(home, step, None))


def test_it_writes_rows_as_export_does_and_shows_one_screen(fitted, capsys, tmp_path):
    rows, limits, export = (tmp_path / f"{name}.csv" for name in ("rows", "limits", "export"))
    done = call(capsys, fitted, "forecast", "--to", "2025-01-15", "-o", rows, "--limits", limits)
    assert done.status == 0
    assert "since Tue 14 Jan" in done.output
    assert "nan" not in done.output
    assert len(done.output.splitlines()) < 30
    assert call(capsys, fitted, "export", "-o", export).status == 0
    written = pd.read_csv(rows)
    lacking = set(pd.read_csv(export, nrows=1)) - set(written)
    assert lacking == {"calibration_id", "is_orientation_guessed"}
    assert written["mtu_utc"].nunique() == 24
    assert set(written["origin"]) == {"forecast"}
    assert set(pd.read_csv(limits)["lead_days"]) == {1}


def test_a_far_day_is_answered_with_a_warning_and_a_further_outage_shown(fitted, capsys):
    line = tiny_market().published["cne_eic"].iloc[0]
    days = ("--from", "2025-01-29", "--to", "2025-01-29")
    done = call(capsys, fitted, "forecast", *days, "--outage", line, "--zone", "be")
    assert done.status == 0
    assert "2025-01-29 lies 15 days after the last published day" in done.output
    assert "the further outage" in done.output
    assert "Its largest exchanges on Wed 29 Jan" in done.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["forecast", "--from", "2025-01-13"], "Nothing is published before 2025-01-13"),
        (["forecast", "--as-of", "2025-01-12T09:29"], "came out at 2025-01-12 09:30 UTC"),
        (["forecast", "--as-of", "2025-01-20", "--from", "2025-01-14"], "before 2025-01-13 09:30"),
        (["forecast", "--from", "2025-01-17", "--to", "2025-01-16"], "Swap them"),
        (["forecast", "--to", "9999-12-31"], "over ten years"),
        (["forecast", "--as-of", "soon"], "The time 'soon'"),
        (["forecast", "--outage", "Nowhere"], "No branch is called 'Nowhere'"),
        (["forecast", "-o", "rows.txt"], "Cannot tell a format"),
        (["backtest", "--from", "2025-02-01"], "Choose among 2025-01-14 to 2025-01-14"),
    ],
)
def test_refusals(fitted, capsys, arguments, message):
    done = call(capsys, fitted, *arguments)
    assert done.status == 1
    assert message in done.output


def test_a_home_that_is_not_fitted_is_told_so(imported, capsys):
    assert "Run `flowrecon fit`" in call(capsys, imported, "forecast").output


def test_as_of_gives_the_same_bytes_whatever_came_later(home, capsys, tmp_path):
    def answer(as_of=AS_OF):
        paths = tmp_path / "rows.csv", tmp_path / "limits.csv"
        options = ("--to", "2025-01-14", "-o", paths[0], "--limits", paths[1])
        done = call(capsys, home, "forecast", "--as-of", as_of, *options)
        assert done.status == 0
        return done.output, *(path.read_bytes() for path in paths)

    before, market = answer(), tiny_market()
    day, later = market.days[1], pd.Timestamp(AS_OF) + pd.Timedelta(minutes=1)
    outage = {"outage_id": "a", "revision": 1, "eic": market.published["cne_eic"].iloc[0]}
    outage |= {"start_utc": later, "end_utc": later + pd.Timedelta(days=9), "is_cancelled": False}
    with home.warehouse.writing() as db:
        rows = db.read(PUBLISHED_CONSTRAINTS, day, day).eval("ram_mw = ram_mw / 2")
        for table in (PUBLISHED_CONSTRAINTS, ahead.INITIAL_CONSTRAINTS, ahead.PREFINAL_CONSTRAINTS):
            db.replace(table, {day: rows})
        db.replace(
            REFERENCE_PROGRAMS, {day: db.read(REFERENCE_PROGRAMS, day, day).assign(load_mw=1)}
        )
        db.merge(SUSCEPTANCES, db.read(SUSCEPTANCES).assign(susceptance_mw_per_rad=1.0))
        db.merge(ahead.ZONAL_FORECASTS, market.zonal_forecasts.query("issued_utc > @later"))
        db.merge(ahead.TRANSMISSION_OUTAGES, pd.DataFrame([outage | {"published_utc": later}]))
    run(home, BACKTEST)
    assert answer() == before
    assert answer("2025-01-13T08:00+01:00")[2] != before[2]


def test_a_published_day_is_forecast_from_the_days_before_it(fitted):
    day = tiny_market().days[1]
    found = forecast(fitted, day, day)
    assert found.last_published == tiny_market().days[0]
    assert found.issued_utc == pd.Timestamp("2025-01-13T09:29Z")


def test_a_backtest_is_shown_written_and_kept_for_the_report(home, capsys, tmp_path):
    assert forecast_body(home, tiny_market().days) is None
    done = call(capsys, home, "backtest", "-o", tmp_path / "scores.csv")
    assert done.status == 0
    scores = pd.read_csv(tmp_path / "scores.csv").set_index("quantity")
    assert set(scores.index) == {"ptdf", "ram", "limits"}
    assert f"{scores.loc['limits', 'last_day_error']:,.0f}" in done.output
    assert len(home.warehouse.read(BACKTEST_SCORES)) == 3
    body = forecast_body(home, tiny_market().days)
    assert body.facts["error_mw"] == pytest.approx(scores.loc["limits", "error"])
    lines = {trace.name: trace for trace in body.choices["forecast-fan"]["DE"].data}
    assert set(lines) == {"90 % interval", "Forecast", "Published"}
    assert len(lines["Published"].y) == 24


@pytest.mark.slow
def test_each_issue_is_kept_and_scored_once_its_day_is_published(home, files):
    run(home, ISSUE_FORECAST)
    first = home.warehouse.read(FORECAST_LIMITS)
    assert sorted(set(first["lead_days"])) == list(range(1, 8))
    run(home, SCORE_FORECASTS)
    assert home.warehouse.read(FORECAST_SCORES).empty
    assert not runner.import_paths(home, files.domains[2:]).errors
    for step in (ISSUE_FORECAST, SCORE_FORECASTS):
        runner.materialise(home, step)
    (issued,) = set(first["issued_utc"])
    limits = home.warehouse.read(FORECAST_LIMITS)
    assert limits["issued_utc"].nunique() == 2
    kept = limits[limits["issued_utc"] == issued].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, first)
    scores = home.warehouse.read(FORECAST_SCORES)
    assert set(scores["delivery_date"]) == {files.days[2]}
    assert set(scores["issued_utc"]) == {issued}
    assert (scores["error"] > 0).sum() == 3
    assert forecast_body(home, files.days).facts["issued"] == limits["issued_utc"].max()
