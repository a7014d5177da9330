"""Processes that end with this one, however it ends, and with all that they have started."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

_SECONDS_TO_STOP = 20
# The group's leader. Its input closes when this process ends, even by SIGKILL.
_WATCHDOG = """
import os, signal, sys
signal.signal(signal.SIGTERM, signal.SIG_IGN)
sys.stdin.read()
os.killpg(0, signal.SIGKILL)
"""


class ProcessGroup:
    def __init__(self, **options: Any) -> None:
        self.members: list[subprocess.Popen[bytes]] = []
        self._options = options

    def start(self, module: str, *arguments: object) -> None:
        """Run a Python module."""
        command = [sys.executable, "-m", module, *map(str, arguments)]
        self.members.append(subprocess.Popen(command, **self._options))

    def is_whole(self) -> bool:
        return all(member.poll() is None for member in self.members)


@contextmanager
def process_group(
    folder: Path, variables: Mapping[str, str], output: IO[bytes] | None
) -> Iterator[ProcessGroup]:
    """At the end the members are asked to stop, and whatever is then left is killed."""
    command = [sys.executable, "-c", _WATCHDOG]
    with subprocess.Popen(command, stdin=subprocess.PIPE, process_group=0) as watchdog:
        group = ProcessGroup(
            cwd=folder,
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            process_group=watchdog.pid,
        )
        try:
            yield group
        finally:
            # A second Ctrl-C cuts the wait short.
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                os.killpg(watchdog.pid, signal.SIGTERM)
                deadline = time.monotonic() + _SECONDS_TO_STOP
                for member in group.members:
                    member.wait(deadline - time.monotonic())
            os.killpg(watchdog.pid, signal.SIGKILL)
            for member in group.members:
                member.wait()
