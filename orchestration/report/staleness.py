"""What in a report no longer follows from the home's inputs."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Staleness:
    days: tuple[date, ...]
    scores: bool
