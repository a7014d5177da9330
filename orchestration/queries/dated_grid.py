"""The grid as it stood on a day, which the corrections' first and last days decide."""

from dataclasses import replace
from datetime import date

import pandas as pd

from orchestration.home.corrections import load_corrections, modelled_day
from orchestration.home.folder import Home
from recon_core.frames import Evidence
from recon_core.grid.corrections import in_force
from recon_core.grid.model import Grid
from warehouse.tables import grid_sources as sources
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

GRID_SOURCES = (
    *(sources.STATIC_GRID_LINES, sources.STATIC_GRID_TRANSFORMERS, sources.STATIC_GRID_MAP),
    *(sources.GRIDKIT_BUSES, sources.GRIDKIT_LINES, sources.GRIDKIT_TRANSFORMERS),
    *(sources.SCIGRID_VERTICES, sources.SCIGRID_LINKS),
)


def grid_on(home: Home, day: date | None) -> tuple[Grid, pd.DataFrame]:
    """The grid and its notes, built from the home's sources."""
    from recon_core.grid.build import build_grid

    with home.warehouse.reading() as db:
        frames = {table.name: db.read(table) for table in GRID_SOURCES}
    return build_grid(home.market, frames, load_corrections(home), day)


def with_grid_of_day(home: Home, evidence: Evidence, day: date) -> Evidence:
    """A day's evidence with the grid of that day, if lines were built or removed in between.

    A stored day keeps the home's grid, on which its stored rows rest.
    """
    from recon_core.grid.matching import match

    corrections = load_corrections(home)
    own, homes = (in_force("branches", corrections, d).index for d in (day, modelled_day(home)))
    if own.equals(homes) or day in home.warehouse.ledger().versions[PUBLISHED_CONSTRAINTS.name]:
        return evidence
    grid, _ = grid_on(home, day)
    return replace(evidence, grid=grid, matches=match(grid, evidence.constraints, corrections))
