"""Days of the schedule's ticks, on a clock that the test sets."""

from datetime import time, timedelta
from functools import cache

import pytest

from orchestration.home.settings.sources import SOURCE_NAMES
from orchestration.ingestion.downloads import plan, schedule
from orchestration.ingestion.downloads.download import Outcome, open_downloader
from orchestration.ingestion.downloads.holdings import Holdings
from orchestration.ingestion.downloads.schedule import backoff_lines, due_batches
from orchestration.ingestion.downloads.source import brussels_time
from scrapers.entsoe.client import TOKEN_VARIABLE
from tests.support.mock_server import Response
from tests.support.simulated import FIRST_DAY

TOMORROW = FIRST_DAY + timedelta(days=1)


@pytest.fixture
def runs(home, mock, monkeypatch):
    """The time and the sources of each run that the schedule starts for some sources."""
    # Most ticks follow no download, and need not read the warehouse again.
    holdings = cache(lambda requests: Holdings(home))
    monkeypatch.setattr(schedule, "Holdings", lambda home: holdings(len(mock.requests)))

    def tick_through(names, days, first=TOMORROW):
        home.edit_settings({"sources.skip": [name for name in SOURCE_NAMES if name not in names]})
        started = []
        with home.lock():
            for tick in range(72 * days):
                now = brussels_time(FIRST_DAY, time(0, 15)) + tick * timedelta(minutes=20)
                monkeypatch.setattr(plan, "now", lambda now=now: now)
                for batch in due_batches(home, first, TOMORROW, "schedule"):
                    started.append((now, [source.name for source in batch.sources]))
                    with open_downloader(home, Outcome()) as downloader:
                        for source in batch.sources:
                            downloader.download(source, batch.days, "schedule")
        return started

    return tick_through


def test_each_page_is_fetched_once_when_it_is_published(runs):
    expected = [
        ("01:15", ["jao_initial_domain"]),
        ("08:15", ["jao_prefinal_domain"]),
        ("10:35", ["jao_domain", "jao_lta"]),
        ("13:15", ["jao_active_constraints"]),
        ("15:55", ["jao_price_spreads"]),
    ]
    started = runs([name for _, names in expected for name in names], days=1)
    assert [(f"{now:%H:%M}", names) for now, names in started] == expected


def test_a_late_domain_is_looked_for_at_least_hourly_and_is_no_fault(runs, home, mock):
    mock.fail("finalComputation", Response(b'{"data": []}'), times=6)
    times = [f"{now:%H:%M}" for now, _ in runs(["jao_domain"], days=1)]
    assert times == ["10:35", "10:55", "11:15", "11:55", "12:55", "13:55", "14:55"]
    assert backoff_lines(home) == []


def test_a_refused_token_comes_down_to_two_runs_a_day(runs, home, mock, monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, "expired")
    days = [now.date() for now, _ in runs(["entsoe_units", "entsoe_prices"], days=2)]
    assert (days.count(FIRST_DAY), days.count(TOMORROW)) == (8, 2)
    assert len(mock.requests) == 10
    ((label, text),) = backoff_lines(home)
    assert label == "Backing off"
    assert "ENTSO-E refused the token" in text and "failed 10 times in a row" in text
