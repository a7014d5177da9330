import pytest

from orchestration.home.folder import Home
from scrapers.entsoe import queries
from scrapers.entsoe.client import TOKEN_VARIABLE
from tests.support.clock import stop_the_clock
from tests.support.mock_services import MockServices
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
    opened.edit_settings(mock.settings() | {"model.variance_rows": 200})
    return opened


@pytest.fixture
def belgium_alone(monkeypatch, home):
    """ENTSO-E is asked about one zone and one week, to keep the requests few."""
    home.edit_settings({"priors.window_days": 7})
    for name in ("unit_output", "capacities", "zonal_series", "flows"):
        ask = getattr(queries, name)
        monkeypatch.setattr(queries, name, lambda zones, *day, ask=ask: ask(["BE"], *day))


@pytest.fixture
def without_the_grid(monkeypatch):
    """Spares a test that is about the days the download of the grid and the plants."""
    monkeypatch.setattr(
        "orchestration.ingestion.downloads.download.reference_parcels", lambda *arguments: []
    )
