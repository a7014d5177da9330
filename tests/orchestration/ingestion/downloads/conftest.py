from dataclasses import replace
from types import SimpleNamespace

import pytest

from orchestration.home.folder import Home
from orchestration.ingestion.downloads.entsoe import Dataset
from orchestration.ingestion.downloads.reference import REFERENCES
from scrapers.entsoe.client import TOKEN_VARIABLE
from tests.support.clock import stop_the_clock
from tests.support.mock_services import FEW_SOURCES, MockServices
from tests.support.simulated import tiny_market


@pytest.fixture(autouse=True)
def no_token_and_no_waiting(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    stop_the_clock(monkeypatch)


@pytest.fixture
def mock():
    with MockServices(tiny_market()) as running:
        yield running


@pytest.fixture
def home(tmp_path, mock):
    """An empty home whose every source is the mock."""
    opened = Home.open(tmp_path / "home", create=True)
    opened.edit_settings(mock.settings() | FEW_SOURCES | {"model.variance_rows": 200})
    return opened


@pytest.fixture
def belgium_alone(monkeypatch, home):
    """ENTSO-E is asked about one zone and one week, to keep the requests few."""
    home.edit_settings({"priors.window_days": 7})
    belgian = replace(home.market, zones=("BE",))
    fetch = Dataset.fetch
    monkeypatch.setattr(
        Dataset, "fetch", lambda self, _, *rest: fetch(self, SimpleNamespace(market=belgian), *rest)
    )


@pytest.fixture
def without_the_grid(home):
    """Spares a test that is about the days the download of the grid and the plants."""
    skipped = [*home.settings.sources.skip, *(source.name for source in REFERENCES)]
    home.edit_settings({"sources.skip": skipped})
