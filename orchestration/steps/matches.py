"""The matches of published names to the grid's branches.

A key is matched by its rows of the first day that has it. So the matches of the days before the
first changed one stand, and a new day reads only its own rows.
"""

from datetime import date

import pandas as pd

from orchestration.home.corrections import corrections_version, load_corrections
from orchestration.home.folder import Home
from orchestration.pipeline.inputs import CorrectionFiles, Rows, tables
from orchestration.pipeline.step import Check, Result, WholeStep
from orchestration.queries.evidence import load_grid
from recon_core.grid.model import Matches
from recon_core.identity import PTDF_PREFIX
from warehouse.ledger import checksum, read_ledger
from warehouse.reader import Reader, quoted
from warehouse.schema import Table
from warehouse.tables.grid import (
    BRANCHES,
    BUSES,
    CONTINGENCY_MATCHES,
    ELEMENT_MATCHES,
    MATCHED_DAYS,
)
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_VERSION = 2
_LEAST_MATCHED_PCT = 94.0
_OWN_TABLES = (ELEMENT_MATCHES, CONTINGENCY_MATCHES, MATCHED_DAYS)
_ROWS_SINCE = f"FROM {PUBLISHED_CONSTRAINTS.name} WHERE is_network AND delivery_date >= ?"


def _match(home: Home) -> Result:
    from recon_core.grid.matching import CONTINGENCY_FIELDS, ELEMENT_FIELDS, Matcher, is_matched

    corrections, corrected = load_corrections(home), corrections_version(home, "matches")
    with home.warehouse.reading() as db:
        versions, stored = _day_versions(db, corrected), db.read(MATCHED_DAYS)
        changed = set(versions.items()) ^ set(zip(stored["day"], stored["version"], strict=True))
        since = min((day for day, _ in changed), default=date.max)
        matcher = Matcher(load_grid(db), corrections)
        frames = {}
        for table, fields, find in (
            (ELEMENT_MATCHES, ELEMENT_FIELDS, matcher.elements),
            (CONTINGENCY_MATCHES, CONTINGENCY_FIELDS, matcher.contingencies),
        ):
            # Matches that an earlier version stored have no days on record.
            kept = db.select(table, "first_date < ?", [since if len(stored) else date.min])
            rows = _first_days_rows(db, fields, since)
            rows = rows[~rows[fields[0]].isin(kept[fields[0]])]
            found = find(rows)
            first_dates = found[fields[0]].map(rows.groupby(fields[0])["first_date"].first())
            frames[table] = _joined(table, kept, found.assign(first_date=first_dates))
        counts = db.query(
            "SELECT delivery_date AS day, element_key, contingency_key, count(*) AS network_rows "
            f"{_ROWS_SINCE} GROUP BY ALL",
            [since],
        )
    matches = Matches(frames[ELEMENT_MATCHES], frames[CONTINGENCY_MATCHES])
    counts["matched_rows"] = counts["network_rows"] * is_matched(counts, matches)
    days = pd.Series(
        {d: v for d, v in versions.items() if d >= since}, name="version", dtype=object
    )
    totals = counts.groupby("day")[["network_rows", "matched_rows"]].sum()
    new = totals.reindex(days.index, fill_value=0).join(days).rename_axis("day").reset_index()
    frames[MATCHED_DAYS] = _joined(MATCHED_DAYS, stored[stored["day"] < since], new)
    total, matched = (frames[MATCHED_DAYS][name].sum() for name in totals)
    metadata = {
        "matched_rows_pct": float(100 * matched / total) if total else 100,
        "unmatched_elements": int(matches.elements["branch_id"].isna().sum()),
        "unmatched_contingencies": int(matches.contingencies["branch_id"].isna().sum()),
        "days_read": len(new),
    }
    return Result(frames, metadata)


def _day_versions(db: Reader, corrected: str) -> dict[date, str]:
    """For each day, a checksum of all that its matches follow from."""
    versions = read_ledger(db).versions
    grid = [list(versions[table.name].values()) for table in (BUSES, BRANCHES)]
    published = versions[PUBLISHED_CONSTRAINTS.name]
    return {day: checksum(_VERSION, grid, corrected, own) for day, own in published.items() if day}


def _first_days_rows(db: Reader, fields: tuple[str, ...], since: date) -> pd.DataFrame:
    """The distinct rows of each key, which is the first field, on its first day from ``since``."""
    return db.query(
        f"FROM (SELECT {', '.join(fields)}, min(delivery_date) AS first_date {_ROWS_SINCE} "
        f"GROUP BY ALL) QUALIFY first_date = min(first_date) OVER (PARTITION BY {fields[0]}) "
        "ORDER BY ALL",
        [since],
    )


def _joined(table: Table, kept: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    rows = pd.concat([part.astype(object) for part in (kept, new)], ignore_index=True)
    return rows.infer_objects().sort_values(list(table.key), kind="stable", ignore_index=True)


def _unmatched_if_many(home: Home, result: Result) -> pd.DataFrame:
    parts = (
        result.frames[table].rename(columns={table.key[0]: "published"})
        for table in (ELEMENT_MATCHES, CONTINGENCY_MATCHES)
    )
    listed = pd.concat(
        (part.loc[part["branch_id"].isna(), ["published", "candidates"]] for part in parts),
        ignore_index=True,
    )
    # An element's key has its TSO before its name, and matches.csv wants the name.
    names = listed["published"].astype(str).str.replace(r"^\w*\|", "", regex=True)
    listed = listed.assign(published=names, candidates=listed["candidates"].replace({None: ""}))
    are_few = float(str(result.metadata["matched_rows_pct"])) >= _LEAST_MATCHED_PCT
    return listed.iloc[:0] if are_few else listed.drop_duplicates()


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


MATCHES = WholeStep(
    name="matches",
    group="grid",
    description="The branches of the published elements and contingencies: by EIC, then by name.",
    writes=_OWN_TABLES,
    inputs=(
        Rows(BUSES),
        Rows(BRANCHES, required=True),
        Rows(PUBLISHED_CONSTRAINTS, required=True),
        CorrectionFiles(("matches",)),
        *tables(*_OWN_TABLES, change="keep"),
    ),
    version=_VERSION,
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
