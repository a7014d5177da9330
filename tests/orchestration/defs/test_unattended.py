from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from orchestration.defs import jobs, runner, unattended
from orchestration.defs.instance import open_instance
from orchestration.defs.step_assets import ONLY_IF_DUE_TAG
from orchestration.home.attempts import Attempts
from orchestration.ingestion.downloads.schedule import backoff_lines
from orchestration.ingestion.importing import import_files
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.days import COMPLETE_DAYS
from tests.support.homes import new_home
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.fits import DAILY_FITS

HOUR = timedelta(hours=1)


def launch(home, run):
    """As the daemon does with a sensor's request."""
    job = jobs.graph_definitions(lambda: home).resolve_job_def("update")
    tags = jobs.tags_of(run) | {ONLY_IF_DUE_TAG: "true"}
    with open_instance(home) as instance:
        job.execute_in_process(None, instance, asset_selection=jobs.selection_of(run), tags=tags)


@pytest.mark.parametrize(
    "change", [{"simulated": True}, {"sources.offline": True}, {"market": "cwe"}]
)
def test_some_homes_never_download(tmp_path, change):
    """Only a decision is asked for, so nothing is downloaded."""
    online = new_home(tmp_path).with_settings({"sources.offline": False})
    assert unattended.due_downloads(online)[0].sources
    assert isinstance(unattended.due_downloads(online.with_settings(change)), str)


def test_an_empty_home_has_nothing_due(tmp_path):
    home, now = new_home(tmp_path), datetime.now(UTC)
    assert unattended.due_run(home, now) == "Nothing is due."
    assert unattended.recalibration_run(home, now) == "No calibration is stale."


def test_the_first_run_calibrates_by_itself(imported, files):
    run = unattended.due_run(imported, datetime.now(UTC))
    assert {CALIBRATE, COMPLETE_DAYS} <= set(run.steps)
    assert run.days == (files.days[0], files.days[1])


def test_an_imported_day_is_due_alone_and_waits_longer_after_each_failure(home, files):
    import_files(home, files.domains[2:], None)
    now, day = datetime.now(UTC), files.days[2]
    while COMPLETE_DAYS not in (run := unattended.due_run(home, now)).steps:
        assert CALIBRATE not in run.steps
        launch(home, run)
    assert (CALIBRATE in run.steps, run.days) == (False, (day, day))

    for hours_ago in (3, 2, 0):
        Attempts(home).record(COMPLETE_DAYS.name, [day], "failed", now - hours_ago * HOUR)
    assert COMPLETE_DAYS not in unattended.due_run(home, now + 3.9 * HOUR).steps
    assert COMPLETE_DAYS in unattended.due_run(home, now + 4 * HOUR).steps
    assert f"completion for {day} failed 3 times" in backoff_lines(home)[0][1]


def test_the_sensor_stands_back_while_another_run_is_at_work(imported):
    with imported.lock(), ThreadPoolExecutor() as elsewhere:
        decision = elsewhere.submit(unattended.due_run, imported, datetime.now(UTC)).result()
    assert "Another run" in decision


@pytest.mark.slow
def test_the_sensor_renews_an_expired_calibration_and_the_new_day_uses_it(home, files):
    runner.import_paths(home, files.domains[2:])
    with home.warehouse.writing() as db:
        db.connection.execute("UPDATE calibrations SET last_date = last_date - 400")
    while 2 not in set(home.warehouse.read(DAILY_FITS)["calibration_id"]):
        launch(home, unattended.due_run(home, datetime.now(UTC)))
    assert len(home.warehouse.read(CALIBRATIONS)) == 2
    assert home.warehouse.read(DAILY_FITS)["calibration_id"].iloc[-1] == 2
    assert backoff_lines(home) == []
