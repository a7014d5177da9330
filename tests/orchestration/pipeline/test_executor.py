import signal
import sys
from contextlib import ExitStack, contextmanager

import pytest

from orchestration.defs import runner
from orchestration.home.settings.operation import ExecutorSection
from orchestration.pipeline.executor import ExecutorError, map_in_order
from orchestration.steps.days import COMPLETE_DAYS
from tests.support.homes import assert_same_results, forget_the_days
from tests.support.processes import free_port, read_until, started

# Loaded into one worker, which then dies as it is given its first day.
_DIES_AT_WORK = """
import os, signal
from distributed import WorkerPlugin

class Dies(WorkerPlugin):
    def transition(self, key, start, finish, **details):
        if finish == "executing":
            os.kill(os.getpid(), signal.SIGKILL)

async def dask_setup(worker):
    await worker.plugin_add(Dies(), name="dies")
"""


@contextmanager
def dask_process(role, *arguments, ready, folder):
    command = (sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments)
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with started(*command, *loopback, cwd=folder) as process:
        read_until(process, ready)
        yield process


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    pytest.importorskip("distributed")
    port, folder = free_port(), tmp_path_factory.mktemp("scheduler")
    with dask_process("scheduler", "--port", port, ready="Scheduler at", folder=folder):
        yield f"tcp://127.0.0.1:{port}"


def test_only_a_few_tasks_are_taken_ahead_and_answers_keep_their_order():
    tasks = iter(range(0, -100, -1))
    answers = map_in_order(ExecutorSection(workers=2), abs, tasks)
    assert [next(answers) for _ in range(5)] == [0, 1, 2, 3, 4]
    answers.close()
    assert len(list(tasks)) > 90


def test_worker_processes_give_the_same_results(home, fitted):
    forget_the_days(home)
    runner.materialise(home.with_settings({"executor.workers": 2}), COMPLETE_DAYS)
    assert_same_results(home, fitted)


def test_a_cluster_with_no_worker_is_named(scheduler):
    with pytest.raises(ExecutorError, match="has had no worker for 2 s"):
        next(map_in_order(ExecutorSection(dask_address=scheduler, dask_wait_s=2), abs, [1]))


def test_a_dask_cluster_gives_the_same_results_though_a_worker_is_killed(
    scheduler, home, fitted, tmp_path
):
    (tmp_path / "dies.py").write_text(_DIES_AT_WORK)
    forget_the_days(home)
    with ExitStack() as stack:
        doomed, survivor = (
            stack.enter_context(
                dask_process(
                    "worker",
                    *(scheduler, "--no-nanny", "--nthreads", 1, *options),
                    ready="Registered to",
                    folder=tmp_path,
                )
            )
            for options in (("--preload", tmp_path / "dies.py"), ())
        )
        runner.materialise(home.with_settings({"executor.dask_address": scheduler}), COMPLETE_DAYS)
        assert (doomed.poll(), survivor.poll()) == (-signal.SIGKILL, None)
    assert_same_results(home, fitted)


def test_a_scheduler_that_does_not_answer_is_named():
    pytest.importorskip("distributed")
    settings = ExecutorSection(dask_address=f"tcp://127.0.0.1:{free_port()}", dask_wait_s=0.2)
    with pytest.raises(ExecutorError, match="No Dask scheduler answers at tcp://127"):
        next(map_in_order(settings, abs, [1]))
