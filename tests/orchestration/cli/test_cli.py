import sys

import pytest

from orchestration.cli.application import COMMANDS
from orchestration.ingestion.importing import import_files
from tests.support.homes import call, new_home
from tests.support.processes import finish, started

_HELP = """
import sys
from orchestration.cli import main
try:
    main(["--help"])
finally:
    print("loaded:", sorted({"dagster", "duckdb", "numpy", "pydantic"} & set(sys.modules)))
"""


def test_the_help_lists_every_command_and_loads_nothing_slow():
    with started(sys.executable, "-c", _HELP) as process:
        status, output = finish(process)
    assert status == 0
    assert all(f"\n  {command} " in output for command in COMMANDS)
    assert "loaded: []" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit"], "There is no Flowrecon home"),
        (["status"], "There is no Flowrecon home"),
        (["rebuild"], "There is no archive"),
        (["import", "pyprojet.toml"], "does not exist"),
        (["import", "README.md", "--market", "cor"], "Did you mean 'core'?"),
        (["fit", "--from", "2025-02-01", "--to", "2025-01-01"], "is after --to"),
        (["fit", "--from", "1/2/2025"], "Write it as 2025-01-31"),
        (["predict", "query.csv", "-o", "query.csv"], "would overwrite the query"),
        (["fitt"], "Did you mean 'fit'?"),
    ],
)
def test_a_mistake_gets_a_message_and_makes_no_home(arguments, message, tmp_path, capsys):
    called = call(capsys, tmp_path / "home", *arguments)
    assert called.status != 0
    assert message in called.output
    assert not (tmp_path / "home").exists()


def test_a_fit_says_what_the_home_lacks(files, tmp_path, capsys):
    home = new_home(tmp_path)
    assert "holds no constraints" in call(capsys, home, "fit").output
    import_files(home, files.domains[:1], None)
    called = call(capsys, home, "fit")
    assert called.status == 1
    assert "holds no grid" in called.output


def test_the_market_of_a_home_with_constraints_cannot_be_changed(home, files, capsys):
    refused = call(capsys, home, "import", files.domains[2], "--market", "cwe")
    assert "Use another home for cwe" in refused.output
    home.edit_settings({"market": "cwe"})
    assert "holds constraints of core" in call(capsys, home, "status").output


def test_dagsters_log_shows_only_when_asked_for(home, files, capsys):
    assert "RUN_START" in call(capsys, home, "import", files.domains[2], "--verbose").output
    assert "RUN_START" not in call(capsys, home, "import", files.domains[2]).output


def test_status_tells_what_is_there_and_missing(files, tmp_path, capsys):
    home = new_home(tmp_path)
    import_files(home, [files.domains[0], files.domains[2]], None)
    output = call(capsys, home, "status").output
    assert f"{files.days[0]}, {files.days[2]}" in output
    assert f"Missing      constraints for {files.days[1]}" in output
    assert "static_grid_lines" in output.partition("Empty")[2].splitlines()[0]
