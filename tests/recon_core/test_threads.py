"""The engine's use of cores."""

import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from recon_core.threads import map_on_cores, one_blas_thread


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_callers_limit_holds_again_afterwards():
    with threadpool_limits(2, "blas"):
        assert one_blas_thread()(blas_threads)() == {1}
        assert blas_threads() == {2}


def test_tasks_run_side_by_side_and_keep_their_order(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    both = threading.Barrier(2, timeout=60)
    assert map_on_cores(lambda n: (both.wait(), n)[1], range(6)) == list(range(6))


def test_a_worker_of_one_core_keeps_to_one_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    pause = threading.Event()
    assert len(set(map_on_cores(lambda _: pause.wait(0.01) or threading.get_ident(), "abcd"))) == 1


def test_a_failing_task_raises():
    with pytest.raises(ZeroDivisionError):
        map_on_cores(lambda n: 1 / n, [1, 0])
