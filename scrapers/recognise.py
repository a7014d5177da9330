"""Tells what a file is from its content, and hands it to that source's parser."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from scrapers import own_tables
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.jao import parser as jao
from scrapers.parsed import Parsed
from scrapers.unpack import unpack

# A parser answers None to a file that is not its source's, and raises for one that is and is bad.
Parser = Callable[[RawFile], Parsed | None]


def recognise(file: RawFile, zone: str | None = None) -> Iterator[Parsed]:
    """What a file holds: one result, one for each file in an archive, or none for a README.

    `zone` is for a table of unit output or zonal series that names no zone.
    """
    for member in unpack(file):
        parsed = _parse(member, zone)
        if parsed is None:
            raise InputError(f"{member.name} is none of the files that Flowrecon reads.")
        yield replace(parsed, warnings=member.warnings + parsed.warnings)


def _parse(file: RawFile, zone: str | None) -> Parsed | None:
    parsers: tuple[Parser, ...] = (jao.parse, partial(own_tables.parse, zone=zone))
    return next((parsed for parse in parsers if (parsed := parse(file))), None)
