"""What every parser is told, and what it returns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

STAGES = ("final", "prefinal", "initial")
# What the user may say of a table whose columns do not tell what it holds.
KINDS = (
    *("lta", "max-exchanges", "price-spreads", "net-positions", "prices"),
    *("actual", "forecast", "solar", "wind-onshore", "wind-offshore"),
)


@dataclass(frozen=True)
class Hints:
    """What is known of a file beside its content: its name, and the user's options.

    ``name`` starts at the file that was imported, and goes on through archives to the sheet.
    """

    name: str = ""
    zone: str | None = None
    stage: str | None = None
    kind: str | None = None
    is_reply: bool = False

    def choose(self, patterns: Mapping[str, str]) -> str | None:
        """The one key whose pattern is in the stated kind, or else in a name, innermost first."""
        for text in (self.kind or "", *self.name.split("/")[::-1]):
            found = [key for key, words in patterns.items() if re.search(words, text, re.I)]
            if len(found) == 1:
                return found[0]
        return None


@dataclass(frozen=True)
class Paging:
    """How many rows a page of JAO's reply holds, and how many the whole reply is said to."""

    rows: int
    total: int | None
    is_filtered: bool = False


@dataclass(frozen=True)
class Coverage:
    """What a file of constraints does not say, so that stored rows keep it."""

    unstated: tuple[str, ...] = ()
    first_branch_only: bool = False
    is_active: bool = False
    is_own_export: bool = False

    @property
    def gives_way(self) -> bool:
        """Whether its rows are poorer copies of a domain's."""
        return self.is_active or self.is_own_export


@dataclass(frozen=True)
class Parsed:
    """A file's content, as frames named after the warehouse's tables.

    ``kind`` says in words what the file is. ``market`` is set for constraints alone.
    ``conflicts`` name the keys that have two values, and ``part_hours`` hold, by table, the values
    of the hours that the file covers only in part.
    """

    kind: str
    frames: dict[str, pd.DataFrame]
    market: str | None = None
    warnings: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    part_hours: dict[str, pd.DataFrame] = field(default_factory=dict)
    paging: Paging | None = None
    coverage: Coverage = field(default_factory=Coverage)
    created_utc: datetime | None = None
    name: str = ""
