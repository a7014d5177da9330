"""The grid, from its sources and the corrections."""

import logging

import pandas as pd

from orchestration.home.corrections import modelled_day
from orchestration.home.folder import Home
from orchestration.pipeline.inputs import CorrectionFiles, tables
from orchestration.pipeline.step import Check, Result, WholeStep
from orchestration.queries.dated_grid import GRID_SOURCES, grid_on
from warehouse.tables.grid import (
    BRANCHES,
    BUSES,
    GRID_NOTES,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

log = logging.getLogger(__name__)


def _build(home: Home) -> Result:
    grid, notes = grid_on(home, modelled_day(home))
    for note in notes[notes["kind"] == "missing"].itertuples():
        log.warning("The grid lacks %s. %s", note.subject, note.detail)
    counts = notes["kind"].value_counts()
    if counts.get("island") or counts.get("dropped"):
        log.info(
            "The grid leaves out %d islands and %d listed branches. The table %s names them.",
            *(counts.get("island", 0), counts.get("dropped", 0), GRID_NOTES.name),
        )
    metadata = {f"{kind}_notes": int(count) for kind, count in counts.items()}
    return Result({BUSES: grid.buses, BRANCHES: grid.branches, GRID_NOTES: notes}, metadata)


def _zones_without_buses(home: Home, result: Result) -> pd.DataFrame:
    with home.warehouse.reading() as db:
        published = set(db.hubs(PUBLISHED_CONSTRAINTS)) & set(home.market.zones)
    return pd.DataFrame({"zone": sorted(published - set(result.frames[BUSES]["zone"]))})


GRID = WholeStep(
    name="grid",
    group="grid",
    description="One connected DC network, from the grid sources and the corrections.",
    writes=(BUSES, BRANCHES, GRID_NOTES),
    inputs=(*tables(*GRID_SOURCES), CorrectionFiles(("stations", "branches", "hubs"))),
    version=2,
    compute=_build,
    checks=(
        Check(
            "zones_have_buses",
            BUSES,
            "Zones with published PTDFs have no bus in the grid. Import a grid that covers them.",
            _zones_without_buses,
        ),
    ),
)
