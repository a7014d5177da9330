"""Short ways to read a text or bytes as `flowrecon import` would."""

import pandas as pd

from scrapers.files import RawFile
from scrapers.recognise import recognise


def raw(content, name="input.csv"):
    return RawFile(name, content.encode() if isinstance(content, str) else content)


def parsed(content, name="input.csv", zone=None):
    (only,) = recognise(raw(content, name), zone)
    return only


def frame_of(content, name="input.csv", zone=None):
    """The first frame of a file."""
    return next(iter(parsed(content, name, zone).frames.values()))


def utc(text):
    return pd.Timestamp(text, tz="UTC")
