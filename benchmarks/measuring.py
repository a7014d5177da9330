"""Wall time and peak memory, of a function or of a command."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import TypeVar

T = TypeVar("T")
# The unit of ru_maxrss.
_BYTES = 1 if sys.platform == "darwin" else 1024
# A child's peak memory starts at its parent's size, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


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
    return result, Cost(median(times), _gb(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))


def flowrecon(home: Path, *arguments: object) -> Cost:
    """Run the command as a user would."""
    command = [str(Path(sys.executable).with_name("flowrecon")), *map(str, arguments)]
    environment = os.environ | {"FLOWRECON_HOME": str(home)}
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command],
        env=environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    return Cost(time.perf_counter() - started, _gb(int(done.stdout)))


def _gb(maxrss: int) -> float:
    return maxrss * _BYTES / 1e9
