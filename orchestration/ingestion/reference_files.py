"""Storing the files of which a new one replaces the last: the grids and the plant register."""

import logging

import pandas as pd

from scrapers.parsed import Parsed
from scrapers.static_grid.releases import is_older
from warehouse.tables import all_tables
from warehouse.tables.bookkeeping import FILES_IN_FORCE, RAW_FILES
from warehouse.writer import Writer

REFERENCE_TABLES = ("static_grid", "gridkit", "scigrid", "register")

log = logging.getLogger(__name__)


def store_reference(db: Writer, part: Parsed, replace_grid: bool) -> dict[str, str]:
    """Store a file unless it is an older release. Returns, by table, the file that it replaced."""
    replaced = {}
    for name, rows in part.frames.items():
        table, in_force = all_tables()[name], _file_in_force(db, name, part.kind)
        is_release = name.startswith("static_grid") and in_force is not None
        if is_release and not replace_grid and is_older(part.name, in_force or ""):
            log.warning(
                "%s is an older release than %s, which stays in force. To go back to it, import "
                "it with --replace-grid.",
                *(part.name, in_force),
            )
            return {}
        if rows.empty:
            continue
        same_part = {column: rows[column].unique().tolist() for column in table.key}
        # GridKit's two extracts are stored side by side.
        if in_force and not name.startswith("gridkit") and len(db.read(table, **same_part)):
            replaced[name] = in_force
        db.merge(table, rows)
        db.merge(FILES_IN_FORCE, pd.DataFrame({"table_name": [name], "name": [part.name]}))
    return replaced


def _file_in_force(db: Writer, table: str, kind: str) -> str | None:
    names = db.read(FILES_IN_FORCE, table_name=table)["name"]
    if names.empty:  # the first release kept no record but that of the files
        files = db.select(RAW_FILES, "contains(kind, ?)", [kind])
        names = files.sort_values("imported_utc")["name"]
    return None if names.empty else str(names.iloc[-1])
