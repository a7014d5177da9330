"""A home's corrections, and the day for which they are chosen."""

from datetime import date

from orchestration.home.folder import Home
from recon_core.grid.corrections import Corrections, in_force
from scrapers.corrections import read_corrections
from scrapers.errors import InputError
from warehouse.ledger import checksum
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, UNIT_OUTPUT


def load_corrections(home: Home) -> Corrections:
    """The user's files in the home's corrections folder."""
    return Corrections(**read_corrections(home.corrections))


def modelled_day(home: Home) -> date | None:
    """The day that the grid and the plants stand for: the last with constraints, or with output."""
    versions = home.warehouse.ledger().versions
    days = versions[PUBLISHED_CONSTRAINTS.name] or versions[UNIT_OUTPUT.name]
    return max(filter(None, days), default=None)


def corrections_version(home: Home, *kinds: str) -> str:
    """Changes with the rows in force: by an edit, a new release, or a row's first or last day."""
    try:
        corrections = load_corrections(home)
    except InputError:
        # The step that reads the bad file reports it.
        return home.corrections_checksum
    rows = (in_force(kind, corrections, modelled_day(home)) for kind in kinds)
    return checksum(*(frame.drop(columns="where", errors="ignore").to_csv() for frame in rows))
