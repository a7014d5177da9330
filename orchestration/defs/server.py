"""Dagster's web server and daemon for one home."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from filelock import FileLock, Timeout

from orchestration.defs.instance import open_instance
from orchestration.defs.unattended import reason_never_to_download
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.home.location import HOME_VARIABLE

# The UI has no login, and whoever reaches it can launch runs.
HOST = "127.0.0.1"
_SECONDS_BETWEEN_LOOKS = 0.3
_SECONDS_TO_STOP = 60

log = logging.getLogger(__name__)


def serve(home: Home, port: int) -> None:
    """Run until Ctrl-C or SIGTERM."""
    # Two processes that make the storage at once would trip over one another.
    with open_instance(home), _only_server(home):
        if _is_listening(port):
            raise UsageError(f"Port {port} is in use. Choose another with --port.")
        with _dagster(home, port) as process:
            while process.poll() is None and not _is_listening(port):
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            if process.poll() is None:
                reason = reason_never_to_download(home)
                schedule = (
                    f"{reason} Nothing is downloaded."
                    if reason
                    else "Each new day is downloaded and fitted."
                )
                log.info("Open http://%s:%d (Ctrl-C stops it). %s", HOST, port, schedule)
            if process.wait():
                raise UsageError(
                    f"Dagster has stopped. Its log is {home.dagster_storage / 'ui.log'}."
                )


@contextmanager
def _only_server(home: Home) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(home.dagster_storage / "ui.lock", blocking=False))
        except Timeout:
            raise UsageError(f"`flowrecon ui` is running already for {home.path}.") from None
        yield


@contextmanager
def _dagster(home: Home, port: int) -> Iterator[subprocess.Popen[bytes]]:
    # A job in the background starts with SIGINT ignored, and Dagster stops by that signal alone.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    command = [sys.executable, "-m", "dagster", "dev", "--host", HOST, "--port", str(port)]
    variables = {HOME_VARIABLE: str(home.path), "DAGSTER_HOME": str(home.dagster_storage)}
    with (home.dagster_storage / "ui.log").open("wb") as log_file:
        process = subprocess.Popen(
            [*command, "--module-name", "orchestration.definitions"],
            cwd=home.dagster_storage,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=None if log.isEnabledFor(logging.DEBUG) else log_file,
            stderr=subprocess.STDOUT,
        )
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                process.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
