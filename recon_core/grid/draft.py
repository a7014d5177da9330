"""A grid while it is being built: stations, the branches between them, and notes for the user."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from recon_core.grid.geography import Place, distance_km

# The part of a station that stands for the converter of a DC link.
HVDC_PART = "hvdc"


@dataclass
class Station:
    """``zone`` is None for a station abroad of which only the name is known."""

    name: str | None
    zone: str | None
    source: str
    tso: str | None = None
    place: Place | None = None
    is_junction: bool = False


class Node(NamedTuple):
    """A bus: a station's id, a voltage level, and which ``part`` if the station has several."""

    station: str
    level_kv: int
    part: str = ""


class Rating(NamedTuple):
    """One operator's current limits for a branch, in amperes."""

    tso: str | None
    winter: float
    midseason: float
    summer: float


@dataclass(eq=False)
class Branch:
    """``names`` and ``eics`` hold each operator's. The reactance is that seen from ``start``.

    A phase shifter starts and ends at one bus until it is put in series with its lines.
    """

    names: tuple[str, ...]
    start: Node
    end: Node
    kind: str
    source: str
    reactance_ohm: float = math.nan
    length_km: float = math.nan
    eics: tuple[str, ...] = ()
    tso: str | None = None
    ratings: tuple[Rating, ...] = ()
    is_estimated: bool = False
    in_series_with: list["Branch"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def ends(self) -> tuple[Node, Node]:
        return self.start, self.end

    def far_end(self, node: Node) -> Node:
        return self.end if self.start == node else self.start

    def move(self, old: Node, new: Node) -> None:
        """Connect to ``new`` in place of ``old``."""
        self.start, self.end = (new if node == old else node for node in self.ends)


class Note(NamedTuple):
    """Something that the build dropped, estimated or lacked."""

    kind: str
    subject: str
    detail: str


@dataclass
class Draft:
    """Each stage of the build edits it in place."""

    stations: dict[str, Station] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def note(self, kind: str, subject: str, detail: str) -> None:
        self.notes.append(Note(kind, subject, detail))

    def branches_at(self) -> dict[Node, list[Branch]]:
        """The branches at each bus, as they are now."""
        at = defaultdict(list)
        for branch in self.branches:
            for node in dict.fromkeys(branch.ends):
                at[node].append(branch)
        return at

    def remove(self, branches: Iterable[Branch]) -> None:
        gone = set(branches)
        self.branches = [branch for branch in self.branches if branch not in gone]

    def rewire(self, moves: Mapping[Node, Node]) -> None:
        """Merge each bus into another."""
        for branch in self.branches:
            branch.start, branch.end = (moves.get(node, node) for node in branch.ends)

    def span_km(self, start: Node, end: Node) -> float:
        """The geodesic between two buses, or NaN where a place is unknown."""
        first, second = self.stations[start.station].place, self.stations[end.station].place
        return distance_km(first, second) if first and second else math.nan


def records(
    frame: pd.DataFrame | None, texts: Iterable[str], numbers: Iterable[str] = ()
) -> Iterator[Any]:
    """A frame's rows as named tuples. A missing text or flag is None, and a missing number NaN."""
    given = pd.DataFrame() if frame is None else frame
    objects = given.reindex(columns=list(texts)).astype(object)
    floats = given.reindex(columns=list(numbers)).astype(float)
    return pd.concat([objects.where(objects.notna(), None), floats], axis=1).itertuples(index=False)
