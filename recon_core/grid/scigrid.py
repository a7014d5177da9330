"""Turns SciGRID into a draft, with susceptances from its own constants."""

import math
import re
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from recon_core.grid.draft import Branch, Draft, Node, Station, records
from recon_core.grid.electrical import DETOUR, level_kv, transformer_ohm
from recon_core.grid.geography import PlaceIndex
from recon_core.grid.names import station_key

SOURCE = "scigrid"
# By level: Ω/km of one circuit, and the wires in a bundle for which that holds.
_CONSTANTS = {220: (0.32, 2), 380: (0.25, 4)}
_TRANSFORMERS_PER_STATION = 2
_NAMESAKE_KM = 45.0
_CANDIDATES = 12
# OpenStreetMap's names say what a place is, and whose.
_DESCRIPTION = re.compile(
    r"\b(\d{3}[ /-]*)+kV\b-?|\b(Haupt)?Umspann\w+|\b(Schaltanlage|Station|UW|UA|SA|Rozvodna|EnBW"
    r"|APG|Amprion|Kernkraftwerk|Poste électrique de|Stacja elektroenergetyczna|Lastverteilung)\b",
    re.IGNORECASE,
)


def scigrid_draft(sources: Mapping[str, pd.DataFrame], outer: Draft | None) -> Draft:
    """SciGRID's grid. It names no countries, so stations take theirs from ``outer``."""
    draft = Draft()
    for vertex in records(
        sources["scigrid_vertices"], ("vertex_id", "name", "kind"), ("lat", "lon")
    ):
        is_junction = "node" in (vertex.kind or "")
        name = " ".join(_DESCRIPTION.sub(" ", vertex.name or "").split()).strip(' "()/') or None
        place = (vertex.lat, vertex.lon)
        station = Station(None if is_junction else name, "DE", SOURCE, None, place, is_junction)
        draft.stations[f"scigrid:{vertex.vertex_id}"] = station
    if outer is not None:
        _take_zones(draft, outer)
    texts = ("link_id", "from_vertex", "to_vertex")
    numbers = ("voltage_kv", "cables", "wires", "frequency_hz", "length_km")
    for link in records(sources["scigrid_links"], texts, numbers):
        name = f"scigrid {link.link_id}"
        level = level_kv(link.voltage_kv) if link.voltage_kv > 0 else 0
        start, end = (Node(f"scigrid:{v}", level) for v in (link.from_vertex, link.to_vertex))
        if level not in _CONSTANTS or link.frequency_hz < 49:
            draft.note("dropped", name, "It is no 50 Hz line of 220 or 380 kV.")
        elif not {start.station, end.station} <= draft.stations.keys():
            draft.note("dropped", name, "One of its vertices is not listed.")
        else:
            km = link.length_km if link.length_km > 0 else DETOUR * draft.span_km(start, end)
            ohm_per_km, usual_wires = _CONSTANTS[level]
            ohm = km * ohm_per_km * (usual_wires / link.wires if link.wires > 0 else 1)
            draft.branches += [
                Branch((name,), start, end, "line", SOURCE, ohm, km, is_estimated=True)
                for _ in range(math.ceil(link.cables / 3) if link.cables > 0 else 1)
            ]
    _add_transformers(draft)
    return draft


def covered_zones(draft: Draft, outer: Draft) -> set[str]:
    """The zones in which SciGRID has at least half as many stations as GridKit."""
    own, others = (
        Counter(s.zone for s in grid.stations.values() if not s.is_junction)
        for grid in (draft, outer)
    )
    return {zone for zone, count in own.items() if zone and 2 * count >= others[zone]}


def _take_zones(draft: Draft, outer: Draft) -> None:
    """That of a near station of the same name, or else that of the nearest."""
    known = [station for station in outer.stations.values() if not station.is_junction]
    index = PlaceIndex([station.place or (0, 0) for station in known])
    for station in draft.stations.values():
        distances, positions = index.nearest([station.place or (0, 0)], _CANDIDATES)
        key = station_key(station.name or "")
        namesakes = [
            known[n]
            for n in positions[distances < _NAMESAKE_KM]
            if key and key == station_key(known[n].name or "")
        ]
        station.zone = (namesakes or [known[positions[0, 0]]])[0].zone


def _add_transformers(draft: Draft) -> None:
    """SciGRID has one vertex for both levels of a station, and no transformers."""
    nodes = draft.branches_at()
    ohm = transformer_ohm(380, 220) / _TRANSFORMERS_PER_STATION
    for high in nodes:
        low = high._replace(level_kv=220)
        if high.level_kv == 380 and low in nodes:
            name = f"scigrid transformer {high.station.partition(':')[2]}"
            transformer = Branch((name,), high, low, "transformer", SOURCE, ohm, is_estimated=True)
            draft.branches.append(transformer)
