from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from orchestration.defs import unattended
from orchestration.ingestion.importing import import_files
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.days import COMPLETE_DAYS
from tests.support.homes import new_home

HOUR = timedelta(hours=1)


def brussels(day, hour, minute=0):
    return datetime.combine(day, time(hour, minute), ZoneInfo("Europe/Brussels"))


@pytest.fixture
def online(fitted):
    """Only decisions are asked of it, so nothing is downloaded."""
    return fitted.with_settings({"sources.offline": False})


def test_tomorrow_is_asked_for_from_the_publication_on_until_it_is_there(online, files):
    today = files.days[1]

    def downloads_at(*clock):
        now = brussels(today, *clock)
        return unattended.reason_not_to_download(online, now, now - HOUR) is None

    assert [downloads_at(10, 15), downloads_at(10, 35), downloads_at(23)] == [False, True, True]


def test_with_tomorrow_there_late_data_and_failures_still_bring_a_download(online, files):
    now = brussels(files.days[0], 18)
    assert "is there" in unattended.reason_not_to_download(online, now, now - HOUR)
    assert unattended.reason_not_to_download(online, now, now - 7 * HOUR) is None
    assert unattended.reason_not_to_download(online, now, None) is None


@pytest.mark.parametrize(
    "change", [{"simulated": True}, {"sources.offline": True}, {"market": "cwe"}]
)
def test_some_homes_never_download(online, change):
    assert unattended.reason_not_to_download(online.with_settings(change), datetime.now(UTC), None)


def test_an_empty_home_has_nothing_due(tmp_path):
    home, now = new_home(tmp_path), datetime.now(UTC)
    assert unattended.due_run(home, now) == "Nothing is due."
    assert unattended.recalibration_run(home, now) == "No calibration is stale."


def test_the_first_run_calibrates_by_itself(imported, files):
    run = unattended.due_run(imported, datetime.now(UTC))
    assert {CALIBRATE, COMPLETE_DAYS} <= set(run.steps)
    assert run.days == (files.days[0], files.days[1])


def test_an_imported_day_is_due_alone(home, files):
    import_files(home, files.domains[2:], None)
    run = unattended.due_run(home, datetime.now(UTC))
    assert COMPLETE_DAYS in run.steps
    assert CALIBRATE not in run.steps
    assert run.days == (files.days[2], files.days[2])


def test_the_sensor_stands_back_while_another_run_is_at_work(imported):
    with imported.lock(), ThreadPoolExecutor() as elsewhere:
        decision = elsewhere.submit(unattended.due_run, imported, datetime.now(UTC)).result()
    assert "Another run" in decision
