"""DataFrames as the public clients return them, in the form that Flowrecon's own calls take."""

import logging

import pandas as pd

from scrapers.constraints import TABLE
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.parquet import frame_bytes
from scrapers.query import read_query
from scrapers.recognise import recognise

log = logging.getLogger(__name__)


def as_file(frame: pd.DataFrame | pd.Series, name: str) -> RawFile:
    """A frame as a file, so that one reader serves both."""
    content, ending = frame_bytes(frame)
    return RawFile(f"{name}.{ending}", content)


def query_of(frame: pd.DataFrame) -> pd.DataFrame:
    """A query in any of the spellings that `predict` reads, under the frame's own index."""
    rows = read_query(RawFile("The query", frame_bytes(frame)[0]))
    if len(rows) != len(frame):
        raise InputError("The query has an empty row. Give each a time and an element.")
    return rows.set_axis(frame.index)


def constraints_of(frame: pd.DataFrame) -> pd.DataFrame:
    """A domain or active constraints, with the columns of ``published_constraints``."""
    return frame if {"mtu_utc", "ram_mw"} <= set(frame) else _table(frame, "constraints", TABLE)


def reference_of(frame: pd.DataFrame) -> pd.DataFrame:
    """The D2CF, with the columns of ``reference_programs``."""
    is_ours = {"mtu_utc", "zone"} <= set(frame)
    return frame if is_ours else _table(frame, "reference", "reference_programs")


def _table(frame: pd.DataFrame, name: str, table: str) -> pd.DataFrame:
    parts = list(recognise(RawFile(name, frame_bytes(frame)[0])))
    if not all(table in part.frames for part in parts):
        raise InputError(f"The frame given as {name} holds {parts[0].kind}. Check the arguments.")
    for warning in dict.fromkeys(warning for part in parts for warning in part.warnings):
        log.warning("%s", warning)
    return pd.concat([part.frames[table] for part in parts], ignore_index=True)
