import signal
import sys
from contextlib import ExitStack

import pytest

from orchestration.defs import runner
from orchestration.home.folder import Home
from tests.support.homes import assert_same_results, call, forget_the_days, new_home, runs_of
from tests.support.processes import FLOWRECON, finish, notebook_holding, read_until, started
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.fits import GSKS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

# Runs a command, and signals it once a function has returned from a call that mentions a word.
_SIGNALLED = """
import os, pkgutil, signal, sys, time
from orchestration.cli import main

name, owner, function, word, *arguments = sys.argv[1:]
owner = pkgutil.resolve_name(owner)
original = getattr(owner, function)

def signalling(*given):
    result = original(*given)
    if word in repr(given[:2]):
        os.kill(os.getpid(), signal.Signals[name])
        time.sleep(60)
    return result

setattr(owner, function, signalling)
signal.signal(signal.SIGINT, signal.default_int_handler)
main(arguments)
"""
IN_INGESTION = ("warehouse.archive:Archive", "add", "final_domain")
IN_CALIBRATION = ("orchestration.pipeline.progress", "report", "alibrat")
IN_A_WRITE = ("warehouse.writer:Writer", "replace", "completed_constraints")


def signalled(name, moment, home, *arguments):
    command = (sys.executable, "-c", _SIGNALLED, name, *moment, *arguments, "--home", home.path)
    with started(*command) as process:
        return finish(process)


def kill(moment, home, *arguments):
    status, output = signalled("SIGKILL", moment, home, *arguments)
    assert status == -signal.SIGKILL, output


@pytest.mark.slow
def test_after_sigkill_anywhere_a_rerun_gives_the_clean_result(files, fitted, tmp_path):
    home = new_home(tmp_path / "home")
    kill(IN_INGESTION, home, "import", *files.first_two_days)
    assert home.warehouse.read(PUBLISHED_CONSTRAINTS).empty
    assert runner.import_paths(home, files.first_two_days).stored == 2

    kill(IN_CALIBRATION, home, "fit")
    assert home.warehouse.read(CALIBRATIONS).empty

    kill(IN_A_WRITE, home, "fit")
    assert len(home.warehouse.read(CALIBRATIONS)) == 1
    assert home.warehouse.read(GSKS).empty

    runner.update(Home.open(home.path))
    assert_same_results(home, fitted)
    assert all(run.is_finished for run in runs_of(home))


def test_ctrl_c_in_a_write_leaves_the_old_results_and_a_usable_home(home, fitted, capsys):
    home.edit_settings({"model.known_for_days": 30})
    status, output = signalled("SIGINT", IN_A_WRITE, home, "fit")
    assert status == 130
    assert "Traceback" not in output
    assert_same_results(home, fitted)
    assert "Stale        completion" in call(capsys, home, "status").output


def test_two_runs_at_once_take_turns(home, fitted):
    forget_the_days(home)
    with ExitStack() as stack:
        with home.lock():
            command = (FLOWRECON, "fit", "--home", home.path)
            processes = [stack.enter_context(started(*command)) for _ in range(2)]
            for process in processes:
                read_until(process, "Waiting for another run")
        assert [finish(process)[0] for process in processes] == [0, 0]
    assert len(runs_of(home)) == len(runs_of(fitted)) + 1
    assert_same_results(home, fitted)


def test_a_notebook_that_holds_the_database_is_named_and_nothing_is_lost(home, files, capsys):
    home.edit_settings({"warehouse.wait_s": 0.2})
    with notebook_holding(home.warehouse.path) as notebook:
        called = call(capsys, home, "import", files.domains[2])
    assert called.status == 1
    assert f"(PID {notebook.pid}), still after 0.2 s" in called.output
    assert call(capsys, home, "import", files.domains[2]).status == 0
    assert home.warehouse.days(PUBLISHED_CONSTRAINTS) == files.days
