"""Fetches documents from the Transparency Platform. The token travels in a header alone."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http import HTTPStatus
from urllib.parse import quote

from scrapers.entsoe.document import is_document, means_no_data, open_document, refusal
from scrapers.errors import DownloadError, InputError, ServiceError
from scrapers.files import RawFile
from scrapers.http import Reply, Service
from scrapers.unpack import unpack

REQUESTS_PER_MINUTE = 300  # ENTSO-E allows 400
TOKEN_VARIABLE = "ENTSOE_API_TOKEN"

_SERIES_IN_A_PAGE, _DOCUMENTS_IN_A_PAGE = 100, 200
_LAST_OFFSET = 4_800
# The limit of one day for unit output may refuse the autumn day of 25 hours.
_LONGEST_UNIT_REQUEST = timedelta(hours=24)
_PRODUCTION_TYPES = [f"B{number:02}" for number in (*range(1, 21), 25)]
_BAD_TOKEN = f"ENTSO-E refused the token. Check {TOKEN_VARIABLE}, or unset it to do without"


class _TooManySeriesError(DownloadError):
    """More series than the platform puts into one reply."""


@dataclass(frozen=True)
class _Documents:
    contents: list[bytes]
    series_count: int


@dataclass(frozen=True)
class Client:
    service: Service
    token: str = field(repr=False)

    def fetch(self, query: Mapping[str, str], start: datetime, end: datetime) -> list[bytes]:
        """The XML documents for a query between two UTC times. "No data" is one of them."""
        kind = query["documentType"]
        if kind == "A73" and end - start > _LONGEST_UNIT_REQUEST:
            middle = start + _LONGEST_UNIT_REQUEST
            return self.fetch(query, start, middle) + self.fetch(query, middle, end)
        query = {**query, "periodStart": f"{start:%Y%m%d%H%M}", "periodEnd": f"{end:%Y%m%d%H%M}"}
        if kind == "A44":
            return self._paged(query, _SERIES_IN_A_PAGE, lambda page: page.series_count)
        if kind == "A78":
            return self._paged(query, _DOCUMENTS_IN_A_PAGE, lambda page: len(page.contents))
        try:
            return self._get(query).contents
        except _TooManySeriesError:
            parts = (self._get(query | {"psrType": kind}) for kind in _PRODUCTION_TYPES)
            return [content for part in parts for content in part.contents]

    def _paged(
        self, query: dict[str, str], page_size: int, size_of: Callable[[_Documents], int]
    ) -> list[bytes]:
        contents = []
        for offset in range(0, _LAST_OFFSET + 1, page_size):
            page = self._get(query | {"offset": str(offset)})
            contents += page.contents
            if size_of(page) < page_size:
                return contents
        raise DownloadError("there are more pages than ENTSO-E gives. Download fewer days at once")

    def _get(self, query: Mapping[str, str]) -> _Documents:
        # A token that cannot be a header would be quoted by the error that says so.
        if not re.fullmatch(r"[!-~]+", self.token):
            raise ServiceError(f"{TOKEN_VARIABLE} holds characters that no token has. Set it anew")
        return self.service.get(self.service.url, self._read, query, {"SECURITY_TOKEN": self.token})

    def _read(self, reply: Reply) -> _Documents:
        if reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise ServiceError(_BAD_TOKEN)
        # "No matching data" comes under 400 as well as under 200.
        is_refusal = reply.status == HTTPStatus.BAD_REQUEST and b"MarketDocument" in reply.content
        members = unpack(RawFile("the reply", reply.content if is_refusal else reply.body()))
        contents = [self._without_token(member.content) for member in members]
        return _Documents(contents, sum(map(_count_series, contents)))

    def _without_token(self, content: bytes) -> bytes:
        """A reply can echo the token, and goes into the archive."""
        for spelling in {self.token, quote(self.token, safe="")}:
            content = re.sub(re.escape(spelling.encode()), b"TOKEN", content, flags=re.IGNORECASE)
        return content


def _count_series(content: bytes) -> int:
    """Raises for a document that is damaged, or that refuses for another reason than no data."""
    file = RawFile("the reply", content)
    if not is_document(file):
        raise InputError("the reply is none of ENTSO-E's documents")
    document = open_document(file)
    reason = refusal(document)
    if reason is None or means_no_data(reason):
        return len(document.series())
    if "authentication" in reason.casefold():
        raise ServiceError(_BAD_TOKEN)
    too_many = "number of instances" in reason.casefold()
    error = _TooManySeriesError if too_many else DownloadError
    raise error(f"ENTSO-E refused the request: {reason[:200].rstrip('.')}")


def has_data(content: bytes) -> bool:
    """Whether a document that `Client.fetch` gave is more than the reply "no data"."""
    return b"Acknowledgement_MarketDocument" not in content
