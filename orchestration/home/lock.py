"""One run at a time in a home. The system frees the lock of a process that is killed."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

log = logging.getLogger(__name__)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, after waiting for as long as another run has it."""
    lock, holder = _lock_of(folder), folder / ".lock-holder"
    try:
        lock.acquire(blocking=False)
    except Timeout:
        process = holder.read_text() if holder.exists() else "unknown"
        log.warning("Waiting for another run in %s (process %s).", folder, process)
        lock.acquire()
    try:
        holder.write_text(str(os.getpid()))
        yield
    finally:
        lock.release()


def is_locked(folder: Path) -> bool:
    """Whether another run is at work in the folder."""
    try:
        with _lock_of(folder).acquire(blocking=False):
            return False
    except Timeout:
        return True


def _lock_of(folder: Path) -> BaseFileLock:
    return FileLock(folder / ".lock", is_singleton=True)
