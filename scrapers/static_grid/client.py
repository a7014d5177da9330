"""Finds the static grid model's current release on JAO's page, and fetches it."""

import re
from urllib.parse import unquote, urljoin, urlsplit

from bs4 import BeautifulSoup

from scrapers.errors import DownloadError
from scrapers.files import RawFile
from scrapers.http import Reply, Service, zip_body

_RELEASE = re.compile(r"static\W*_*grid.*\.zip$", re.IGNORECASE)
_MONTH = re.compile(r"(?<!\d)(20\d\d)-?(0[1-9]|1[0-2])")
_KNOWN_RELEASES = (
    "/sites/default/files/2026-06/202603_Core%20Static%20Grid%20Model_9th%20release.zip",
    "/sites/default/files/2025-10/202509_Core%20Static%20Grid%20Model_8th%20release.zip",
)


def known_releases(service: Service) -> list[str]:
    """Where the latest releases were last seen, the newest first: for when the page fails."""
    return [urljoin(service.url, path) for path in _KNOWN_RELEASES]


def current_release(service: Service) -> str:
    """The address of the newest zip that is not marked as outdated, on the page's own host."""
    page = BeautifulSoup(RawFile("page", service.get(service.url, Reply.body)).text, "html.parser")
    links = (urljoin(service.url, str(link["href"])) for link in page.find_all("a", href=True))
    host = urlsplit(service.url).netloc
    releases = [
        link
        for link in links
        if urlsplit(link).netloc == host
        and _RELEASE.search(name := file_name(link))
        and "outdated" not in name.casefold()
    ]
    if not releases:
        raise DownloadError(f"{service.url} links no release")
    return max(releases, key=_age_order)


def fetch(service: Service, release_url: str) -> bytes:
    """The zip of a release, which holds the workbook and the map."""
    return service.get(release_url, zip_body)


def file_name(url: str) -> str:
    return unquote(urlsplit(url).path.rpartition("/")[2])


def _age_order(url: str) -> list[tuple[str, str]]:
    """The month in the file's name, and then that of the folder to which it was uploaded."""
    return _MONTH.findall(unquote(urlsplit(url).path))[::-1]
