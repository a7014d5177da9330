import json
import time
from dataclasses import replace
from datetime import date, timedelta

import pytest

from orchestration.home.errors import UsageError
from orchestration.home.settings.sources import SOURCE_NAMES
from orchestration.ingestion.downloads import plan
from orchestration.ingestion.downloads.download import download
from orchestration.ingestion.downloads.jao_pages import PAGES
from recon_core.delivery import day_hours
from scrapers.jao.writer import write_domain
from tests.support.mock_server import Response, closed_port_url
from tests.support.mock_services import RELEASE, source_settings
from tests.support.simulated import FIRST_DAY, tiny_market
from warehouse.tables import ahead, grid_sources, market
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS, WHOLE_HOURS

SECOND_DAY, THIRD_DAY = (FIRST_DAY + timedelta(days=n) for n in (1, 2))
DOMAIN = "finalComputation"


def stored(home):
    return home.warehouse.read(PUBLISHED_CONSTRAINTS)


def answer(**envelope):
    return Response(json.dumps({"data": [], "rejected": False} | envelope).encode())


def test_an_empty_home_gets_everything_once(home, mock):
    home.edit_settings({"sources.skip": []})
    mock.fallback_hours = [day_hours(FIRST_DAY)[5]]
    outcome = download(home, FIRST_DAY, THIRD_DAY)
    assert (outcome.not_published, outcome.faults) == ([THIRD_DAY], [])
    assert len(stored(home)) == len(mock.market.published)
    assert home.warehouse.read(FALLBACK_HOURS)["mtu_utc"].tolist() == mock.fallback_hours
    for table in (table for page in PAGES for table in page.tables):
        assert home.warehouse.days(table) == [FIRST_DAY, SECOND_DAY], table.name
    assert len(home.warehouse.read(WHOLE_HOURS)) >= 47
    for table, truth in [
        (ahead.INITIAL_CONSTRAINTS, mock.market.stage("initial", mock.market.days)),
        (ahead.PREFINAL_CONSTRAINTS, mock.market.stage("prefinal", mock.market.days)),
        (market.LONG_TERM_ALLOCATIONS, mock.market.auction.long_term_allocations),
        (market.PRICE_SPREADS, mock.market.auction.price_spreads),
        (market.MAX_EXCHANGES, mock.market.auction.max_exchanges),
    ]:
        value = "ram_mw" if table.has_ptdfs else table.column_names[-1]
        assert sorted(home.warehouse.read(table)[value]) == pytest.approx(sorted(truth[value]))
    for table in ("STATIC_GRID_LINES", "STATIC_GRID_MAP", "GRIDKIT_BUSES", "REGISTER_UNITS"):
        assert len(home.warehouse.read(getattr(grid_sources, table)))
    assert not mock.asked("/entsoe?")

    mock.requests.clear()
    assert download(home, FIRST_DAY, THIRD_DAY).stored == 0
    asked = [(r.path.rpartition("/")[2], r.query.get("FromUtc")) for r in mock.requests]
    unpublished = [DOMAIN, "initialComputation", "preFinalComputation"]
    assert asked == [*((p, "2025-01-14T23:00:00.000Z") for p in unpublished), ("static_grid", None)]

    mock.releases = [RELEASE.replace("202509", "202603")]
    unfollowed = home.with_settings({"sources.follow_grid_releases": False})
    assert download(unfollowed, FIRST_DAY, FIRST_DAY).stored == 0
    assert download(home, FIRST_DAY, FIRST_DAY).stored == 1


