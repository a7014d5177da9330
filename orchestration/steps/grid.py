"""The grid, and the matches of published names to its branches."""

import logging

import pandas as pd

from orchestration.home.corrections import load_corrections, modelled_day
from orchestration.home.folder import Home
from orchestration.pipeline.inputs import CorrectionFiles, Rows, tables
from orchestration.pipeline.step import Check, Result, WholeStep
from orchestration.queries.evidence import load_grid
from recon_core.grid.model import Matches
from recon_core.identity import PTDF_PREFIX
from warehouse.reader import Reader, quoted
from warehouse.tables import grid_sources as sources
from warehouse.tables.grid import (
    BRANCHES,
    BUSES,
    CONTINGENCY_MATCHES,
    ELEMENT_MATCHES,
    GRID_NOTES,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_SOURCES = (
    *(sources.STATIC_GRID_LINES, sources.STATIC_GRID_TRANSFORMERS, sources.STATIC_GRID_MAP),
    *(sources.GRIDKIT_BUSES, sources.GRIDKIT_LINES, sources.GRIDKIT_TRANSFORMERS),
    *(sources.SCIGRID_VERTICES, sources.SCIGRID_LINKS),
)
_LEAST_MATCHED_PCT = 94.0

log = logging.getLogger(__name__)


def _build(home: Home) -> Result:
    from recon_core.grid.build import build_grid

    with home.warehouse.reading() as db:
        frames = {table.name: db.read(table) for table in _SOURCES}
    grid, notes = build_grid(home.market, frames, load_corrections(home), modelled_day(home))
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


def _hubs_without_place(home: Home, result: Result) -> pd.DataFrame:
    from recon_core.grid.hubs import unplaced_hubs

    with home.warehouse.reading() as db:
        hubs = set(db.hubs(PUBLISHED_CONSTRAINTS)) - set(home.market.zones)
        unplaced = unplaced_hubs(load_grid(db), hubs)
        # A hub that is zero on every line needs no place.
        moving = [hub for hub in unplaced if _moves_a_flow(db, hub)]
    return pd.DataFrame({"hub": moving})


def _moves_a_flow(db: Reader, hub: str) -> bool:
    test = f"is_network AND {quoted(PTDF_PREFIX + hub)} <> 0"
    return not db.query(f"SELECT 1 FROM {PUBLISHED_CONSTRAINTS.name} WHERE {test} LIMIT 1").empty


def _published_pairs(db: Reader) -> pd.DataFrame:
    """What the network rows say of their element and contingency, and how many say it."""
    return db.query(
        "SELECT element_key, contingency_key, tso, cne_name, cne_eic, substation_from, "
        "substation_to, hub_from, hub_to, contingency_name, contingency_eics, "
        "contingency_branches, count(*) AS row_count, min(delivery_date) AS first_date "
        f"FROM {PUBLISHED_CONSTRAINTS.name} "
        "WHERE is_network GROUP BY ALL ORDER BY ALL"
    )


def _match(home: Home) -> Result:
    from recon_core.grid.matching import is_matched, match

    with home.warehouse.reading() as db:
        grid, pairs = load_grid(db), _published_pairs(db)
    matches = match(grid, pairs, load_corrections(home))
    matched = pairs.loc[is_matched(pairs, matches), "row_count"].sum()
    metadata = {
        "matched_rows_pct": float(100 * matched / pairs["row_count"].sum()) if len(pairs) else 100,
        "unmatched_elements": int(matches.elements["branch_id"].isna().sum()),
        "unmatched_contingencies": int(matches.contingencies["branch_id"].isna().sum()),
    }
    frames = {
        ELEMENT_MATCHES: _dated(matches.elements, pairs, "element_key"),
        CONTINGENCY_MATCHES: _dated(matches.contingencies, pairs, "contingency_key"),
    }
    return Result(frames, metadata)


def _dated(matches: pd.DataFrame, pairs: pd.DataFrame, key: str) -> pd.DataFrame:
    return matches.assign(first_date=matches[key].map(pairs.groupby(key)["first_date"].min()))


def _unmatched_if_many(home: Home, result: Result) -> pd.DataFrame:
    matches = Matches(result.frames[ELEMENT_MATCHES], result.frames[CONTINGENCY_MATCHES])
    listed = pd.concat(
        frame.loc[frame["branch_id"].isna(), [key, "candidates"]].rename(columns={key: "published"})
        for frame, key in (
            (matches.elements, "element_key"),
            (matches.contingencies, "contingency_key"),
        )
    )
    are_few = float(str(result.metadata["matched_rows_pct"])) >= _LEAST_MATCHED_PCT
    return listed.iloc[:0] if are_few else listed


GRID = WholeStep(
    name="grid",
    group="grid",
    description="One connected DC network, from the grid sources and the corrections.",
    writes=(BUSES, BRANCHES, GRID_NOTES),
    inputs=(*tables(*_SOURCES), CorrectionFiles(("stations", "branches", "hubs"))),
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

MATCHES = WholeStep(
    name="matches",
    group="grid",
    description="The branches of the published elements and contingencies: by EIC, then by name.",
    writes=(ELEMENT_MATCHES, CONTINGENCY_MATCHES),
    inputs=(
        Rows(BUSES),
        Rows(BRANCHES, required=True),
        Rows(PUBLISHED_CONSTRAINTS, required=True),
        CorrectionFiles(("matches",)),
    ),
    version=2,
    compute=_match,
    checks=(
        Check(
            "match_rate",
            ELEMENT_MATCHES,
            f"Under {_LEAST_MATCHED_PCT:.0f} % of the network rows match the grid. The rest are "
            "completed from their own history. Name their branches in corrections/matches.csv.",
            _unmatched_if_many,
        ),
        Check(
            "hubs_are_placed",
            ELEMENT_MATCHES,
            "Hubs with published PTDFs have no place in the grid, so their PTDFs have no physics "
            "and a wide error bar. Name their stations in corrections/hubs.csv.",
            _hubs_without_place,
        ),
    ),
)
