"""Tells what a file is from its content, and hands it to that source's parser."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from scrapers import own_tables
from scrapers.constraints import in_portions
from scrapers.cwe import parser as cwe
from scrapers.entsoe import library
from scrapers.entsoe import parser as entsoe
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.gridkit import parser as gridkit
from scrapers.jao import parser as jao
from scrapers.jrc import parser as jrc
from scrapers.parsed import Parsed
from scrapers.scigrid import parser as scigrid
from scrapers.static_grid import map as grid_map
from scrapers.static_grid import workbook
from scrapers.unpack import unpack

# A parser answers None to a file that is not its source's, and raises for one that is and is bad.
Parser = Callable[[RawFile], Parsed | None]

# Those that tell a file by its first characters come before those that look for a header.
_PARSERS: tuple[Parser, ...] = (
    *(entsoe.parse, grid_map.parse, jao.parse, cwe.parse, library.parse),
    *(workbook.parse, gridkit.parse, scigrid.parse, jrc.parse),
)
# Files that come with the sources' releases, and of which nothing is needed.
_COMPANION = re.compile(
    r"(^|[/\\])(JRC_OPEN_(LINKAGES|PERFORMANCE|TEMPORAL)|links|generators|converters)\.csv$",
    re.IGNORECASE,
)


def recognise(file: RawFile, zone: str | None = None) -> Iterator[Parsed]:
    """What a file holds, in parts: none for a README, several for an archive or a large domain.

    `zone` is for a table of unit output or zonal series that names no zone. An archive may hold
    unknown files beside known ones: the last part warns of them.
    """
    parsers: tuple[Parser, ...] = (*_PARSERS, partial(own_tables.parse, zone=zone))
    unknown: list[str] = []
    kind = None
    for member in unpack(file):
        parsed = next(filter(None, (parse(member) for parse in parsers)), None)
        if parsed is not None:
            kind = parsed.kind
            yield from in_portions(replace(parsed, warnings=_warnings(member, parsed)))
        elif not _COMPANION.search(member.name):
            unknown.append(_why_unknown(member))
    if unknown and kind is None:
        raise InputError(f"{unknown[0]} Check that it is the file you meant, or leave it out.")
    if unknown and kind is not None:
        yield Parsed(kind, {}, warnings=tuple(f"{cause} It is passed over." for cause in unknown))


def _warnings(file: RawFile, parsed: Parsed) -> tuple[str, ...]:
    is_bare = parsed.frames and all(frame.empty for frame in parsed.frames.values())
    if is_bare and not parsed.warnings:
        return (f"{file.name} has no rows with values, and adds nothing.",)
    return file.warnings + parsed.warnings


def _why_unknown(file: RawFile) -> str:
    start = "" if file.is_workbook else file.head.lstrip()[:200].casefold()
    if not start and not file.is_workbook:
        return f"{file.name} is empty."
    if start.startswith(("<!doctype html", "<html")):
        return f"{file.name} is a web page, such as a failed download leaves, and holds no data."
    if "cne_name" in start or "cne_eic" in start:
        return f"{file.name} is a query for `flowrecon predict` or an export, and is not imported."
    return (
        f"{file.name} is not recognised as a file of JAO or ENTSO-E, a grid, a plant register, "
        "or a table of unit output or zonal series."
    )