@pytest.mark.usefixtures("without_the_grid")
def test_no_fault_replaces_good_data(home, mock):
    download(home, FIRST_DAY, FIRST_DAY)
    good, archived = stored(home), home.archive.entries()
    # The full domain is not in the archive, so each of these asks for the same day again.
    again = home.with_settings({"sources.constraints": "full"})
    for part, fault, cause in [
        (DOMAIN, Response(b"", 429, {"Retry-After": 5}), "status 429"),
        (DOMAIN, Response(b"", 500), "status 500"),
        (DOMAIN, Response(b"<html>Unavailable</html>", 503), "status 503"),
        (DOMAIN, Response(b"<html>Maintenance</html>"), "no JSON"),
        ("Skip=200", lambda whole: replace(whole, sent_bytes=999), "before the reply was whole"),
        (DOMAIN, lambda whole: replace(whole, sent_bytes=999, states_length=False), "cut off"),
        (DOMAIN, answer(rejected=True, messages=["Try later"]), "rejected the request"),
        (DOMAIN, answer(data=[{"dateTimeUtc": "soon", "cneName": "A", "ram": 1}]), "not a time"),
        (DOMAIN, answer(totalRows=0), None),
    ]:
        mock.recover()
        mock.fail(part, fault)
        outcome = download(again, FIRST_DAY, FIRST_DAY)
        if cause is None:
            assert (outcome.faults, outcome.not_published) == ([], [FIRST_DAY])
        else:
            (message,) = outcome.faults
            assert message.startswith(f"Could not download the constraints of {FIRST_DAY}")
            assert cause in message
            assert outcome.not_published == []
        assert stored(home).equals(good)
        assert home.archive.entries() == archived

    mock.recover()
    mock.fail(DOMAIN, Response(b"", 429, {"Retry-After": 5}), times=2)
    assert download(again, FIRST_DAY, FIRST_DAY).faults == []
    assert (~stored(home)["presolved"]).sum() == 24


def test_a_fault_holds_up_nothing_else(home, mock):
    mock.fail("finalComputation?FromUtc=2025-01-12", Response(b"", 500))
    home.edit_settings({"sources.gridkit_url": closed_port_url()})
    faults = download(home, FIRST_DAY, SECOND_DAY).faults
    assert [fault.split(":")[0] for fault in faults] == [
        f"Could not download the constraints of {FIRST_DAY}",
        "Could not download the GridKit extract",
    ]
    assert home.warehouse.days(PUBLISHED_CONSTRAINTS) == [SECOND_DAY]
    assert len(home.warehouse.read(grid_sources.REGISTER_UNITS))


@pytest.mark.usefixtures("without_the_grid")
def test_a_day_that_lacks_hours_is_asked_for_until_it_is_whole(home, mock, monkeypatch):
    monkeypatch.setattr(plan, "today", lambda: FIRST_DAY)
    mock.fail(DOMAIN, Response(write_domain(mock.market.published.head(1))), times=1)
    assert [download(home, FIRST_DAY, FIRST_DAY).stored > 0 for _ in range(3)] == [
        True,
        True,
        False,
    ]
    assert stored(home)["mtu_utc"].nunique() == 24


@pytest.mark.parametrize(
    ("day", "count", "host_zone"),
    [(date(2025, 3, 30), 23, "UTC"), (date(2025, 10, 26), 25, "America/Los_Angeles")],
)
@pytest.mark.usefixtures("without_the_grid")
def test_a_clock_change_day_is_whole_on_any_host(home, mock, day, count, host_zone):
    mock.market = tiny_market(start=day - timedelta(days=1), days=3)
    with pytest.MonkeyPatch.context() as host:
        host.setenv("TZ", host_zone)
        time.tzset()
        outcome = download(home, day, day)
    time.tzset()
    assert outcome.faults == []
    assert (set(stored(home)["delivery_date"]), stored(home)["mtu_utc"].nunique()) == ({day}, count)


@pytest.mark.usefixtures("without_the_grid")
def test_active_constraints_by_a_setting(home):
    assert not download(
        home.with_settings({"sources.constraints": "active"}), *[FIRST_DAY] * 2
    ).faults
    assert (stored(home)["shadow_price_eur_mw"] > 0).all() and len(stored(home))


