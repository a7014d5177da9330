"""A table of transmission outages: entsoe-py's with the elements' EICs added, or one's own."""

import hashlib
from datetime import UTC

import pandas as pd

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.parsed import Parsed
from scrapers.tables import Table, find_table
from scrapers.tables.times import MARKET_TIME, states_zone


def _time_names(*words: str) -> tuple[str, ...]:
    return tuple(word + ending for ending in ("_utc", "_local", "") for word in words)


_START, _END = _time_names("start", "start_time", "from"), _time_names("end", "end_time", "to")
_PUBLISHED = _time_names("published", "created_doc_time", "createdDateTime", "issued")
_EIC = ("eic", "asset_eic", "branch_eic", "element_eic", "cne_eic")
_NAME = ("name", "asset_name", "branch_name", "element_name", "cne_name", "branch", "element")
_ID = ("outage_id", "mrid")
_PLANNED = {
    **dict.fromkeys(("Planned maintenance", "Planned", "A53"), True),
    **dict.fromkeys(
        ("Unplanned outage", "Forced", "Forced unavailability", "Unplanned", "A54"), False
    ),
}
_CANCELLED = {
    **dict.fromkeys(("Cancelled", "Canceled", "Withdrawn", "A09", "A13"), True),
    **dict.fromkeys(("Active", "Intermediate", "Final", "A01", "A02", "A05"), False),
}
# The quantities are the border's remaining capacity, and not the element's.
_UNUSED = (
    *("in_domain", "out_domain", "resolution", "pstn", "avail_qty", "qty_uom", "curvetype"),
    *("reason", "comment"),
)
_NO_END = pd.Timestamp("2100-01-01", tz="UTC")
_KEY = ["outage_id", "revision", "eic", "name", "start_utc"]


def parse(file: RawFile) -> Parsed | None:
    """A row for each element and interval. None for any other file."""
    table = find_table(file, [_START, _END, (*_EIC, *_NAME, *_ID)])
    if table is None:
        return None
    if table.has("plant_type", "production_resource_id", "nominal_power"):
        raise InputError(
            f"{table.where} lists outages of plants, which are not used. Leave it out."
        )
    if not table.has(*_EIC, *_NAME):
        raise InputError(
            f"{table.where} does not say which elements are out. Add a column eic or name, "
            "or import ENTSO-E's own reply, which has them."
        )
    rows = _rows(table)
    table.note_unread(_UNUSED)
    for is_wrong, cause in (
        (rows["end_utc"] < rows["start_utc"], "the outage ends before it starts. Correct it."),
        (rows[["outage_id", "eic", "name"]].isna().all(axis=1), "it names no element. Give one."),
    ):
        if is_wrong.any():
            raise table.error(int(is_wrong.argmax()), cause)
    rows["outage_id"] = rows["outage_id"].where(rows["outage_id"].notna(), _made_ids(rows))
    rows = rows.drop_duplicates()
    conflicts = tuple(
        str(table.error(position, "it repeats an outage with another end or status. Keep one row."))
        for position in rows.index[rows.duplicated(_KEY)][:1]
    )
    frames = {"transmission_outages": rows.drop_duplicates(_KEY, keep="last", ignore_index=True)}
    return Parsed("transmission outages", frames, conflicts=conflicts)


def _rows(table: Table) -> pd.DataFrame:
    planned = table.choices("businesstype", "type", among=_PLANNED).astype("boolean")
    cancelled = table.choices("docstatus", "status", among=_CANCELLED).astype("boolean")
    return pd.DataFrame(
        {
            "outage_id": table.text(*_ID),
            "revision": table.numbers("revision", "revisionNumber").fillna(1).astype(int),
            "eic": table.text(*_EIC).str.upper(),
            "name": table.text(*_NAME),
            "start_utc": _times(table, _START),
            "end_utc": _ends(table),
            "is_planned": table.flags("is_planned", "planned").fillna(planned),
            "is_cancelled": table.flags("is_cancelled")
            .fillna(cancelled)
            .fillna(False)
            .astype(bool),
            "published_utc": _times(table, _PUBLISHED, required=False),
        }
    )


def _ends(table: Table) -> pd.Series:
    ends = _times(table, _END, required=False)
    if ends.hasnans:
        row = table.rows[int(ends.isna().argmax())]
        table.note(f"outages with no end, as in row {row}, last until a later row gives one.")
    return ends.fillna(_NO_END)


def _times(table: Table, names: tuple[str, ...], required: bool = True) -> pd.Series:
    name = table.header(*names).casefold()
    has_zone = name.endswith("local") or "utc" in name
    if not (has_zone or table.converted(name, by=states_zone).dropna().all()):
        table.note(
            "times that state no zone are read as UTC. If they are Brussels time, end their "
            "columns' names with _local."
        )
    return table.times(name, zone=MARKET_TIME if name.endswith("local") else UTC, required=required)


def _made_ids(rows: pd.DataFrame) -> list[str]:
    """The same for a row whose end or status is revised, which then replaces it."""
    keys = rows[["eic", "name", "start_utc"]].itertuples(index=False)
    return [hashlib.sha256(" ".join(map(str, key)).encode()).hexdigest()[:16] for key in keys]
