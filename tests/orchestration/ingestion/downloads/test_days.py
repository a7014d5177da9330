from datetime import date

import pytest

from orchestration.home.errors import UsageError
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.ingest import ingest
from scrapers.jao.writer import write_domain
from tests.support.parsing import raw
from tests.support.simulated import tiny_market


def january(day):
    return date(2025, 1, day)


@pytest.fixture(autouse=True)
def today(monkeypatch):
    monkeypatch.setattr(plan, "today", lambda: january(30))


def test_run_takes_the_last_week_and_tomorrow_unless_told(home):
    assert plan.chosen_days(home, None, None) == (january(23), january(31))
    assert plan.chosen_days(home, january(2), date(2026, 1, 1)) == (january(2), january(31))
    assert plan.chosen_days(home, None, january(10)) == (january(3), january(10))
    with pytest.raises(UsageError, match="is after --to"):
        plan.chosen_days(home, january(3), january(2))
    with pytest.raises(UsageError, match="days run from 2022-06-09"):
        plan.chosen_days(home, date(2019, 1, 1), date(2019, 1, 2))


def test_the_schedule_catches_up_from_the_first_day_missed(home):
    assert plan.default_days(home) == (january(23), january(31))
    ingest(home, raw(write_domain(tiny_market().published)), "test")
    assert plan.default_days(home) == (january(15), january(31))
    assert plan.default_days(home.with_settings({"schedule.catch_up_days": 10}))[0] == january(20)


def test_a_market_that_has_ended_takes_its_last_week(home):
    assert not plan.has_ended(home)
    home.claim_market("cwe")
    assert plan.has_ended(home)
    assert plan.chosen_days(home, None, None) == (date(2022, 6, 1), date(2022, 6, 8))


def test_intraday_starts_in_may_2024(home):
    home.claim_market("core-intraday")
    assert plan.chosen_days(home, date(2023, 1, 1), date(2024, 6, 1))[0] == date(2024, 5, 29)
