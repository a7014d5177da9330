"""Requests to one service: paced, timed out, retried within bounds, and keeping its secret."""

import io
import time
import zipfile
from collections import deque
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
_LARGEST_REPLY_BYTES = 1 << 30
_BLOCK_BYTES = 1 << 20
_PASSING_STATUSES = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


@dataclass(frozen=True)
class Patience:
    """How long a reply may take, how often it is asked for, and the first wait in between."""

    timeout_s: float
    attempts: int
    retry_wait_s: float


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes = field(repr=False)

    def body(self) -> bytes:
        """The content of a successful reply."""
        if self.status != HTTPStatus.OK:
            raise DownloadError(f"the reply has status {self.status}")
        return self.content


class _PassingFault(Exception):
    def __init__(self, cause: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


class Service:
    """One host, for the length of one run."""

    def __init__(self, name: str, url: str, patience: Patience, per_minute: int = 30) -> None:
        self.name = name
        self.url = url
        self._patience = patience
        self._sent_at: deque[float] = deque(maxlen=per_minute)
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"flowrecon/{version('flowrecon')}"
        self._has_answered = False
        self._failures = 0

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
        `DownloadError` for one that asking again would not mend.
        A request with `secret_headers` follows no redirect.
        """
        for attempt in range(1, self._patience.attempts + 1):
            try:
                result = read(self._send(url, parameters, secret_headers))
            except (_PassingFault, InputError) as fault:
                cause, asked_s = str(fault).rstrip("."), getattr(fault, "wait_s", 0.0)
            else:
                self._failures = 0
                return result
            if asked_s > _LONGEST_WAIT_S:
                raise ServiceError(f"{self.name} asks for a pause of {asked_s / 60:.0f} minutes")
            if attempt < self._patience.attempts:
                backoff_s = self._patience.retry_wait_s * 2 ** (attempt - 1)
                time.sleep(max(asked_s, min(backoff_s, _LONGEST_WAIT_S)))
        self._failures += 1
        cause += f" (tried {self._patience.attempts} times)"
        if self._failures >= _FAILURES_IN_A_ROW:
            raise ServiceError(f"{self.name} failed {self._failures} requests in a row: {cause}")
        raise DownloadError(cause)

    def _send(
        self, url: str, parameters: Mapping[str, str] | None, secrets: Mapping[str, str] | None
    ) -> Reply:
        self._wait_for_turn()
        timeout_s = self._patience.timeout_s
        try:
            with self._session.get(
                url,
                params=parameters,
                headers=secrets,
                timeout=(min(_CONNECT_TIMEOUT_S, timeout_s), timeout_s),
                allow_redirects=not secrets,
                stream=True,
            ) as response:
                self._has_answered = True
                return _reply(response)
        except requests.RequestException as error:
            # The library's own error is dropped: it holds the request, and so the secret.
            fault = self._fault(error)
        raise fault

    def _fault(self, error: requests.RequestException) -> Exception:
        if isinstance(error, requests.exceptions.SSLError):
            return ServiceError(f"the secure connection to {self.name} at {self.url} failed")
        never_connected = bool(error.args) and isinstance(error.args[0], MaxRetryError)
        if never_connected and not self._has_answered:
            return UnreachableError(f"{self.name} cannot be reached at {self.url}")
        if isinstance(error, requests.Timeout):
            return _PassingFault(f"no reply came within {self._patience.timeout_s:g} s")
        return _PassingFault("the connection broke before the reply was whole")

    def _wait_for_turn(self) -> None:
        if len(self._sent_at) == self._sent_at.maxlen:
            time.sleep(max(0.0, self._sent_at[0] + _MINUTE_S - time.monotonic()))
        self._sent_at.append(time.monotonic())


def _reply(response: requests.Response) -> Reply:
    status = response.status_code
    if status in _PASSING_STATUSES or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        wait_s = _retry_after_s(response.headers.get("Retry-After", ""))
        raise _PassingFault(f"the reply has status {status}", wait_s)
    content = bytearray()
    for block in response.iter_content(_BLOCK_BYTES):
        content += block
        if len(content) > _LARGEST_REPLY_BYTES:
            raise DownloadError(f"the reply is larger than {_LARGEST_REPLY_BYTES >> 20:,} MiB")
    return Reply(status, bytes(content))


def _retry_after_s(header: str) -> float:
    """The header holds seconds, or a time."""
    if header.strip().isdecimal():
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
    except ValueError:
        return 0.0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def zip_body(reply: Reply) -> bytes:
    """The content of a reply that must be a whole zip."""
    if not zipfile.is_zipfile(io.BytesIO(reply.body())):
        raise InputError("the reply is no zip, or is cut off")
    return reply.content
