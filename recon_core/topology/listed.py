"""Listed outages: from their revisions to the branches that are out in each hour."""

import pandas as pd

from recon_core.grid.matching import match_outages
from recon_core.grid.model import Grid
from recon_core.topology.switches import LISTED, describe, joined, outage

_HALF_HOUR = pd.Timedelta(minutes=30)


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


def listed_by_hour(listed: pd.DataFrame, grid: Grid, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """A topology frame. A branch is out in an hour if it is at half past, the time for which the
    TSOs make that hour's grid model."""
    if listed.empty or hours.empty:
        return joined([])
    starts, ends = (
        (hours + _HALF_HOUR).searchsorted(pd.DatetimeIndex(listed[edge]))
        for edge in ("start_utc", "end_utc")
    )
    rows = listed.assign(hour=[range(*span) for span in zip(starts, ends, strict=True)])
    rows = rows[ends > starts].explode("hour").sort_values("outage_id", kind="stable")
    rows = rows.drop_duplicates(["branch_id", "hour"])
    branches = pd.Index(grid.branches["branch_id"]).get_indexer(rows["branch_id"].unique())
    rows = rows.merge(describe(grid, [outage(branch) for branch in branches]), on="branch_id")
    times = hours[rows["hour"].to_numpy(int)]
    return joined([rows.assign(mtu_utc=times, probability=1.0, evidence=LISTED)])
