"""Fetches SciGRID's release for Germany."""

from scrapers.http import Service, zip_body

FILE_NAME = "scigrid-0.2-data-only.zip"


def fetch(service: Service) -> bytes:
    """The zip that holds the vertices and the links."""
    return service.get(f"{service.url}/{FILE_NAME}", zip_body)
