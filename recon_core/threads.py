"""How the engine uses cores: whole solves side by side, each on one thread.

NumPy and SciPy each bring a BLAS whose idle threads spin. On matrices of a thousand rows or so,
they cost each other more than they gain.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401 (its BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")
# Each solve holds some 150 MB.
_MOST_THREADS = 4


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context or a decorator, after which the caller's own limit holds again."""
    with _blas().limit(limits=1):
        yield


def map_on_cores(function: Callable[[_Task], _Answer], tasks: Iterable[_Task]) -> list[_Answer]:
    """As `map`, on no more threads than OMP_NUM_THREADS allows."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    cores = int(allowed) if allowed.isdecimal() else os.cpu_count()
    with ThreadPoolExecutor(min(cores or 1, _MOST_THREADS)) as pool:
        return list(pool.map(function, tasks))


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
