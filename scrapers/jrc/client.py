"""Fetches the JRC's open register of power plants."""

from scrapers.http import Service, zip_body

FILE_NAME = "JRC-PPDB-OPEN.ver1.0.zip"


def fetch(service: Service) -> bytes:
    """The zip that holds the units, among other tables."""
    return service.get(f"{service.url}/{FILE_NAME}", zip_body)
