"""JAO's pages with one row for each time: the D2CF, net positions and fallback hours."""

from collections.abc import Iterable, Mapping

import pandas as pd

from scrapers.hourly import hourly_means
from scrapers.jao.domain import TIME_FIELD
from scrapers.jao.hubs import hub_columns
from scrapers.parsed import Parsed
from scrapers.tables import Table, column_key

# Our columns, and the start of JAO's fields, which end in the area's name.
REFERENCE_FIELDS = {
    "load_mw": "verticalLoad",
    "generation_mw": "generation",
    "net_position_mw": "coreNetPosition",
}
NET_POSITION_FIELDS = {"net_position_mw": "hub"}
_EARLIER_COMPUTATIONS = ("initial", "prefinal")


def parse_reference_programs(tables: Iterable[Table]) -> Parsed:
    """The D2CF's load, generation and net position, by zone and German control area."""
    return Parsed("D2CF", {"reference_programs": _by_area(tables, "zone", REFERENCE_FIELDS)})


def parse_net_positions(tables: Iterable[Table]) -> Parsed:
    """The net positions that the day-ahead market cleared."""
    frame = _by_area(tables, "hub", NET_POSITION_FIELDS)
    return Parsed("Core net positions", {"net_positions": frame})


def parse_fallback_hours(tables: Iterable[Table]) -> Parsed:
    """The hours whose final domain is spanned from its neighbours, or is the default one."""
    hours = []
    for table in tables:
        computations = table.text("computation").fillna("").map(column_key)
        final = [not computation.startswith(_EARLIER_COMPUTATIONS) for computation in computations]
        hours.append(table.times(TIME_FIELD)[table.text("type").notna() & pd.array(final)])
    distinct = pd.concat(hours).dt.floor("h").drop_duplicates().sort_values(ignore_index=True)
    return Parsed("Core fallback hours", {"fallback_hours": distinct.to_frame("mtu_utc")})


def _by_area(tables: Iterable[Table], key: str, fields: Mapping[str, str]) -> pd.DataFrame:
    parts = []
    for table in tables:
        times = table.times(TIME_FIELD)
        for column, field in fields.items():
            parts += [
                pd.DataFrame({"mtu_utc": times, key: area, column: values})
                for area, values in hub_columns(table, field).items()
            ]
    return hourly_means(
        pd.concat(parts).reindex(columns=["mtu_utc", key, *fields]), [key], [*fields]
    )
