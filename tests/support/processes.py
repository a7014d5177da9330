"""Other processes: the command line, and programs that hold the warehouse."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

FLOWRECON = Path(sys.executable).with_name("flowrecon")
CHECKOUT = Path(__file__).resolve().parents[2]
TIMEOUT_S = 600

_HOLD = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
print("holding", flush=True)
sys.stdin.read()
"""


@contextmanager
def started(*command, env=None, cwd=CHECKOUT, **options):
    """A process in a group of its own, of which nothing is left after the block."""
    variables = {k: v for k, v in os.environ.items() if k != "ENTSOE_API_TOKEN"} | (env or {})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        list(map(str, command)),
        env=variables,
        cwd=cwd,
        text=True,
        start_new_session=True,
        **pipes | options,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def finish(process):
    """The process's exit status, and the rest of its output."""
    output = process.stdout.read()
    return process.wait(TIMEOUT_S), output


def read_until(process, words):
    """The first line of the process's output that holds the words."""
    seen = []
    for line in process.stdout:
        if words in line:
            return line
        seen.append(line)
    raise AssertionError(f"The process ended without saying '{words}':\n{''.join(seen)}")


@contextmanager
def notebook_holding(database):
    """A process with a read-only connection, which it closes when its input does."""
    with started(sys.executable, "-c", _HOLD, database) as process:
        read_until(process, "holding")
        yield process


def wait_for(condition, what):
    deadline = time.monotonic() + TIMEOUT_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.5)
    return value


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]
