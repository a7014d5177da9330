"""Handing days to workers: this process, others on this machine, or a Dask cluster."""

import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import get_context, parent_process
from threading import Thread
from typing import Any, TypeVar

from orchestration.home.errors import UsageError
from orchestration.home.settings.operation import ExecutorSection

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")
_TASKS_FOR_EACH_WORKER = 2
_SECONDS_BETWEEN_LOOKS = 1.0


class ExecutorError(UsageError):
    """Workers that cannot be had, so that no day can be fitted."""


def map_in_order(
    settings: ExecutorSection, function: Callable[[_Task], _Answer], tasks: Iterable[_Task]
) -> Iterator[_Answer]:
    """As `map`. Only a few tasks are taken ahead, so memory does not grow with their number."""
    if settings.dask_address:
        with _dask_client(settings) as client:
            yield from _map_ahead(
                lambda task: client.submit(function, task, pure=False),
                lambda future: _dask_answer(client, future, settings),
                tasks,
                sum(client.nthreads().values()),
            )
    elif settings.workers > 1:
        with _process_pool(settings.workers) as pool:
            yield from _map_ahead(
                lambda task: pool.submit(function, task), Future.result, tasks, settings.workers
            )
    else:
        yield from map(function, tasks)


def _map_ahead(
    submit: Callable[[_Task], Any],
    answer: Callable[[Any], _Answer],
    tasks: Iterable[_Task],
    workers: int,
) -> Iterator[_Answer]:
    futures: deque[Any] = deque()
    for task in tasks:
        futures.append(submit(task))
        if len(futures) >= _TASKS_FOR_EACH_WORKER * workers:
            yield answer(futures.popleft())
    while futures:
        yield answer(futures.popleft())


@contextmanager
def _process_pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # A forked worker would inherit the home's lock and DuckDB's threads.
    pool = ProcessPoolExecutor(workers, get_context("spawn"), _become_worker)
    try:
        yield pool
    except BrokenProcessPool as error:
        raise UsageError(
            "A worker process died, perhaps for lack of memory. Lower executor.workers."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def _become_worker() -> None:
    """Use one core, leave Ctrl-C to the coordinator, and do not outlive it if it is killed."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _dask_client(settings: ExecutorSection) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ExecutorError(
            "executor.dask_address is set, but Dask is not installed. Install flowrecon[dask]."
        ) from None
    try:
        client = Client(settings.dask_address, timeout=settings.dask_wait_s, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ExecutorError(
            f"No Dask scheduler answers at {settings.dask_address} ({error}). Start it, or take "
            "executor.dask_address out of the settings."
        ) from error
    with client:
        _wait_for_a_worker(client, settings)
        yield client


def _dask_answer(client: Any, future: Any, settings: ExecutorSection) -> Any:
    """Dask gives a dead worker's task to another, but would wait for ever if none is left."""
    from distributed import KilledWorker

    try:
        while not future.done():
            try:
                future.exception(timeout=_SECONDS_BETWEEN_LOOKS)
            except TimeoutError:
                _wait_for_a_worker(client, settings)
        return future.result()
    except KilledWorker as error:
        raise UsageError(
            "Each Dask worker that took the day died. Give them more memory."
        ) from error
    except (CancelledError, OSError) as error:
        raise ExecutorError(f"The Dask scheduler at {settings.dask_address} was lost.") from error


def _wait_for_a_worker(client: Any, settings: ExecutorSection) -> None:
    try:
        client.wait_for_workers(1, timeout=settings.dask_wait_s)
    except TimeoutError:
        raise ExecutorError(
            f"The Dask cluster at {settings.dask_address} has had no worker for "
            f"{settings.dask_wait_s:g} s. Start one that has Flowrecon installed."
        ) from None
