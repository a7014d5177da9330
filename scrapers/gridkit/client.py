"""Fetches a GridKit extract of ENTSO-E's map from the history of PyPSA-Eur."""

from scrapers.errors import InputError
from scrapers.http import Reply, Service
from scrapers.unpack import pack

COMMITS = {
    2016: "ce28787f7e203feb9fad792ea0f537944c8185a6",
    2022: "16ed084ecd04e481d67c24a2af284275ca47dde8",
}
_FILES = ("buses.csv", "lines.csv", "transformers.csv")


def extract_url(service: Service, year: int) -> str:
    return f"{service.url}/{COMMITS[year]}/data/entsoegridkit"


def fetch(service: Service, year: int) -> bytes:
    """The extract's files in one zip, since none is of use without the others."""
    folder = extract_url(service, year)
    return pack({name: service.get(f"{folder}/{name}", _table) for name in _FILES})


def _table(reply: Reply) -> bytes:
    if b"bus" not in reply.body().partition(b"\n")[0]:
        raise InputError("the reply is none of GridKit's tables")
    return reply.content
