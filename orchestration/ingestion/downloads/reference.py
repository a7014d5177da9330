"""The sources that the grid is built from: the grid itself, its surroundings and the plants."""

import logging
from contextlib import suppress

from orchestration.home.folder import Home
from orchestration.ingestion.downloads.holdings import Holdings
from orchestration.ingestion.downloads.services import Services
from orchestration.ingestion.downloads.source import Fetched, WholeSource
from scrapers.errors import DownloadError
from scrapers.files import RawFile
from scrapers.gridkit import client as gridkit
from scrapers.gridkit.parser import NAMED, UNNAMED
from scrapers.http import Service
from scrapers.jrc import client as jrc
from scrapers.scigrid import client as scigrid
from scrapers.static_grid import client as static_grid
from warehouse.tables import grid_sources as tables

log = logging.getLogger(__name__)


class _Reference(WholeSource):
    """Fetched if the home lacks it."""

    group = "grid_sources"

    def is_lacking(self, home: Home, holdings: Holdings) -> bool:
        return not holdings.has_rows(self.tables[0])


class _StaticGrid(_Reference):
    def is_wanted(self, home: Home) -> bool:
        return super().is_wanted(home) and home.market.grid_source != "scigrid"

    def is_lacking(self, home: Home, holdings: Holdings) -> bool:
        return home.settings.sources.follow_grid_releases or super().is_lacking(home, holdings)

    def fetch(self, home: Home, services: Services) -> Fetched | None:
        service, holdings = services.static_grid, Holdings(home)
        try:
            url = static_grid.current_release(service)
            is_new = static_grid.file_name(url) not in holdings.final_names
            return _grid_release(service, url) if is_new else None
        except DownloadError as error:
            if holdings.has_rows(tables.STATIC_GRID_LINES):
                raise type(error)(f"{error}. The grid that the home has stays in use") from None
            return _known_grid_release(service, error)


class _GridKit(_Reference):
    def is_lacking(self, home: Home, holdings: Holdings) -> bool:
        lines, extract = tables.GRIDKIT_LINES, NAMED if _is_on_scigrid(home) else UNNAMED
        return home.warehouse.read(lines, columns=["extract"], extract=extract).empty

    def fetch(self, home: Home, services: Services) -> Fetched:
        service, year = services.gridkit, 2016 if _is_on_scigrid(home) else 2022
        file = RawFile(f"gridkit_{year}.zip", gridkit.fetch(service, year))
        return Fetched(file, gridkit.extract_url(service, year), final=True)


class _SciGrid(_Reference):
    def is_wanted(self, home: Home) -> bool:
        return super().is_wanted(home) and _is_on_scigrid(home)

    def fetch(self, home: Home, services: Services) -> Fetched:
        return _release(services.scigrid, scigrid.FILE_NAME, scigrid.fetch(services.scigrid))


class _Register(_Reference):
    def fetch(self, home: Home, services: Services) -> Fetched:
        return _release(services.jrc, jrc.FILE_NAME, jrc.fetch(services.jrc))


def _is_on_scigrid(home: Home) -> bool:
    if home.market.grid_source != "scigrid":
        return False
    return not home.warehouse.ledger().row_count(tables.STATIC_GRID_LINES)


def _release(service: Service, name: str, content: bytes) -> Fetched:
    return Fetched(RawFile(name, content), f"{service.url}/{name}", final=True)


def _grid_release(service: Service, url: str) -> Fetched:
    file = RawFile(static_grid.file_name(url), static_grid.fetch(service, url))
    return Fetched(file, url, final=True)


def _known_grid_release(service: Service, cause: DownloadError) -> Fetched:
    known = static_grid.known_releases(service)
    for url in known:
        with suppress(DownloadError):
            fetched = _grid_release(service, url)
            log.warning(
                "The page of the static grid model failed (%s), so %s was taken from its last "
                "known address. There may be a newer release.",
                *(cause, fetched.file.name),
            )
            return fetched
    raise type(cause)(
        f"{cause}, and the last known releases could not be had either. Fetch the newest zip that "
        f'{service.url} links, such as "{static_grid.file_name(known[0])}", and '
        "`flowrecon import` it"
    )


# GridKit comes first: if JAO and its host both are unreachable, the network is down.
REFERENCES = (
    _GridKit(
        name="gridkit",
        title="GridKit extract",
        description="An extract of ENTSO-E's map: the grid round the market.",
        tables=(tables.GRIDKIT_LINES, tables.GRIDKIT_BUSES, tables.GRIDKIT_TRANSFORMERS),
    ),
    _StaticGrid(
        name="static_grid_model",
        title="static grid model",
        description="The Core TSOs' lines and transformers, with their map: JAO's newest release.",
        tables=(tables.STATIC_GRID_LINES, tables.STATIC_GRID_TRANSFORMERS, tables.STATIC_GRID_MAP),
    ),
    _SciGrid(
        name="scigrid",
        title="SciGRID model",
        description="Germany's grid from OpenStreetMap, for the CWE market.",
        tables=(tables.SCIGRID_LINKS, tables.SCIGRID_VERTICES),
    ),
    _Register(
        name="plant_register",
        title="plant register",
        description="The JRC's open register of power plants, with their coordinates.",
        tables=(tables.REGISTER_UNITS,),
    ),
)
