"""`flowrecon run` as a user calls it."""

import io
from contextlib import redirect_stdout
from datetime import timedelta

import pytest

from orchestration.cli import main
from orchestration.defs import runner
from orchestration.home.folder import Home
from orchestration.ingestion.downloads import plan
from scrapers.entsoe.client import TOKEN_VARIABLE
from scrapers.files import read_file
from scrapers.unpack import unpack
from tests.support import source_files
from tests.support.homes import call, copy_of
from tests.support.mock_server import Response, closed_port_url
from tests.support.mock_services import FEW_SOURCES, TOKEN, MockServices, source_settings
from tests.support.simulated import FIRST_DAY, tiny_market
from warehouse.tables.calibration import CALIBRATIONS, INJECTION_SHARES, SUSCEPTANCES
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import GSKS, PHASE_ANGLES
from warehouse.tables.priors import GSK_PRIORS

SECOND_DAY, THIRD_DAY = (FIRST_DAY + timedelta(days=n) for n in (1, 2))
RESULTS = (CALIBRATIONS, SUSCEPTANCES, INJECTION_SHARES, GSKS, PHASE_ANGLES, COMPLETED_CONSTRAINTS)


def bytes_until(home, last):
    return [home.warehouse.read(table, last=last).to_parquet() for table in RESULTS]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """A home after one run with no key, and what that run printed. It is only copied."""
    home = Home.open(tmp_path_factory.mktemp("run") / "home", create=True)
    with MockServices(tiny_market()) as mock, pytest.MonkeyPatch.context() as patch:
        home.edit_settings(mock.settings() | FEW_SOURCES | {"model.cycles": 1})
        patch.delenv(TOKEN_VARIABLE, raising=False)
        leave_out_the_answers(patch)
        with redirect_stdout(io.StringIO()) as output, pytest.raises(SystemExit) as end:
            main(["run", "--from", str(FIRST_DAY), "--home", str(home.path)])
    return home, end.value.code, output.getvalue()


@pytest.fixture
def home(first_run, mock, tmp_path, monkeypatch):
    copied = copy_of(first_run[0], tmp_path / "home")
    copied.edit_settings(mock.settings())
    leave_out_the_answers(monkeypatch)
    return copied


def leave_out_the_answers(patch):
    """Make it the second day, and spare the domain, clusters and report, which have their tests."""
    update = runner.update

    def fit_only(home, triggers, **options):
        assert triggers == ("fit", "unattended")
        update(home, ("fit",), **options)

    patch.setattr(runner, "update", fit_only)
    patch.setattr(plan, "today", lambda: SECOND_DAY)


def test_a_run_from_an_empty_home_needs_no_key(first_run):
    home, status, output = first_run
    assert status == 0
    assert f"Not published yet: {THIRD_DAY}." in output
    assert home.warehouse.days(COMPLETED_CONSTRAINTS) == [FIRST_DAY, SECOND_DAY]


def test_one_more_day_changes_nothing_earlier_and_a_fault_shows_in_the_status(home, mock, capsys):
    before = bytes_until(home, SECOND_DAY)
    mock.market = tiny_market(days=3)
    mock.fail("d2CF", Response(b"<html>Unavailable</html>", 503))
    run = call(capsys, home, "run", "--from", FIRST_DAY)
    assert run.status == 1
    assert f"Could not download the D2CF of {THIRD_DAY}" in run.output
    assert f"What came is stored. Fitted and completed: {THIRD_DAY}." in run.output
    assert "Backing off" in call(capsys, home, "status").output
    assert "Traceback" not in run.output
    assert home.warehouse.days(COMPLETED_CONSTRAINTS) == [FIRST_DAY, SECOND_DAY, THIRD_DAY]
    assert bytes_until(home, SECOND_DAY) == before


@pytest.mark.slow
@pytest.mark.usefixtures("belgium_alone")
def test_a_token_adds_the_priors_and_is_kept_nowhere(home, mock, capsys, monkeypatch):
    assert "scr" not in set(home.warehouse.read(GSK_PRIORS)["method"])
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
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


def test_the_closing_line_says_why_nothing_was_fitted(tmp_path, mock, capsys):
    """The home is a folder that holds only its settings."""
    home = Home(tmp_path)
    home.edit_settings(mock.settings() | FEW_SOURCES)
    mock.fail(".zip", Response(b"", 404))
    run = call(capsys, home, "run", "--from", THIRD_DAY, "--to", THIRD_DAY)
    assert (run.status, "nothing to fit" in run.output) == (1, True)
    run = call(capsys, home, "run", "--from", FIRST_DAY, "--to", FIRST_DAY)
    assert run.status == 1
    assert "Nothing was fitted, since the home has no grid" in run.output.splitlines()[-1]
