"""Short ways to read a text or bytes as `flowrecon import` would."""

import io
from pathlib import Path

import pandas as pd

from scrapers.files import RawFile
from scrapers.recognise import recognise

# Invented files in the forms that clients and sites save.
CASES = Path(__file__).parents[1] / "cases"
FORMS = ("csv", "xlsx", "parquet")


def raw(content, name="input.csv"):
    return RawFile(name, content.encode() if isinstance(content, str) else content)


def parsed(content, name="input.csv", zone=None, **options):
    (only,) = recognise(raw(content, name), zone, **options)
    return only


def frame_of(content, name="input.csv", zone=None, **options):
    """The first frame of a file."""
    return next(iter(parsed(content, name, zone, **options).frames.values()))


def utc(text):
    return pd.Timestamp(text, tz="UTC")


def case(name):
    return (CASES / name).read_bytes()


def saved(frame, form):
    """A frame as pandas saves it. A workbook takes no time zone, so it gets the local times."""
    frame, content = pd.DataFrame(frame), io.BytesIO()
    if form == "xlsx":
        for name in frame.select_dtypes("datetimetz"):
            frame = frame.assign(**{name: frame[name].dt.tz_localize(None)})
        frame = frame.tz_localize(None) if isinstance(frame.index, pd.DatetimeIndex) else frame
    getattr(frame, {"xlsx": "to_excel"}.get(form, f"to_{form}"))(content)
    return content.getvalue()


def listed(rows, *columns):
    """Some columns' rows, with times as hours and minutes in UTC, and None for a gap."""
    rows = rows.assign(mtu_utc=rows["mtu_utc"].dt.strftime("%H:%M"))[list(columns or rows)]
    return [tuple(row) for row in rows.astype(object).where(rows.notna(), None).to_numpy()]
