"""Tells which of JAO's pages a reply or a table holds, and parses it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import pandas as pd

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.jao import layouts
from scrapers.jao.domain import parse_constraints
from scrapers.jao.reply import Reply, is_reply
from scrapers.jao.zonal import FALLBACK_NAME, page_parser
from scrapers.parsed import Hints, Parsed
from scrapers.tables import Table

CONSTRAINT_MARKS = [layouts.SPELLINGS["cne_name"], layouts.SPELLINGS["ram_mw"]]
# Columns that only Flowrecon's own results have.
_OWN_RESULTS = ("origin", "se_ptdf", "ram_low_mw", "is_monitored")


def parse_reply(file: RawFile, hints: Hints) -> Parsed | None:
    """A JSON reply. None for any other file."""
    if not is_reply(file):
        return None
    reply = Reply(file)
    tables = reply.tables()
    first = next(tables, None)
    if first is None:
        if hints.choose(FALLBACK_NAME):
            return Parsed("Core fallback hours", {"fallback_hours": pd.DataFrame({"mtu_utc": []})})
        return Parsed("JAO reply with no rows", {})
    hints = replace(hints, is_reply=True)
    parsed = parse_table(first, hints, tables) if first.has(layouts.TIME_FIELD) else None
    if parsed is None:
        raise InputError(f"{file.name} is none of JAO's pages that Flowrecon reads. Leave it out.")
    return replace(parsed, paging=reply.paging)


def parse_table(first: Table, hints: Hints, later: Iterable[Table] = ()) -> Parsed | None:
    """A table with times, and the `later` batches of its rows. None if it is no page of JAO's."""
    has_name, has_ram = (first.has(*names) for names in CONSTRAINT_MARKS)
    if has_name and first.has(*_OWN_RESULTS) and not first.has(layouts.ORIGIN):
        raise InputError(
            f"{first.where} is an export of Flowrecon's, whose rows were not all published, and "
            "is not imported. Import JAO's own files."
        )
    if has_ram and not has_name:
        raise InputError(f"{first.where} has no column CneName. Export it with all its columns.")
    if has_name:
        has_values = has_ram or any(name.casefold().startswith("ptdf") for name in first.columns)
        return parse_constraints(first, chain([first], later), hints) if has_values else None
    parse = page_parser(first, hints)
    if parse is None:
        return None
    parts = [parse(table) for table in chain([first], later)]
    frames = {name: pd.concat(part.frames[name] for part in parts) for name in parts[0].frames}
    return replace(parts[0], frames=frames)
