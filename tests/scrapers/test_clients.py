import json
import traceback
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import date, timedelta

import pytest

from recon_core.delivery import day_hours, day_start
from scrapers import nominatim
from scrapers.cwe import client as cwe
from scrapers.entsoe import queries
from scrapers.entsoe.areas import DE_AT_LU
from scrapers.entsoe.client import Client
from scrapers.errors import DownloadError, ServiceError
from scrapers.http import RetryPolicy, Service
from scrapers.jao import client as jao
from scrapers.nominatim import CachedNominatim
from scrapers.static_grid import client as static_grid
from scrapers.unpack import pack
from tests.support import source_files as files
from tests.support.clock import Clock
from tests.support.mock_server import MockServer, Response
from tests.support.mock_services import RELEASE, TOKEN, MockServices
from tests.support.simulated import FIRST_DAY, tiny_market

DAY = day_start(FIRST_DAY), day_start(FIRST_DAY + timedelta(days=1))
UNITS = queries.unit_output(["FR"]).popitem()[1]


@pytest.fixture
def mock():
    with MockServices(tiny_market()) as running:
        yield running


@pytest.fixture
def service(mock):
    with ExitStack() as stack:
        yield lambda name: stack.enter_context(
            closing(Service(name, f"{mock.url}/{name}", RetryPolicy(30, 2, 0), per_minute=99))
        )


def edited(**changes):
    return lambda healthy: Response(json.dumps(json.loads(healthy.body) | changes).encode())


@pytest.mark.parametrize(("presolved", "spare_rows"), [(True, 0), (False, 24)])
def test_jao_is_paged_to_its_stated_total(mock, service, presolved, spare_rows):
    pages = jao.fetch(service("jao"), jao.DOMAIN, *DAY, presolved=presolved)
    expected = mock.market.published["mtu_utc"].isin(day_hours(FIRST_DAY)).sum() + spare_rows
    assert len(pages.replies) > 1
    assert sum(len(json.loads(reply)["data"]) for reply in pages.replies) == expected
    assert pages.covers(day_hours(FIRST_DAY))
    assert ("Filter" in mock.requests[0].query) == presolved


@pytest.mark.parametrize(
    ("page", "fault", "cause"),
    [
        ("Skip=200", edited(data=[]), "200 rows came, of the \\d+ that JAO states"),
        ("Skip=200", edited(totalRows=999), "total changed between two pages"),
        ("Skip=", edited(data=[{"id": 1}], totalRows=2), "pages overlap"),
        ("Skip=0", edited(data=[{}] * 5000, totalRows=None, totalRowsWithFilter=None), "no total"),
    ],
)
def test_jao_pages_that_do_not_add_up_are_a_fault(mock, service, page, fault, cause):
    mock.fail(page, fault)
    with pytest.raises(DownloadError, match=cause):
        jao.fetch(service("jao"), jao.DOMAIN, *DAY)


@pytest.mark.parametrize("name", ["activeFbConstraints", "shadowPrices"])
def test_active_constraints_are_found_under_either_name(mock, service, name):
    mock.active_page = name
    assert name in jao.fetch_active(service("jao"), *DAY).url


def test_the_utility_tool_tells_an_empty_day_from_an_error_page(mock, service):
    assert cwe.fetch(service("cwe"), FIRST_DAY).startswith(b"FileId;")
    assert cwe.fetch(service("cwe"), date(2019, 4, 3)) is None
    assert mock.requests[-1].query["dateFrom"] == "04-03-2019"
    mock.fail("cwe", Response(b"<html>\nSorry</html>"))
    with pytest.raises(DownloadError, match="not the utility tool's table"):
        cwe.fetch(service("cwe"), FIRST_DAY)


def test_the_newest_release_that_is_not_outdated_is_chosen(mock, service):
    mock.releases = ["2025-11/202409_Core%20Static%20Grid%20Model_6th%20release.zip", RELEASE]
    assert static_grid.current_release(service("static_grid")).endswith(RELEASE)
    mock.releases = []
    with pytest.raises(DownloadError, match="links no release"):
        static_grid.current_release(service("static_grid"))


