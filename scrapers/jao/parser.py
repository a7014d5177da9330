"""Tells which of JAO's pages a reply or an export holds, and parses it."""

from collections.abc import Iterator
from itertools import chain

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.jao import domain, zonal
from scrapers.jao.reply import is_reply, read_tables
from scrapers.parsed import Parsed
from scrapers.tables import Table, column_key, find_table


def parse(file: RawFile) -> Parsed | None:
    """A JSON reply, or a CSV or xlsx export. None for any other file."""
    if not file.is_workbook and is_reply(file):
        tables = read_tables(file)
        first = next(tables, None)
        if first is None:
            return Parsed("JAO reply with no rows", {})
        parsed = _parse_page(first, chain([first], tables), file.name)
        if parsed is None:
            raise InputError(
                f"{file.name} is none of JAO's pages that Flowrecon reads: a domain, active "
                "constraints, the D2CF, net positions or fallback hours. Leave it out."
            )
        return parsed
    table = find_table(file, [domain.TIME_FIELD])
    if table is None:
        table = find_table(file, [("cneName", "cnecName"), "ram"], also=[domain.TIME_FIELD])
    return None if table is None else _parse_page(table, iter([table]), file.name)


def _parse_page(first: Table, tables: Iterator[Table], name: str) -> Parsed | None:
    keys = [column_key(column) for column in first.columns]
    if not first.has(domain.TIME_FIELD):
        return None
    if first.has("ram") and not first.has("cneName", "cnecName"):
        raise InputError(f"{first.where} has no column CneName. Export it with all its columns.")
    if first.has("cneName"):
        return domain.parse_domain(tables, name)
    if first.has("cnecName"):
        return domain.parse_active_constraints(tables, name)
    if first.has("computation") and first.has("type"):
        return zonal.parse_fallback_hours(tables)
    if any(key.startswith(("verticalload", "corenetposition")) for key in keys):
        return zonal.parse_reference_programs(tables)
    if any(key.startswith("hub") for key in keys) and not first.has("hubFrom", "hubTo"):
        return zonal.parse_net_positions(tables)
    return None
