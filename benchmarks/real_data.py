"""Where the real data is, and its files as frames."""

import os
from collections.abc import Collection
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from recon_core.grid import corrections
from scrapers.files import read_file
from scrapers.recognise import recognise
from scrapers.unpack import list_files

GRID_FOLDERS = ("core-grid", "outside-grid", "plants")
INTRADAY = "jao/intraday_presolved_22h.json"
DAY_AHEAD = "jao/day_ahead_full_elia_1h.json"
D2CF = "jao/d2cf_240h.json"
DAY = date(2025, 1, 1)
INDEPENDENT_BASES = ("workbook", "change log", "public knowledge")
_FROM_ROWS = "published rows"
ALL_BASES = (*INDEPENDENT_BASES, _FROM_ROWS)
_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


def paths(*names: str) -> list[Path]:
    folder = Path(os.environ.get("FLOWRECON_TEST_DATA", _BESIDE_THE_CHECKOUT))
    if not folder.is_dir():
        raise FileNotFoundError(f"no real data at {folder}: set FLOWRECON_TEST_DATA")
    return [folder / name for name in names]


def frames(*names: str) -> dict[str, pd.DataFrame]:
    parts = (part for path in list_files(paths(*names)) for part in recognise(read_file(path)))
    return {name: frame for part in parts for name, frame in part.frames.items()}


def corrections_from(bases: Collection[str]) -> AbstractContextManager[object]:
    """Within this, only the shipped corrections with these bases apply."""
    kept = {kind: corrections.shipped(kind) for kind in corrections.KINDS}
    kept["branches"] = kept["branches"][kept["branches"]["basis"].isin(bases)]
    # Every shipped correction of a match comes from published rows.
    kept["matches"] = kept["matches"].iloc[: None if _FROM_ROWS in bases else 0]
    return patch.object(corrections, "shipped", kept.get)
