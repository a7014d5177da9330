"""Requests to one service: paced, timed out, retried within bounds, and keeping its secret."""

import io
import time
import zipfile
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from importlib.metadata import version
from typing import TypeVar

import requests
from urllib3.exceptions import MaxRetryError

from scrapers.errors import DownloadError, InputError, ServiceError, UnreachableError

T = TypeVar("T")

_CONNECT_TIMEOUT_S = 4.0
_LONGEST_WAIT_S = 120.0
_MINUTE_S = 60.0
_FAILURES_IN_A_ROW = 3
_BLOCK_BYTES = 1 << 20
_TRANSIENT_STATUSES = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_CLOSED_STATUSES = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN, HTTPStatus.GONE)


@dataclass(frozen=True)
class RetryPolicy:
    """How long a reply may take, how often it is asked for, and the first wait in between."""

    timeout_s: float
    attempts: int
    wait_s: float


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes = field(repr=False)

    def body(self) -> bytes:
        """The content of a successful reply."""
        if self.status == HTTPStatus.NOT_FOUND:
            raise ClosedPageError("there is no such page (status 404)")
        if self.status != HTTPStatus.OK:
            error = ClosedPageError if self.status in _CLOSED_STATUSES else DownloadError
            raise error(f"the reply has status {self.status}")
        return self.content


class ClosedPageError(DownloadError):
    """A page that is missing or forbidden, whatever is asked of it."""


class AddressError(ServiceError):
    """An address that is not worth asking again in this run, though the service's others are."""


class _TransientError(Exception):
    def __init__(self, cause: str, wait_s: float = 0.0, connected: bool = True) -> None:
        super().__init__(cause)
        self.wait_s, self.connected = wait_s, connected


class Service:
    """One host, for the length of one run. What keeps failing is not asked again."""

    def __init__(
        self,
        name: str,
        url: str,
        policy: RetryPolicy,
        per_minute: int = 30,
        largest_reply_bytes: int = 1 << 30,
    ) -> None:
        self.name = name
        self.url = url
        self.has_answered = False
        self._policy = policy
        self._largest_reply_bytes = largest_reply_bytes
        self._sent_at: deque[float] = deque(maxlen=per_minute)
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"flowrecon/{version('flowrecon')}"
        self._has_succeeded = False
        self._failures_in_a_row: Counter[str] = Counter()
        self._failing_addresses: set[str] = set()
        self._given_up: dict[str | None, ServiceError] = {}

    def close(self) -> None:
        self._session.close()

    def get(
        self,
        url: str,
        read: Callable[[Reply], T],
        parameters: Mapping[str, str] | None = None,
        secret_headers: Mapping[str, str] | None = None,
    ) -> T:
        """What `read` makes of the reply.

        It raises `InputError` for a reply that is damaged, which is asked for again, and
        `DownloadError` for one that asking again would not fix.
        A request with `secret_headers` follows no redirect.
        """
        address = url.partition("?")[0]
        if known := self._given_up.get(None) or self._given_up.get(address):
            raise known
        try:
            result = self._retried(
                address, lambda: read(self._send(url, parameters, secret_headers))
            )
        except ServiceError as error:
            self._given_up[address if isinstance(error, AddressError) else None] = error
            raise
        self._has_succeeded = True
        self._failures_in_a_row[address] = 0
        self._failing_addresses.clear()
        return result

    def _retried(self, address: str, request: Callable[[], T]) -> T:
        attempts, has_connected = self._policy.attempts, self.has_answered
        for attempt in range(1, attempts + 1):
            try:
                return request()
            except ClosedPageError as error:
                raise self._counted(address, error) from None
            except (_TransientError, InputError) as fault:
                cause, asked_s = str(fault).rstrip("."), getattr(fault, "wait_s", 0.0)
                has_connected |= getattr(fault, "connected", True)
            if asked_s > _LONGEST_WAIT_S:
                raise ServiceError(f"{self.name} asks for a pause of {asked_s / 60:.0f} minutes")
            if attempt < attempts:
                backoff_s = self._policy.wait_s * 2 ** (attempt - 1)
                time.sleep(max(asked_s, min(backoff_s, _LONGEST_WAIT_S)))
        cause += f" (tried {attempts} times)" * (attempts > 1)
        if not has_connected:
            raise UnreachableError(f"{self.name} cannot be reached at {self.url}: {cause}")
        raise self._counted(address, DownloadError(cause))

    def _counted(self, address: str, error: DownloadError) -> DownloadError:
        """The error of a failed request, or a graver one if it is the last of too many."""
        self._failures_in_a_row[address] += 1
        # A service that works may lack some pages.
        if not (isinstance(error, ClosedPageError) and self._has_succeeded):
            self._failing_addresses.add(address)
        message = f"{self.name} failed {_FAILURES_IN_A_ROW} requests in a row: {error}"
        is_lasting = self._failures_in_a_row[address] >= _FAILURES_IN_A_ROW
        if len(self._failing_addresses) >= _FAILURES_IN_A_ROW or (
            is_lasting and not self.has_answered
        ):
            return ServiceError(message)
        return AddressError(message) if is_lasting else error

    def _send(
        self, url: str, parameters: Mapping[str, str] | None, secrets: Mapping[str, str] | None
    ) -> Reply:
        self._wait_for_turn()
        timeout_s = self._policy.timeout_s
        try:
            with self._session.get(
                url,
                params=parameters,
                headers=secrets,
                timeout=(min(_CONNECT_TIMEOUT_S, timeout_s), timeout_s),
                allow_redirects=not secrets,
                stream=True,
            ) as response:
                self.has_answered = True
                return _reply(response, self._largest_reply_bytes)
        except requests.RequestException as error:
            # The library's own error is dropped: it holds the request, and so the secret.
            fault = self._fault(error)
        raise fault

    def _fault(self, error: requests.RequestException) -> _TransientError:
        if isinstance(error, requests.exceptions.SSLError):
            return _TransientError("the secure connection failed", connected=False)
        if error.args and isinstance(error.args[0], MaxRetryError):
            return _TransientError("no connection could be made", connected=False)
        if isinstance(error, requests.Timeout):
            return _TransientError(f"no reply came within {self._policy.timeout_s:g} s")
        return _TransientError("the connection broke before the reply was whole")

    def _wait_for_turn(self) -> None:
        if len(self._sent_at) == self._sent_at.maxlen:
            time.sleep(max(0.0, self._sent_at[0] + _MINUTE_S - time.monotonic()))
        self._sent_at.append(time.monotonic())


def _reply(response: requests.Response, largest_bytes: int) -> Reply:
    status = response.status_code
    if status in _TRANSIENT_STATUSES or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        wait_s = _retry_after_s(response.headers.get("Retry-After", ""))
        if wait_s is None:
            # The services count requests by the minute.
            wait_s = _MINUTE_S if status == HTTPStatus.TOO_MANY_REQUESTS else 0.0
        raise _TransientError(f"the reply has status {status}", wait_s)
    content = bytearray()
    for block in response.iter_content(_BLOCK_BYTES):
        content += block
        if len(content) > largest_bytes:
            raise DownloadError(f"the reply is larger than {largest_bytes >> 20:,} MiB")
    return Reply(status, bytes(content))


def _retry_after_s(header: str) -> float | None:
    """The header holds seconds, or a time."""
    if header.strip().isdecimal():
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
    except ValueError:
        return None
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def zip_body(reply: Reply) -> bytes:
    """The content of a reply that must be a whole zip."""
    if not zipfile.is_zipfile(io.BytesIO(reply.body())):
        raise InputError("the reply is no zip, or is cut off")
    return reply.content
