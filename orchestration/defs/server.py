"""Dagster's web server and daemon for one home."""

import json
import logging
import os
import signal
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock, Timeout

from orchestration.defs.instance import close_served_runs, open_instance
from orchestration.defs.process_group import process_group
from orchestration.defs.unattended import reason_never_to_download
from orchestration.home.attempts import Attempts
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.home.location import HOME_VARIABLE

# The UI has no login, and whoever reaches it can launch runs.
HOST = "127.0.0.1"
_SECONDS_BETWEEN_LOOKS = 0.3
_MODULE = "orchestration.definitions"

log = logging.getLogger(__name__)


def serve(home: Home, port: int) -> None:
    """Run until Ctrl-C or SIGTERM."""
    # Two processes that make the storage at once would trip over one another.
    with open_instance(home) as instance, _only_server(home), ExitStack() as stack:
        if _is_listening(port):
            raise UsageError(f"Port {port} is in use. Choose another with --port.")
        close_served_runs(instance)
        stack.callback(close_served_runs, instance)
        # The user may have fixed a cause, such as the token.
        Attempts(home).end_waits()
        # A job in the background starts with SIGINT ignored.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        _run_dagster(stack, home, port)


def _run_dagster(stack: ExitStack, home: Home, port: int) -> None:
    storage = home.dagster_storage
    log_file = stack.enter_context((storage / "ui.log").open("wb"))
    variables = {HOME_VARIABLE: str(home.path), "DAGSTER_HOME": str(storage)}
    is_verbose = log.isEnabledFor(logging.DEBUG)
    # Not in the home, since a socket's path may have only about 100 characters.
    code_socket = Path(stack.enter_context(TemporaryDirectory(prefix="flowrecon-"))) / "code"
    group = stack.enter_context(
        process_group(storage, os.environ | variables, None if is_verbose else log_file)
    )

    def watch_until(is_ready: Callable[[], bool]) -> None:
        while group.is_whole():
            if is_ready():
                return
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        raise UsageError(f"Dagster has stopped. Its log is {storage / 'ui.log'}.")

    # On their own, the web server and the daemon would each load the code, the latter every minute.
    server = {"socket": str(code_socket), "location_name": _MODULE}
    (storage / "workspace.yaml").write_text(json.dumps({"load_from": [{"grpc_server": server}]}))
    level = ("--log-level", "info" if is_verbose else "warning")
    group.start("dagster", "api", "grpc", "--socket", code_socket, "-m", _MODULE, *level)
    watch_until(code_socket.exists)
    group.start("dagster._daemon", "run", "-w", "workspace.yaml", *level)
    group.start("dagster_webserver", "-w", "workspace.yaml", "--host", HOST, "--port", port)
    watch_until(lambda: _is_listening(port))
    reason = reason_never_to_download(home)
    work = (
        f"{reason} Nothing is downloaded." if reason else "Each new day is downloaded and fitted."
    )
    log.info("Open http://%s:%d (Ctrl-C stops it). %s", HOST, port, work)
    watch_until(lambda: False)


@contextmanager
def _only_server(home: Home) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(home.dagster_storage / "ui.lock", blocking=False))
        except Timeout:
            raise UsageError(f"`flowrecon ui` is running already for {home.path}.") from None
        yield


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
