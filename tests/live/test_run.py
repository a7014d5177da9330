"""`flowrecon run` as a user calls it."""

from datetime import timedelta

from orchestration.live import entsoe, plan
from scrapers.entsoe.client import TOKEN_VARIABLE
from scrapers.files import read_file
from scrapers.unpack import unpack
from tests.support import source_files
from tests.support.homes import call
from tests.support.mock_server import Response, closed_port_url
from tests.support.mock_services import TOKEN, source_settings
from tests.support.simulated import FIRST_DAY, tiny_market
from warehouse.tables.calibration import CALIBRATIONS, INJECTION_SHARES, SUSCEPTANCES
from warehouse.tables.daily import COMPLETED_CONSTRAINTS, GSKS, PHASE_ANGLES
from warehouse.tables.priors import GSK_PRIORS

SECOND_DAY, THIRD_DAY = (FIRST_DAY + timedelta(days=n) for n in (1, 2))
RESULTS = (CALIBRATIONS, SUSCEPTANCES, INJECTION_SHARES, GSKS, PHASE_ANGLES, COMPLETED_CONSTRAINTS)


def bytes_until(home, last):
    return [home.warehouse.read(table, last=last).to_parquet() for table in RESULTS]


def test_a_run_from_an_empty_home_and_then_one_more_day(home, mock, capsys, monkeypatch):
    home.edit_settings({"model.cycles": 2})
    monkeypatch.setattr(plan, "today", lambda: SECOND_DAY)
    first = call(capsys, home, "run", "--from", FIRST_DAY)
    assert first.status == 0, first.output
    assert f"Not published yet: {THIRD_DAY}." in first.output
    assert home.warehouse.days(COMPLETED_CONSTRAINTS) == [FIRST_DAY, SECOND_DAY]
    before = bytes_until(home, SECOND_DAY)

    mock.market = tiny_market(days=3)
    mock.fail("netPos", Response(b"<html>Unavailable</html>", 503))
    second = call(capsys, home, "run", "--from", FIRST_DAY)
    assert second.status == 1
    assert f"Could not download the net positions of {THIRD_DAY}" in second.output
    assert "Traceback" not in second.output
    assert home.warehouse.days(COMPLETED_CONSTRAINTS) == [FIRST_DAY, SECOND_DAY, THIRD_DAY]
    assert bytes_until(home, SECOND_DAY) == before


def test_a_token_adds_the_priors_and_is_kept_nowhere(home, mock, capsys, monkeypatch):
    home.edit_settings({"model.cycles": 1, "priors.window_days": 7})
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    monkeypatch.setattr(entsoe.queries, "flows", lambda zones, day: {})  # the mock has none
    echo = Response(source_files.acknowledgement(f"Wrong request: {TOKEN}"), 400)
    mock.fail("documentType=A71", echo, times=1)
    run = call(capsys, home, "run", "--from", FIRST_DAY, "--to", FIRST_DAY)
    assert "Wrong request: TOKEN" in run.output
    assert "scr" in set(home.warehouse.read(GSK_PRIORS)["method"])

    files = [read_file(path) for path in home.path.rglob("*") if path.is_file()]
    contents = [member.content for file in files for member in (file, *unpack(file))]
    assert any(b"Wrong request: TOKEN" in file.content for file in files if "dagster" in file.name)
    assert any(b"securityToken=TOKEN" in content for content in contents)
    assert not any(TOKEN.encode() in content for content in (*contents, run.output.encode()))


def test_with_no_network_it_points_to_import_and_demo(home, capsys):
    home.edit_settings(source_settings(closed_port_url()))
    run = call(capsys, home, "run")
    assert run.status == 1
    assert all(
        words in run.output for words in ("no network", "flowrecon import", "flowrecon demo")
    )
    assert "Traceback" not in run.output


def test_nothing_published_is_nothing_to_fit(home, capsys):
    run = call(capsys, home, "run", "--from", THIRD_DAY, "--to", THIRD_DAY)
    assert (run.status, "nothing to fit" in run.output) == (1, True)