@pytest.mark.usefixtures("without_the_grid")
@pytest.mark.parametrize(
    "fault", [Response(b"", 500), Response(b"", 404), answer(data=[{"dateTimeUtc": "soon"}])]
)
def test_a_failed_fallback_page_leaves_the_domain_and_is_asked_for_again(home, mock, fault):
    mock.fallback_hours = [day_hours(FIRST_DAY)[5]]
    mock.fail("spanningDefaultFBP", fault)
    (message,) = download(home, FIRST_DAY, FIRST_DAY).faults
    assert "stored without them" in message
    assert stored(home)["mtu_utc"].nunique() == 24
    mock.recover()
    assert download(home, FIRST_DAY, FIRST_DAY).faults == []
    assert home.warehouse.read(FALLBACK_HOURS)["mtu_utc"].tolist() == mock.fallback_hours


def test_without_its_page_the_grid_comes_from_its_last_known_address(home, mock):
    home.edit_settings({"sources.skip": [n for n in SOURCE_NAMES if n != "static_grid_model"]})
    mock.fail("/static_grid", Response(b"", 503))
    mock.releases = []
    (message,) = download(home, FIRST_DAY, FIRST_DAY).faults
    assert '"202603_Core Static Grid Model_9th release.zip", and `flowrecon import`' in message
    mock.releases = [RELEASE]
    assert download(home, FIRST_DAY, FIRST_DAY).faults == []
    assert len(home.warehouse.read(grid_sources.STATIC_GRID_LINES))
    assert "stays in use" in download(home, FIRST_DAY, FIRST_DAY).faults[0]


@pytest.mark.usefixtures("without_the_grid")
@pytest.mark.parametrize(("letter", "hours"), [("B", 24), ("d", 12)])
def test_an_intraday_home_reads_its_computation(home, mock, monkeypatch, letter, hours):
    monkeypatch.setattr(plan, "today", lambda: FIRST_DAY)
    home.edit_settings({"market": "core-intraday", "sources.intraday_computation": letter})
    mock.fallback_hours = [day_hours(FIRST_DAY)[20]]
    assert download(home, FIRST_DAY, FIRST_DAY).faults == []
    assert len(mock.asked(f"IDCC{letter.upper()}_fallbacks")) == 1
    assert home.warehouse.read(FALLBACK_HOURS)["mtu_utc"].tolist() == mock.fallback_hours
    assert stored(home)["mtu_utc"].nunique() == hours
    assert stored(home)["amr_mw"].isna().all()
    assert download(home, FIRST_DAY, FIRST_DAY).stored == 0
    with pytest.raises(UsageError, match="for the core market alone"):
        download(home.with_settings({"sources.constraints": "active"}), FIRST_DAY, FIRST_DAY)


def test_a_cwe_home_reads_the_utility_tool_and_scigrid(home, mock):
    day = date(2019, 10, 27)
    mock.market = tiny_market(start=day, days=1)
    home.claim_market("cwe")
    mock.fail("cwe", lambda whole: Response(b"".join(whole.body.splitlines(True)[:9])), times=1)
    assert "ends before the day's last hour" in download(home, day, day).faults[0]
    assert download(home, day, day).faults == []
    assert stored(home)["mtu_utc"].nunique() == 25
    assert len(home.warehouse.read(grid_sources.SCIGRID_LINKS)) == 1
    assert home.warehouse.read(grid_sources.GRIDKIT_BUSES)["name"].notna().all()
    assert not mock.asked("/jao/") + mock.asked("static_grid")


def test_two_hosts_that_cannot_be_reached_mean_no_network(home):
    outcome = download(home.with_settings(source_settings(closed_port_url())), FIRST_DAY, THIRD_DAY)
    assert (outcome.lacks_network, len(outcome.faults)) == (True, 2)


def test_jao_being_down_does_not_keep_the_grid_away(home):
    outcome = download(home.with_settings({"sources.jao_url": closed_port_url()}), *[FIRST_DAY] * 2)
    assert (outcome.lacks_network, len(outcome.faults), outcome.stored) == (False, 1, 3)


@pytest.mark.parametrize("setting", ["simulated", "sources.offline"])
def test_some_homes_download_nothing(home, mock, setting):
    with pytest.raises(UsageError):
        download(home.with_settings({setting: True}), FIRST_DAY, FIRST_DAY)
    assert mock.requests == []
