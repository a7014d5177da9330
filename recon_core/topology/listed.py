"""Listed outages: from their revisions to the branches that are out in each hour."""

import logging

import numpy as np
import pandas as pd

from recon_core.arrays import Bools
from recon_core.errors import ModelError
from recon_core.grid.matching import match_outages
from recon_core.grid.model import Grid
from recon_core.topology.switches import LISTED, describe, joined, no_topology, outage

_HALF_HOUR = pd.Timedelta(minutes=30)

log = logging.getLogger(__name__)


def given_outages(frame: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """A caller's outages, checked, as `listed_outages` takes them. Each row is an outage of its
    own unless it has an outage_id."""
    if not {"start_utc", "end_utc"} <= set(frame) or not {"branch_id", "eic", "name"} & set(frame):
        raise ModelError("The outages need start_utc, end_utc, and one of branch_id, eic and name.")
    rows = frame.reset_index(drop=True)
    for edge in ("start_utc", "end_utc"):
        if len(rows) and (getattr(rows[edge].dtype, "tz", None) is None or rows[edge].hasnans):
            raise ModelError(
                f"The outages' {edge} needs a time with a time zone in every row. Make it with "
                "pd.to_datetime(..., utc=True) if the times are UTC."
            )
    if (rows["end_utc"] <= rows["start_utc"]).any():
        raise ModelError("An outage does not end after it starts. Check start_utc and end_utc.")
    defaults = {"outage_id": [f"row {n + 1}" for n in rows.index], "revision": 1}
    for name, default in (defaults | {"is_cancelled": False}).items():
        rows[name] = rows[name].where(rows[name].notna(), default) if name in rows else default
    unplaced = set(rows["outage_id"]) - set(
        listed_outages(rows.assign(revision=1, is_cancelled=False), grid)["outage_id"]
    )
    if unplaced:
        log.warning(
            "%d of the outages name no branch of the grid, and are left out: %s.",
            len(unplaced),
            ", ".join(sorted(map(str, unplaced))[:5]),
        )
    return rows


def listed_outages(outages: pd.DataFrame | None, grid: Grid) -> pd.DataFrame:
    """outage_id, branch_id, start_utc, end_utc: a row for each period and branch in the grid.

    ``outages`` has outage_id, revision, eic, name, start_utc, end_utc and is_cancelled, and may
    have branch_id. Only an outage's highest revision counts, and not if it is cancelled.
    """
    columns = ["outage_id", "branch_id", "start_utc", "end_utc"]
    if outages is None or outages.empty:
        return pd.DataFrame(columns=columns)
    highest = outages["revision"] == outages.groupby("outage_id")["revision"].transform("max")
    latest = outages[highest]
    cancelled = latest["outage_id"][latest["is_cancelled"].astype(bool)]
    standing = latest[~latest["outage_id"].isin(cancelled)]
    standing = standing.reindex(columns=[*columns, "eic", "name"])
    is_placed = standing["branch_id"].isin(grid.branches["branch_id"])
    found = [standing[is_placed]] if is_placed.any() else []
    if not is_placed.all():
        found.append(match_outages(grid, standing[~is_placed]).dropna(subset="branch_id"))
    return pd.concat(found or [standing])[columns].drop_duplicates(ignore_index=True)


def is_out(listed: pd.DataFrame, hours: pd.DatetimeIndex) -> Bools:
    """Of shape (listed, hours). A branch is out in an hour if it is at half past, the time for
    which the TSOs make that hour's grid model."""
    starts, ends, middles = (
        pd.DatetimeIndex(times).as_unit("ns").asi8
        for times in (listed["start_utc"], listed["end_utc"], hours + _HALF_HOUR)
    )
    return (starts[:, None] <= middles) & (middles < ends[:, None])


def listed_switches(listed: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    branches = pd.Index(grid.branches["branch_id"]).get_indexer(listed["branch_id"].unique())
    return describe(grid, [outage(branch) for branch in branches])


def listed_by_hour(listed: pd.DataFrame, grid: Grid, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """As a topology frame."""
    row, hour = np.nonzero(is_out(listed, hours))
    if not len(row):
        return no_topology()
    rows = listed.iloc[row].assign(mtu_utc=hours[hour], probability=1.0, evidence=LISTED)
    rows = rows.sort_values("outage_id", kind="stable").drop_duplicates(["branch_id", "mtu_utc"])
    return joined([rows.merge(listed_switches(rows, grid), on="branch_id")])
