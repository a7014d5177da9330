"""Builds a market's grid from the sources at hand."""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from recon_core.errors import ModelError
from recon_core.grid.corrections import Corrections, dated_branches, in_force
from recon_core.grid.draft import Draft, Note
from recon_core.grid.editing import correct_branches, correct_stations, station_rows
from recon_core.grid.finishing import finished_grid
from recon_core.grid.gridkit import NAMED, UNNAMED, gridkit_draft
from recon_core.grid.junctions import separate_shared_stations
from recon_core.grid.model import Grid
from recon_core.grid.scigrid import covered_zones, scigrid_draft
from recon_core.grid.shifters import insert_shifters
from recon_core.grid.surroundings import prune_dead_ends, surround
from recon_core.grid.transformers import join_levels
from recon_core.grid.workbook import workbook_draft
from recon_core.markets import Market


def build_grid(
    market: Market,
    sources: Mapping[str, pd.DataFrame],
    corrections: Corrections | None = None,
    day: date | None = None,
) -> tuple[Grid, pd.DataFrame]:
    """One connected grid, and notes (kind, subject, detail) on what was dropped or assumed.

    ``sources`` holds the imported tables by name; any may be absent. The static grid model is
    used where it is there, and otherwise SciGRID if the market allows it. ``day`` picks the
    corrections that hold then; without it, those that hold for good.
    """
    sources = {name: frame for name, frame in sources.items() if not frame.empty}
    stations, branches = (in_force(kind, corrections, day) for kind in ("stations", "branches"))
    if "static_grid_lines" in sources:
        draft = _from_workbook(sources, stations)
    elif market.grid_source == "scigrid" and {"scigrid_vertices", "scigrid_links"} <= set(sources):
        # The shipped corrections are those of the static grid model.
        stations, branches = (rows[rows["is_shipped"].isna()] for rows in (stations, branches))
        draft = _from_scigrid(sources, stations)
    else:
        wanted = "JAO's static grid model (the workbook and its map)"
        if market.grid_source == "scigrid":
            wanted = f"SciGRID's vertices and links with GridKit's 2016 extract, or {wanted}"
        raise ModelError(f"There is no grid. Import {wanted}, or let `flowrecon run` fetch it.")
    correct_branches(draft, branches, dated_branches(corrections))
    separate_shared_stations(draft)
    join_levels(draft)
    insert_shifters(draft)
    prune_dead_ends(draft, market.zones)
    grid = finished_grid(draft, market, in_force("hubs", corrections, day))
    return grid, pd.DataFrame(draft.notes, columns=Note._fields)


def _from_workbook(sources: Mapping[str, pd.DataFrame], stations: pd.DataFrame) -> Draft:
    declared = station_rows(stations)
    draft = workbook_draft(sources, declared)
    if "static_grid_transformers" not in sources:
        draft.note("missing", "the workbook's transformers", "Levels are joined by guesses.")
    covered = {station.zone for station in draft.stations.values() if station.tso and station.zone}
    correct_stations(draft, declared)
    if outer := gridkit_draft(sources, (UNNAMED, NAMED)):
        surround(draft, outer, covered, is_complete=True)
    elif any(draft.stations[node.station].zone not in covered for node in draft.branches_at()):
        draft.note(
            "missing",
            "GridKit",
            "Without the grid around the market, flows through Switzerland, Italy and the Balkans "
            "are lost. Import GridKit's buses.csv, lines.csv and transformers.csv.",
        )
    return draft


def _from_scigrid(sources: Mapping[str, pd.DataFrame], stations: pd.DataFrame) -> Draft:
    outer = gridkit_draft(sources, (NAMED, UNNAMED))
    draft = scigrid_draft(sources, outer)
    if outer:
        surround(draft, outer, covered_zones(draft, outer), is_complete=False)
    else:
        draft.note(
            "missing",
            "GridKit",
            "Without it the grid is SciGRID's alone, and all of it counts as German. Import the "
            "2016 extract's buses.csv, lines.csv and transformers.csv.",
        )
    correct_stations(draft, station_rows(stations))
    return draft
