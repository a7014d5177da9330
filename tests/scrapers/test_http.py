from contextlib import closing
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from orchestration.home.settings.sources import Sources
from orchestration.ingestion.downloads.services import open_services
from scrapers.errors import DownloadError, ServiceError, UnreachableError
from scrapers.http import AddressError, Reply, RetryPolicy, Service
from tests.support.clock import stop_the_clock
from tests.support.mock_server import MockServer, Response, closed_port_url

POLICY = RetryPolicy(timeout_s=30, attempts=3, wait_s=1)


@pytest.fixture
def clock(monkeypatch):
    return stop_the_clock(monkeypatch)


@pytest.fixture
def server():
    with MockServer() as running:
        yield running


@pytest.fixture
def service(server, clock):
    with closing(Service("The mock", server.url, POLICY)) as opened:
        yield opened


def get(service, page="page", **options):
    return service.get(f"{service.url}/{page}", Reply.body, **options)


@pytest.mark.parametrize(
    "fault",
    [
        Response(b"oops", 500),
        Response(b"<html>Service Unavailable</html>", 503),
        Response(b"a long body", sent_bytes=3),
        Response(status=None),
    ],
)
def test_a_transient_fault_is_retried_after_growing_waits(server, service, clock, fault):
    server.fail("page", fault, times=2)
    assert get(service) == b"fine"
    assert clock.waits_s == [1, 2]


def test_retries_are_bounded_and_a_service_that_keeps_failing_is_given_up(server, service):
    server.fail("page", Response(b"", 500))
    for _ in range(2):
        with pytest.raises(DownloadError, match=r"^the reply has status 500 \(tried 3 times\)"):
            get(service)
    with pytest.raises(ServiceError, match="failed 3 requests in a row"):
        get(service)
    assert len(server.requests) == 9


def test_a_lasting_refusal_is_not_retried(server, service):
    server.fail("page", Response(b"", 400))
    with pytest.raises(DownloadError, match="status 400"):
        get(service)
    assert len(server.requests) == 1


def test_retry_after_is_honoured_in_seconds_and_as_a_time(server, service, clock):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=110), usegmt=True)
    server.fail("page", Response(b"", 429, {"Retry-After": 42}), times=1)
    server.fail("page", Response(b"", 503, {"Retry-After": later}), times=1)
    assert get(service) == b"fine"
    assert clock.waits_s[0] == 42
    assert 42 < clock.waits_s[1] <= 110


def test_a_long_pause_is_reported_and_not_sat_out(server, service, clock):
    server.fail("page", Response(b"", 429, {"Retry-After": 600}))
    with pytest.raises(ServiceError, match="a pause of 10 minutes"):
        get(service)
    assert (len(server.requests), clock.waits_s) == (1, [])


def test_a_silent_service_times_out(server):
    server.fail("page", Response(stalls=True))
    with (
        closing(Service("The mock", server.url, RetryPolicy(0.2, 1, 0))) as service,
        pytest.raises(DownloadError, match=r"no reply came within 0\.2 s"),
    ):
        get(service)


def test_no_minute_holds_more_requests_than_the_limit(server, clock):
    with closing(Service("The mock", server.url, POLICY, per_minute=3)) as service:
        sent_s = [get(service) and clock.monotonic() for _ in range(7)]
    assert sent_s == [0, 0, 0, 60, 60, 60, 120]


def test_the_limits_lie_below_the_services_own(server, clock):
    sources = Sources(jao_url=server.url, entsoe_url=server.url)
    with open_services(sources) as services:
        for service, allowed in [(services.jao, 100), (services.entsoe, 400)]:
            start_s = clock.monotonic()
            assert any(get(service) and clock.monotonic() > start_s for _ in range(allowed))


@pytest.mark.parametrize("headers", [{}, {"Retry-After": "soon"}])
def test_a_429_that_names_no_time_waits_out_the_minute(server, service, clock, headers):
    server.fail("page", Response(b"slow down", 429, headers), times=1)
    assert get(service) == b"fine"
    assert clock.waits_s == [60]


@pytest.mark.parametrize("status", [404, 403, 500])
def test_a_page_that_keeps_failing_is_left_alone_and_the_others_are_not(server, service, status):
    server.fail("gone", Response(b"", status))
    for day in range(9):
        with pytest.raises(AddressError if day >= 2 else DownloadError, match=str(status)):
            get(service, f"gone?day={day}")
    assert len({request.target for request in server.requests}) == 3
    assert get(service) == b"fine"


def test_a_service_that_answers_404_everywhere_is_left_alone(server, service):
    server.fail("page", Response(b"", 404))
    for number in range(9):
        with pytest.raises(ServiceError if number >= 2 else DownloadError, match="404"):
            get(service, f"page{number}")
    assert len(server.requests) == 3


def test_a_first_connection_that_fails_is_tried_again(server, clock, monkeypatch):
    addresses = iter([closed_port_url(), server.url])
    send = Service._send
    monkeypatch.setattr(Service, "_send", lambda self, _, *rest: send(self, next(addresses), *rest))
    with closing(Service("The mock", server.url, POLICY)) as service:
        assert get(service) == b"fine"
    assert clock.waits_s == [1]


def test_a_service_that_is_never_reached_is_given_up_after_one_request(clock):
    with closing(Service("The mock", closed_port_url(), POLICY)) as service:
        for page in ("one", "two"):
            with pytest.raises(UnreachableError, match="The mock cannot be reached"):
                get(service, page)
    assert clock.waits_s == [1, 2]


def test_a_secret_follows_no_redirect(server, service):
    server.fail("page", Response(b"", 302, {"Location": f"{server.url}/elsewhere"}))
    with pytest.raises(DownloadError, match="status 302"):
        get(service, secret_headers={"SECURITY_TOKEN": "secret"})
    assert not server.asked("elsewhere")
    assert get(service) == b"fine"


def test_a_reply_past_the_limit_is_dropped(server):
    with (
        closing(Service("The mock", server.url, POLICY, largest_reply_bytes=3)) as service,
        pytest.raises(DownloadError, match="is larger than"),
    ):
        get(service)
