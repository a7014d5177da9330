from datetime import UTC, datetime

import pytest

from orchestration.defs import runner, unattended
from orchestration.ingestion.ingest import ingest
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.catalogue import RECALIBRATION
from orchestration.steps.days import COMPLETE_DAYS
from recon_core.fit import calibrate
from scrapers.files import RawFile
from scrapers.static_grid.writer import workbook_bytes
from tests.support.homes import call, copy_of, runs_of, stale_in_the_ui
from tests.support.simulated import tiny_market
from warehouse.tables.calibration import CALIBRATIONS, GRID_VERSION, SUSCEPTANCES
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.grid import BRANCHES


def grid_version(home):
    return home.warehouse.read(GRID_VERSION)["grid_version"].item()


def calibration_of_each_day(home):
    rows = home.warehouse.read(COMPLETED_CONSTRAINTS, columns=["delivery_date", "calibration_id"])
    return rows.drop_duplicates()["calibration_id"].tolist()


@pytest.fixture(scope="module")
def released(fitted, files, tmp_path_factory):
    """After a release with one more line, and a new day, both fitted without a recalibration."""
    home = copy_of(fitted, tmp_path_factory.mktemp("released") / "home")
    sources = tiny_market(days=3).sources
    lines = sources["static_grid_lines"].reset_index(drop=True)
    lines = lines.loc[[0, *lines.index]].reset_index(drop=True)
    lines.loc[0, ["name", "eic"]] = ["A new circuit", None]
    workbook = workbook_bytes(lines, sources["static_grid_transformers"])
    assert ingest(home, RawFile("release_9.xlsx", workbook), "release 9")
    runner.import_paths(home, files.domains[2:])
    runner.update(home)
    return home


def test_a_new_release_makes_the_fits_stale_and_keeps_their_results(
    released, fitted, files, capsys
):
    assert len(released.warehouse.read(BRANCHES)) == len(fitted.warehouse.read(BRANCHES)) + 1
    assert stale_in_the_ui(released, "calibrations")
    assert stale_in_the_ui(released, "daily_fits", files.days[0])
    assert "run `flowrecon fit --recalibrate`" in call(capsys, released, "status").output
    assert calibration_of_each_day(released) == [1, 1, 1]
    kept = released.warehouse.read(COMPLETED_CONSTRAINTS, last=files.days[1])
    assert kept.equals(fitted.warehouse.read(COMPLETED_CONSTRAINTS))


def test_one_job_recalibrates_from_the_old_values_and_refits_the_chosen_days(
    released, files, tmp_path, capsys, monkeypatch
):
    home, starts, original = copy_of(released, tmp_path / "home"), [], calibrate.calibrate
    monkeypatch.setattr(
        calibrate, "calibrate", lambda *given: starts.append(given[2]) or original(*given)
    )
    called = call(capsys, home, "fit", "--recalibrate", "--from", files.days[2])

    assert [run.job_name for run in runs_of(home)[len(runs_of(released)) :]] == ["recalibrate"]
    old = home.warehouse.read(SUSCEPTANCES, calibration_id=1).drop(columns="calibration_id")
    assert starts[0].susceptances.equals(old)
    assert len(home.warehouse.read(SUSCEPTANCES, calibration_id=2)) == len(old) + 1
    latest = home.warehouse.read(CALIBRATIONS).iloc[-1]
    assert (latest["started_from_id"], latest["grid_version"]) == (1, grid_version(home))
    assert calibration_of_each_day(home) == [1, 1, 2]
    assert not stale_in_the_ui(home, "calibrations")
    assert f"{files.days[0]} to {files.days[1]}: made with an earlier calibration" in called.output
    assert COMPLETE_DAYS not in unattended.due_run(home, datetime.now(UTC)).steps


def test_the_sensor_chooses_the_latest_days(released, files):
    home = released.with_settings({"schedule.recalibrated_days": 2})
    run = unattended.recalibration_run(home, datetime.now(UTC))
    assert (run.steps, run.days) == (RECALIBRATION, (files.days[1], files.days[2]))


def test_an_edited_correction_is_a_new_grid_version(home):
    before, now = grid_version(home), datetime.now(UTC)
    branch = home.warehouse.read(BRANCHES, kind="line")["name"].iloc[0]
    (home.corrections / "branches.csv").write_text(
        f"action,branch,reactance_ohm\nchange,{branch},99"
    )
    assert isinstance(unattended.recalibration_run(home, now), str), "The grid comes first."
    runner.update(home)
    assert grid_version(home) != before
    assert CALIBRATE in unattended.recalibration_run(home, now).steps
