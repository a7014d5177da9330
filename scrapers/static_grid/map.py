"""Reads the places of the branches from the static grid model's map, a Leaflet widget."""

import html
import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.parsed import Parsed
from scrapers.tables.cells import to_text

KIND = "static grid map"

_WIDGET = re.compile(r"<script[^<>]*data-for=[\"']htmlwidget[^<>]*>", re.IGNORECASE)
_LABEL = re.compile(r"<b>(?:NE name|Title):(.*?)</b><br><b>EIC Code:</?b>([^<]*)", re.DOTALL)
_COLUMNS = ["name", "eic", "kind", "lat_from", "lon_from", "lat_to", "lon_to"]


def parse(file: RawFile) -> Parsed | None:
    """Each drawn branch with its two ends, or None if the file is something else."""
    if file.is_workbook or "htmlwidget" not in file.head:
        return None
    text = file.text
    widget = _WIDGET.search(text)
    try:
        script = text[widget.end() :] if widget else ""
        calls = json.JSONDecoder().raw_decode(script.lstrip())[0]["x"]["calls"]
        drawn = pd.DataFrame([row for call in calls for row in _drawn(call)], columns=_COLUMNS)
        drawn = drawn.astype(dict.fromkeys(_COLUMNS[3:], float)).dropna(subset=_COLUMNS[3:])
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(
            f"{file.name} is a map whose data is cut off or damaged. "
            "Take it from the static grid model's zip again."
        ) from error
    if drawn.empty:
        raise InputError(f"{file.name} is a map with no branch on it. Check that it is JAO's.")
    return Parsed(KIND, {"static_grid_map": drawn.reset_index(drop=True)})


def _drawn(call: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    arguments = call["args"]
    if call["method"] == "addPolylines":
        for label, shape in zip(_labels(arguments), arguments[0], strict=False):
            lat, lon = shape[0][0]["lat"], shape[0][0]["lng"]
            yield *label, "line", lat[0], lon[0], lat[-1], lon[-1]
    elif call["method"] == "addCircleMarkers":
        places = zip(_labels(arguments), *map(_as_list, arguments[:2]), strict=False)
        for label, lat, lon in places:
            yield *label, "transformer", lat, lon, lat, lon


def _labels(arguments: list[Any]) -> list[tuple[str, str | None]]:
    """The names and EICs of a layer's shapes; none for a layer that shows no branches."""
    for texts in map(_as_list, arguments):
        labels = [found for t in texts if isinstance(t, str) and (found := _LABEL.search(t))]
        if labels and len(labels) == len(texts):
            return [(_name(label[1]), to_text(label[2])) for label in labels]
    return []


def _name(text: str) -> str:
    """As the workbook's reader gives it, since names are all that link the two."""
    return " ".join((to_text(html.unescape(text)) or "").split())


def _as_list(value: Any) -> list[Any]:
    """R writes a vector of one as a single value."""
    return value if isinstance(value, list) else [value]
