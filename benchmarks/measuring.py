"""Wall time and peak memory, of a function or of a command."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import TypeVar

T = TypeVar("T")
# The unit of ru_maxrss.
_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float

    def __add__(self, later: "Cost") -> "Cost":
        return Cost(self.seconds + later.seconds, max(self.peak_gb, later.peak_gb))

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak_gb:.2f} GB"


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, Cost]:
    """The result, with the median time and this process's peak memory so far."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return result, Cost(median(times), _gb(resource.getrusage(resource.RUSAGE_SELF)))


def flowrecon(home: Path, *arguments: object) -> Cost:
    """Run the command as a user would."""
    command = [str(Path(sys.executable).with_name("flowrecon")), *map(str, arguments)]
    environment = os.environ | {"FLOWRECON_HOME": str(home)}
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        if status:
            output.seek(0)
            raise RuntimeError(f"{' '.join(command)} failed:\n{output.read().decode()}")
    return Cost(seconds, _gb(usage))


def _gb(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * _BYTES / 1e9
