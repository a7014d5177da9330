"""Turns a GridKit extract into a draft. It has no reactances, so they follow from lengths."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from recon_core.grid.draft import Branch, Draft, Node, Station, records
from recon_core.grid.electrical import DETOUR, level_kv, line_ohm, transformer_ohm
from recon_core.grid.geography import PlaceIndex

SOURCE = "gridkit"
NAMED, UNNAMED = "named", "unnamed"
# The continental synchronous area, less Turkey and Luxembourg, through which no loop passes.
CONTINENT = (
    *("AL", "AT", "BA", "BE", "BG", "CH", "CZ", "DE", "DK", "ES", "FR", "GR", "HR", "HU", "IT"),
    *("MD", "ME", "MK", "NL", "PL", "PT", "RO", "RS", "SI", "SK", "UA", "XK"),
)
_LEAST_KV = 220
# A station on the ENTSO-E map shows one transformer, and mostly has two.
_TRANSFORMERS_PER_STATION = 2


def gridkit_draft(sources: Mapping[str, pd.DataFrame], extracts: Sequence[str]) -> Draft | None:
    """The continental grid of the first of the extracts that has buses and lines, if one has."""
    for extract in extracts:
        buses, lines = (_of(sources.get(f"gridkit_{part}"), extract) for part in ("buses", "lines"))
        if buses is not None and lines is not None and buses["country"].notna().any():
            break
    else:
        return None
    draft = Draft()
    nodes = _add_stations(draft, buses)
    texts = ("line_id", "from_bus", "to_bus", "is_under_construction")
    for line in records(lines, texts, ("circuits", "length_km")):
        start, end = nodes.get(line.from_bus), nodes.get(line.to_bus)
        if start and end and start != end and not line.is_under_construction:
            # The map draws lines straight.
            km = DETOUR * line.length_km
            ohm = line_ohm(start.level_kv, km)
            draft.branches += [
                Branch((f"gridkit {line.line_id}",), start, end, "line", SOURCE, ohm, km)
                for _ in range(int(line.circuits))
            ]
    for row in records(sources.get("gridkit_transformers"), ("from_bus", "to_bus")):
        start, end = nodes.get(row.from_bus), nodes.get(row.to_bus)
        if start and end and start.station == end.station and start != end:
            ohm = transformer_ohm(start.level_kv, end.level_kv) / _TRANSFORMERS_PER_STATION
            name = f"gridkit transformer {row.from_bus}-{row.to_bus}"
            draft.branches.append(Branch((name,), start, end, "transformer", SOURCE, ohm))
    for branch in draft.branches:
        branch.is_estimated = True
    _join_stretches(draft)
    return draft


def _of(frame: pd.DataFrame | None, extract: str) -> pd.DataFrame | None:
    if frame is None or frame.empty or not (frame["extract"] == extract).any():
        return None
    return frame[frame["extract"] == extract]


def _add_stations(draft: Draft, buses: pd.DataFrame) -> dict[str, Node]:
    """A bus with no country is a joint between stretches of line, and takes its neighbour's."""
    places, is_joint = buses[["lat", "lon"]].to_numpy(float), buses["country"].isna().to_numpy()
    nearest = PlaceIndex(places[~is_joint]).nearest(places)[1][:, 0]
    countries = np.where(
        is_joint, buses["country"].to_numpy()[~is_joint][nearest], buses["country"]
    )
    buses = buses.assign(country=countries, is_joint=is_joint)
    kept = buses["country"].isin(CONTINENT) & ~buses["is_dc"] & (buses["voltage_kv"] >= _LEAST_KV)
    nodes = {}
    texts = ("bus_id", "station_id", "name", "country", "is_joint")
    for bus in records(buses[kept], texts, ("voltage_kv", "lat", "lon")):
        station = f"gridkit:{bus.station_id}"
        made = Station(bus.name, bus.country, SOURCE, None, (bus.lat, bus.lon), bus.is_joint)
        draft.stations.setdefault(station, made)
        nodes[bus.bus_id] = Node(station, level_kv(bus.voltage_kv))
    return nodes


def _join_stretches(draft: Draft) -> None:
    """The same number of circuits on each side of a joint are one line."""
    at = draft.branches_at()
    joined = []
    for node, branches in at.items():
        far_ends = list(dict.fromkeys(branch.far_end(node) for branch in branches))
        if not draft.stations[node.station].is_junction or len(far_ends) != 2:
            continue
        near, far = ([b for b in branches if b.far_end(node) == end] for end in far_ends)
        if len(near) == len(far) and all(branch.kind == "line" for branch in branches):
            for kept, other in zip(near, far, strict=True):
                kept.move(node, far_ends[1])
                kept.reactance_ohm += other.reactance_ohm
                kept.length_km += other.length_km
                at[far_ends[1]][at[far_ends[1]].index(other)] = kept
            joined += far
    draft.remove(joined)
