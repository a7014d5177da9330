"""Reads GridKit's buses, lines and transformers, each from its own file."""

import re

import pandas as pd

from scrapers.files import RawFile
from scrapers.parsed import Parsed
from scrapers.single_quotes import find_single_quoted
from scrapers.tables import Table

# The extracts number their buses apart. Only that of 2016 names them, and tags its lines' ends.
NAMED, UNNAMED = "named", "unnamed"


def parse(file: RawFile) -> Parsed | None:
    """The one table that the file holds, or None if it is something else."""
    for part, marks, others, read in (
        ("buses", ["bus_id", "station_id"], ["voltage", "x", "y", "tags"], _buses),
        ("lines", ["line_id", "bus0"], ["bus1", "voltage", "length", "tags"], _lines),
        ("transformers", ["transformer_id", "bus0"], ["bus1"], _transformers),
    ):
        if (table := find_single_quoted(file, marks, others)) is not None:
            return Parsed(f"GridKit {part}", {f"gridkit_{part}": read(table)})
    return None


def _buses(table: Table) -> pd.DataFrame:
    names = _tag(table, "name_eng")
    return pd.DataFrame(
        {
            "extract": NAMED if names.notna().any() else UNNAMED,
            "bus_id": table.text("bus_id", required=True),
            "station_id": table.text("station_id", required=True),
            "name": names.where(names != "unknown", None),
            "country": _tag(table, "country"),
            "voltage_kv": table.numbers("voltage"),
            "is_dc": table.flags("dc").fillna(False).astype(bool),
            "lat": table.numbers("y", required=True),
            "lon": table.numbers("x", required=True),
        }
    )


def _lines(table: Table) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "extract": NAMED if _tag(table, "country_1").notna().any() else UNNAMED,
            "line_id": table.text("line_id", required=True),
            **_ends(table),
            "voltage_kv": table.numbers("voltage"),
            "circuits": table.numbers("circuits").fillna(1).astype(int),
            "length_km": table.numbers("length") / 1000,
            "is_under_construction": table.flags("under_construction").fillna(False).astype(bool),
        }
    )


def _transformers(table: Table) -> pd.DataFrame:
    return pd.DataFrame(_ends(table))


def _ends(table: Table) -> dict[str, pd.Series]:
    return {
        "from_bus": table.text("bus0", required=True),
        "to_bus": table.text("bus1", required=True),
    }


def _tag(table: Table, name: str) -> pd.Series:
    """One value of PostgreSQL's hstore text, None where it is absent or blank."""
    pattern = re.compile(f'"{name}"=>"([^"]*)"')
    found = (pattern.search(tags or "") for tags in table.text("tags"))
    return pd.Series([(tag[1].strip() or None) if tag else None for tag in found], dtype=object)
