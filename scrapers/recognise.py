"""Tells what a file is from its content, and hands it to that source's parser."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from scrapers.constraints import in_portions
from scrapers.cwe import parser as cwe
from scrapers.entsoe import parser as entsoe
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.gridkit import parser as gridkit
from scrapers.hourly import with_series_settled
from scrapers.jao import parser as jao
from scrapers.jrc import parser as jrc
from scrapers.mtu import find_timed_table, refuse_untimed
from scrapers.parsed import Hints, Parsed
from scrapers.scigrid import parser as scigrid
from scrapers.series import layouts, outages, units, zonal
from scrapers.static_grid import map as grid_map
from scrapers.static_grid import workbook
from scrapers.tables import find_table
from scrapers.unpack import unpack

# A parser answers None to a file that is not its source's, and raises for one that is and is bad.
Parser = Callable[[RawFile], Parsed | None]

_SHEET_PARSERS: tuple[Parser, ...] = (
    cwe.parse,
    gridkit.parse,
    scigrid.parse,
    jrc.parse,
    outages.parse,
)
_SERIES_MARKS = (*layouts.UNIT, *layouts.SERIES.values())
# Files that come with the sources' releases, and of which nothing is needed.
_COMPANION = re.compile(
    r"(^|[/\\])(JRC_OPEN_(LINKAGES|PERFORMANCE|TEMPORAL)|links|generators|converters)\.csv$",
    re.IGNORECASE,
)


def recognise(
    file: RawFile,
    zone: str | None = None,
    *,
    stage: str | None = None,
    kind: str | None = None,
    keep_conflicts: bool = False,
) -> Iterator[Parsed]:
    """What a file holds, in parts: none for a README, several for an archive or a large domain.

    `zone`, `stage` and `kind` are for a table that does not say its own. Two values under one key
    are an error, or with `keep_conflicts` a warning. An archive or a workbook may hold unknown
    tables beside known ones: the last part warns of them.
    """
    folder = file.name.removesuffix(PurePath(file.name).name)
    unknown: list[str] = []
    found = None
    for member in unpack(file):
        hints = Hints(member.name.removeprefix(folder), zone, stage, kind)
        for source, parsed in _contents(member, hints):
            if parsed is not None:
                found = parsed.kind
                parsed = with_series_settled(replace(parsed, name=hints.name), source.name)
                if parsed.conflicts and not keep_conflicts:
                    raise InputError(parsed.conflicts[0])
                yield from in_portions(replace(parsed, warnings=_warnings(source, parsed)))
            elif not _COMPANION.search(member.name):
                unknown.append(_why_unknown(source))
    if unknown and found is None:
        raise InputError(f"{unknown[0]} Check that it is the file you meant, or leave it out.")
    if unknown and found is not None:
        yield Parsed(found, {}, warnings=tuple(f"{cause} It is passed over." for cause in unknown))


def _contents(file: RawFile, hints: Hints) -> Iterator[tuple[RawFile, Parsed | None]]:
    """Parsers that tell a file by its first characters come before those that seek a header."""
    whole: tuple[Parser, ...] = (
        entsoe.parse,
        grid_map.parse,
        partial(jao.parse_reply, hints=hints),
    )
    if parsed := _first(file, *whole, workbook.parse):
        yield file, parsed
        return
    for sheet in file.by_sheet():
        named = replace(hints, name="/".join([hints.name, *(sheet.chosen_sheets or ())]))
        yield sheet, _first(sheet, *_SHEET_PARSERS, partial(_timed_table, hints=named))


def _first(file: RawFile, *parsers: Parser) -> Parsed | None:
    return next(filter(None, (parse(file) for parse in parsers)), None)


def _timed_table(file: RawFile, hints: Hints) -> Parsed | None:
    table = find_timed_table(file)
    if table is None:
        refuse_untimed(file, jao.CONSTRAINT_MARKS)
        refuse_untimed(file, [_SERIES_MARKS])
        return None
    if any(table.has(*names) for names in jao.CONSTRAINT_MARKS):
        return jao.parse_table(table, hints)
    return units.parse(table, hints) or zonal.parse(table, hints) or jao.parse_table(table, hints)


def _warnings(file: RawFile, parsed: Parsed) -> tuple[str, ...]:
    warnings = file.warnings + parsed.warnings + parsed.conflicts
    # Most days have no fallback hour.
    frames = [rows for name, rows in parsed.frames.items() if name != "fallback_hours"]
    if frames and all(rows.empty for rows in frames) and not warnings:
        return (f"{file.name} has no rows with values, and adds nothing.",)
    return warnings


def _why_unknown(file: RawFile) -> str:
    name = ", sheet ".join([file.name, *(file.chosen_sheets or ())])
    start = file.head.lstrip()[:200].casefold()
    if not start and file.is_text:
        return f"{name} is empty."
    if start.startswith(("<!doctype html", "<html")):
        return f"{name} is a web page, such as a failed download leaves, and holds no data."
    if find_table(file, [("cne_name", "cne_eic")]) is not None:
        return f"{name} is a query for `flowrecon predict` or an export, and is not imported."
    return (
        f"{name} is not recognised as a file of JAO or ENTSO-E, a grid, a plant register, "
        "or a table of unit output, zonal series or outages."
    )
