"""Where the virtual hubs inject: at a station, or beyond the tie-lines of an AC border."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from recon_core.errors import ModelError
from recon_core.grid.draft import HVDC_PART, Branch, Draft, Node, records
from recon_core.grid.editing import SOURCE, hint
from recon_core.grid.electrical import HVDC_STUB_OHM, level_kv
from recon_core.grid.model import Grid
from recon_core.grid.names import station_key
from recon_core.markets import Market

_TEXTS = ("hub", "station", "border", "link", "where", "is_shipped")


@dataclass
class Landings:
    """The hubs at each bus, and the hub that each stub of a DC link cuts off when it is out."""

    at_bus: dict[Node, list[str]] = field(default_factory=lambda: defaultdict(list))
    behind: dict[Branch, str] = field(default_factory=dict)


def land_hubs(draft: Draft, market: Market, corrections: pd.DataFrame) -> Landings:
    """Place each hub by its rows. A user's rows for a hub replace the shipped one."""
    rows = list(records(corrections, _TEXTS, ("voltage_kv",)))
    own = {row.hub for row in rows if not row.is_shipped}
    # The workbook lists the links within the market, and only some of those that leave it.
    inner = {hub.name for hub in market.virtual_hubs if hub.other_end}
    landings, at = Landings(), draft.branches_at()
    for row in rows:
        if row.is_shipped and (row.hub in own or row.hub not in market.hubs):
            continue
        if row.hub in market.zones:
            raise ModelError(f"{row.where}: {row.hub} is a bidding zone. Delete the row.")
        nodes = _beyond_border(draft, row.border) or _at_station(draft, at, row)
        if not nodes and not row.is_shipped:
            raise ModelError(f"{row.where}: {_why_not(draft, row)}")
        if not nodes:
            draft.note("hub", row.hub, f"It has no place: {_why_not(draft, row)}")
        for node in nodes:
            landings.at_bus[node] += [row.hub] * (row.hub not in landings.at_bus[node])
        if not (nodes and row.link):
            continue
        if stub := _listed_stub(draft, nodes[0], row.link, landings):
            stub.names = tuple(dict.fromkeys((*stub.names, row.link)))
            landings.behind[stub] = row.hub
        elif row.hub not in inner:
            landings.behind[_new_stub(draft, nodes[0], row.link)] = row.hub
    return landings


def hub_buses(grid: Grid) -> pd.DataFrame:
    """The grid's buses at which virtual hubs inject, a row for each ``hub`` and bus."""
    landed = grid.buses[grid.buses["hub"].notna()]
    hubs = landed["hub"].astype(str).str.split()
    return landed.assign(hub=hubs).explode("hub", ignore_index=True).astype({"hub": object})


def unplaced_hubs(grid: Grid, hubs: Iterable[str]) -> list[str]:
    """Those of some hubs that have no physics: the grid has neither such a zone nor such a hub."""
    return sorted(set(hubs) - set(grid.buses["zone"]) - set(hub_buses(grid)["hub"]))


def _beyond_border(draft: Draft, border: str | None) -> list[Node]:
    """The far ends of the tie-lines, so that these carry the hub's flow."""
    if not border:
        return []
    near, far = border.split("-")
    ends = (ends for branch in draft.branches for ends in (branch.ends, branch.ends[::-1]))
    return sorted(
        {end for start, end in ends if (_zone(draft, start), _zone(draft, end)) == (near, far)}
    )


def _at_station(draft: Draft, at: dict[Node, list[Branch]], row: Any) -> list[Node]:
    """The main busbar of the first of the row's stations that the grid has."""
    for text in filter(str.strip, (row.station or "").split("|")):
        zone, _, name = (part.strip() for part in text.rpartition(":"))
        nodes = [
            node
            for node in at
            if station_key(draft.stations[node.station].name or "") == station_key(name)
            and zone.upper() in ("", _zone(draft, node))
            and (not row.voltage_kv > 0 or node.level_kv == level_kv(row.voltage_kv))
        ]
        if len(zones := sorted({str(_zone(draft, node)) for node in nodes})) > 1:
            raise ModelError(
                f"{row.where}: '{name}' is in {' and '.join(zones)}. Write {zones[0]}:{name}."
            )
        if nodes:
            return [max(nodes, key=lambda node: (node.level_kv, not node.part, len(at[node])))]
    return []


def _why_not(draft: Draft, row: Any) -> str:
    if not row.station:
        return f"the grid has no tie-line on the border {row.border}. Name a station."
    name = row.station.split("|")[-1].rpartition(":")[2].strip()
    level = f" at {row.voltage_kv:g} kV" if row.voltage_kv > 0 else ""
    known = () if row.is_shipped else (s.name for s in draft.stations.values() if s.name)
    return f"the grid has no station '{name}'{level}.{hint(name, set(known) - {name})}"


def _listed_stub(draft: Draft, node: Node, link: str, landings: Landings) -> Branch | None:
    """The branch that stands for a DC link in a contingency: by its name, or by its station."""
    free = [b for b in draft.branches if b.end.part == HVDC_PART and b not in landings.behind]
    named = [
        stub
        for stub in free
        if station_key(link) in station_key(stub.name)
        and _zone(draft, stub.start) == _zone(draft, node)
    ]
    return next(iter(named or [stub for stub in free if stub.start.station == node.station]), None)


def _new_stub(draft: Draft, node: Node, link: str) -> Branch:
    converter = node._replace(part=f"{HVDC_PART}:{station_key(link)}")
    draft.branches.append(Branch((link,), node, converter, "line", SOURCE, HVDC_STUB_OHM))
    return draft.branches[-1]


def _zone(draft: Draft, node: Node) -> str | None:
    return draft.stations[node.station].zone
