"""The tutorial's commands run, and print what it shows."""

import re
import shlex

import pytest

from docs.tutorial import EXAMPLE, PAGE, with_output
from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from scrapers.entsoe.client import TOKEN_VARIABLE
from tests.support.clock import stop_the_clock
from tests.support.homes import call
from tests.support.mock_services import MockServices
from tests.support.simulated import tiny_market
from warehouse.tables.daily import COMPLETED_CONSTRAINTS

pytestmark = pytest.mark.slow


def openings(page):
    """Each command with its first line of output. Figures may differ between machines."""
    found = EXAMPLE.findall(page)
    return [(command, re.sub(r"\d[\d,.]*", "0", shown.split("\n")[0])) for command, shown in found]


def test_the_commands_on_the_demo(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    assert len(openings(page)) == page.count("\n$ ") > 0
    assert openings(with_output(page, tmp_path)) == openings(page), "Run `python -m docs.tutorial`."
    for written in ("completed.csv", "answer.csv", "forecast.csv", "report.html"):
        assert (tmp_path / written).stat().st_size > 0


def test_the_first_command_against_the_mock(tmp_path, monkeypatch, capsys):
    [command] = re.findall(r"```sh\n(.+)\n```", PAGE.read_text(encoding="utf-8"))
    market, home = tiny_market(), Home.open(tmp_path / "home", create=True)
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    monkeypatch.setattr(plan, "today", lambda: market.days[0])
    stop_the_clock(monkeypatch)
    with MockServices(market) as mock:
        home.edit_settings(mock.settings() | {"model.cycles": 1, "model.variance_rows": 200})
        called = call(capsys, home, *shlex.split(command)[1:])
    assert called.status == 0, called.output
    assert home.warehouse.days(COMPLETED_CONSTRAINTS) == list(market.days)
