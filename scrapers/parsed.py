"""What every parser returns."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Parsed:
    """A file's content, as frames named after the warehouse's tables.

    ``kind`` says in words what the file is. ``market`` is set for constraints alone.
    """

    kind: str
    frames: dict[str, pd.DataFrame]
    market: str | None = None
    warnings: tuple[str, ...] = ()
