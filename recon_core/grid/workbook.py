"""Turns the static grid model's lines, tie-lines and transformers into a draft."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import median
from typing import Any

import pandas as pd

from recon_core.grid.draft import Branch, Draft, Node, records
from recon_core.grid.electrical import level_kv
from recon_core.grid.junctions import separate_junctions
from recon_core.grid.names import station_key, stations_in
from recon_core.grid.operators import operator_name, zone_of
from recon_core.grid.ratings import seasonal_rating
from recon_core.grid.stations import SOURCE, StationRegister
from recon_core.grid.tie_lines import add_tie_lines
from recon_core.grid.tie_reactances import set_tie_reactances
from recon_core.grid.transformers import add_transformers

_LINE_TEXTS = ("name", "eic", "tso", "substation_from", "substation_to", "is_tie_line", "comment")
_PERIODS = tuple(f"imax_period_{n}_a" for n in range(1, 7))
_LINE_NUMBERS = ("voltage_kv", "reactance_ohm", "length_km", "imax_fixed_a", *_PERIODS)
_TRANSFORMER_NUMBERS = (
    *("primary_kv", "secondary_kv", "reactance_ohm", "angle_regulation_pct"),
    *("imax_fixed_a", "imax_min_a", "imax_max_a"),
)


def workbook_draft(sources: Mapping[str, pd.DataFrame], declared: list[Any]) -> Draft:
    """The workbook's grid, with the places that its map gives. ``declared`` corrects stations."""
    draft = Draft()
    listed = records(sources.get("static_grid_lines"), _LINE_TEXTS, _LINE_NUMBERS)
    rows = [_with_stations(row) for row in _usable(draft, listed, "voltage_kv")]
    for row in rows:
        if not (row.substation_from and row.substation_to):
            draft.note("dropped", row.name, "It lacks a station.")
    rows = [row for row in rows if row.substation_from and row.substation_to]
    spellings = [(row.tso, name) for row in rows for name in _stations(row)]
    register = StationRegister(draft, spellings, declared)

    # Some tie-lines are listed among their operator's own lines as well.
    tied = {(row.tso, row.eic, row.name) for row in rows if row.is_tie_line}
    inner = [row for row in rows if (row.tso, row.eic, row.name) not in tied]
    lines = [(row, _line(row, register)) for row in inner]
    draft.branches += [line for _, line in lines]
    ties = add_tie_lines(draft, register, [row for row in rows if row.is_tie_line])
    ends: list[tuple[Any, list[Any]]] = [
        (row, [node.station for node in line.ends]) for row, line in lines
    ]
    ends += [(half.row, half.stations) for halves in ties.values() for half in halves]
    _locate(draft, ends, sources.get("static_grid_map"))
    set_tie_reactances(draft, ties)
    separate_junctions(draft)

    texts = ("name", "eic", "tso", "comment")
    listed = records(sources.get("static_grid_transformers"), texts, _TRANSFORMER_NUMBERS)
    add_transformers(draft, register, _usable(draft, listed, "primary_kv", "secondary_kv"))
    return draft


def _usable(draft: Draft, rows: Any, *voltages: str) -> list[Any]:
    usable = []
    for row in rows:
        if not (row.tso and all(getattr(row, voltage) > 0 for voltage in voltages)):
            draft.note("dropped", row.name, "It lacks a TSO or a voltage.")
        elif zone_of(row.tso) is None:
            draft.note("dropped", row.name, f"Its TSO, {row.tso}, is not one of Core's.")
        else:
            usable.append(row._replace(tso=operator_name(row.tso)))
    return usable


def _stations(row: Any) -> tuple[str, str]:
    return row.substation_from, row.substation_to


def _with_stations(row: Any) -> Any:
    """An empty station is the one in the line's name that is not at its other end."""
    given = row.substation_from or row.substation_to
    if all(_stations(row)) or not given:
        return row
    others = [part for part in stations_in(row.name) if station_key(given) not in station_key(part)]
    named = others[0].split()[0].title() if others else None
    return row._replace(
        substation_from=row.substation_from or named, substation_to=row.substation_to or named
    )


def _line(row: Any, register: StationRegister) -> Branch:
    level = level_kv(row.voltage_kv)
    start, end = (Node(register.claim(row.tso, name), level) for name in _stations(row))
    return Branch(
        (row.name,),
        start,
        end,
        "line",
        SOURCE,
        row.reactance_ohm,
        row.length_km,
        tuple((row.eic or "").split()),
        row.tso,
        (seasonal_rating(row),),
    )


def _locate(draft: Draft, ends: list[tuple[Any, list[Any]]], drawn: pd.DataFrame | None) -> None:
    """The map draws parallel circuits apart, so each station takes the median of its ends."""
    shapes = defaultdict(list)
    for shape in records(drawn, ("name", "kind"), ("lat_from", "lon_from", "lat_to", "lon_to")):
        if shape.kind == "line":
            shapes[shape.name].append(shape)
    if not shapes:
        draft.note(
            "missing",
            "the static grid model's map",
            "Without it no plant has a bus, so each zone's GSK is spread over all its buses, and "
            "the report has no map. Import the HTML file from the workbook's zip.",
        )
    listings = Counter((row.name, *_stations(row)) for row, _ in ends)
    namesakes = Counter(name for name, *_ in listings)
    seen = defaultdict(list)
    for row, stations in ends:
        # Two operators can give one name to a line, and list its ends in opposite order.
        for shape in shapes.get(row.name, []) if namesakes[row.name] == 1 else []:
            seen[stations[0]].append((shape.lat_from, shape.lon_from))
            seen[stations[1]].append((shape.lat_to, shape.lon_to))
    for station, places in seen.items():
        lat, lon = map(median, zip(*places, strict=True))
        if station and draft.stations[station].place is None:
            draft.stations[station].place = (lat, lon)