def test_the_token_goes_in_a_header_and_is_struck_from_replies(mock, service):
    (reply,) = Client(service("entsoe"), TOKEN).fetch(
        queries.unit_output(["PL"]).popitem()[1], *DAY
    )
    assert mock.requests[0].headers["SECURITY_TOKEN"] == TOKEN
    assert TOKEN not in mock.requests[0].target
    assert b"securityToken=TOKEN" in reply


@pytest.mark.parametrize(
    ("token", "fault"),
    [
        ("wrong-secret", None),
        ("broken\nsecret", None),
        (TOKEN, Response(files.acknowledgement(f"Bad request with {TOKEN}"), 400)),
        (TOKEN, Response(status=None)),
    ],
)
def test_no_error_shows_the_token(mock, service, token, fault):
    if fault:
        mock.fail("entsoe", fault)
    client = Client(service("entsoe"), token)
    with pytest.raises(DownloadError if fault else ServiceError) as caught:
        client.fetch(UNITS, *DAY)
    shown = "".join(traceback.format_exception(caught.value)) + repr(client)
    assert token.split()[-1] not in shown.replace("secret_headers", "")


def test_a_zipped_reply_is_unpacked(mock, service):
    mock.fail("entsoe", lambda healthy: replace(healthy, body=pack({"1.xml": healthy.body})))
    (reply,) = Client(service("entsoe"), TOKEN).fetch(UNITS, *DAY)
    assert b"<type>A73</type>" in reply


def test_a_day_with_too_many_units_is_split_by_production_type(mock, service):
    refusal = files.acknowledgement("The number of instances exceeds the allowed maximum")
    mock.fail("entsoe", Response(refusal, 400), times=1)
    replies = Client(service("entsoe"), TOKEN).fetch(UNITS, *DAY)
    types = [request.query["psrType"] for request in mock.requests[1:]]
    assert len(replies) == len(set(types)) > 19


def test_prices_are_paged_by_offset(mock, service):
    mock.fail("offset=0", Response(files.document("A44", *[files.series({})] * 100)))
    prices = queries.prices(["DE"], FIRST_DAY)["prices_DE"]
    assert len(Client(service("entsoe"), TOKEN).fetch(prices, *DAY)) == 2
    assert [request.query["offset"] for request in mock.requests] == ["0", "100"]


def test_germany_is_asked_for_by_control_area_and_under_its_old_zone():
    assert len(queries.unit_output(["DE"])) == 4
    assert queries.zonal_series(["DE"], date(2018, 9, 30))["solar_DE"]["in_Domain"] == DE_AT_LU


def test_unit_output_of_the_long_autumn_day_is_asked_for_within_24_hours(mock, service):
    bounds = [day_start(date(2025, 10, day)) for day in (26, 27)]
    Client(service("entsoe"), TOKEN).fetch(UNITS, *bounds)
    periods = [(r.query["periodStart"], r.query["periodEnd"]) for r in mock.requests]
    assert periods == [("202510252200", "202510262200"), ("202510262200", "202510262300")]


def test_outages_are_paged_by_documents(mock, service):
    page = pack({f"{n}.xml": files.document("A78", files.series({})) for n in range(200)})
    mock.fail("offset=0", Response(page))
    query = queries.outages(["BE"], FIRST_DAY)["withdrawn_FR_BE"]
    assert len(Client(service("entsoe"), TOKEN).fetch(query, *DAY)) == 201
    asked = [(request.query["offset"], request.query["DocStatus"]) for request in mock.requests]
    assert asked == [("0", "A13"), ("200", "A13")]


@pytest.mark.parametrize(("status", "waits_s"), [(503, []), (429, [60])])
def test_nominatim_is_tried_again_too(tmp_path, monkeypatch, status, waits_s):
    monkeypatch.setattr(nominatim, "time", clock := Clock())
    with MockServer() as server:
        server.fail("search", Response(status=status), times=1)
        server.fail("search", Response(b'[{"lat": "49.5", "lon": "5.5", "display_name": "Z"}]'))
        find = CachedNominatim(server.url, tmp_path / "cache.json", offline=False, pause_s=0)
        assert find("zandmeer", "FR") == (49.5, 5.5)
    assert clock.waits_s == waits_s
