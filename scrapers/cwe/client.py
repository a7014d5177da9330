"""Fetches one delivery day from the utility tool."""

from datetime import date

from scrapers.cwe.parser import NAME_FIELD
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.http import Reply, Service

REQUESTS_PER_MINUTE = 20


def day_url(service: Service, day: date) -> str:
    days = f"dateFrom={day:%m-%d-%Y}&dateTo={day:%m-%d-%Y}"
    return f"{service.url}/CSV/GetAllCBCOFixedLabelDataForAPeriod?{days}&random=1"


def fetch(service: Service, day: date) -> bytes | None:
    """The day's table, or None if it has no rows."""
    return service.get(day_url(service, day), _read)


def _read(reply: Reply) -> bytes | None:
    header, _, rows = RawFile("the reply", reply.body()).head.strip().partition("\n")
    if header and NAME_FIELD not in header:
        raise InputError("the reply is not the utility tool's table")
    return reply.content if rows else None
