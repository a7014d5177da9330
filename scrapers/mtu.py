"""The column that gives each row's market time unit, under any of its usual names."""

from collections.abc import Sequence
from datetime import tzinfo

import pandas as pd

from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.tables import Table, column_key, find_table
from scrapers.tables.finding import Required
from scrapers.tables.stacked import find_indexed_table
from scrapers.tables.times import interval_minutes, states_zone

_WITH_ZONE = (
    *("mtu_utc", "datetime_utc", "time_utc", "timestamp_utc", "mtu_local", "datetime_local", "mtu"),
    *(
        f"{word} ({zone})"
        for word in ("MTU", "Time", "Time Interval", "DateTime")
        for zone in ("UTC", "CET/CEST", "CET", "EET/EEST", "WET/WEST")
    ),
)
# The clients give these in local time: JAOPuTo's column, and entsoe-py's index, which has no name.
_USUALLY_LOCAL = ("DateTime", "Unnamed: 0", "index", "")
_ANY_ZONE = ("time", "timestamp")
_NAMED = (*_WITH_ZONE, _USUALLY_LOCAL[0], *_ANY_ZONE)
_MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
_NAME_IT = "Name it mtu_utc if its times are UTC, or mtu_local if they are Brussels time."


def find_timed_table(file: RawFile) -> Table | None:
    """The first table with a time column, or with times for its index."""
    table = find_indexed_table(file)
    return find_table(file, [_NAMED]) if table is None else table


def refuse_untimed(file: RawFile, marks: Required) -> None:
    """Raise if the file has a table with these columns, since it was not found by its times."""
    if find_table(file, marks) is not None:
        raise InputError(
            f"{file.name} has no column mtu_utc, nor another for the time. "
            f"Give the date and the time in one column. {_NAME_IT}"
        )


def time_column(table: Table) -> str:
    if not table.has(*_NAMED, table.columns[0] if _is_index(table) else _NAMED[0]):
        raise InputError(f"{table.where} has no column mtu_utc. {_NAME_IT}")
    return table.header(*_NAMED, table.columns[0])


def read_mtus(table: Table, series: Sequence[pd.Series], zone: tzinfo | None = None) -> pd.Series:
    """Each row's start in UTC. `series` are the columns that tell apart the rows of one time.

    `zone` is the layout's own, for a column whose name states none.
    """
    name = time_column(table)
    if column_key(name) in map(column_key, _WITH_ZONE):
        return table.times(name, series=series)
    if zone is None and not table.converted(name, by=states_zone).dropna().all():
        cause = f"the times in {f'column {name}' if name else 'the first column'} state no zone"
        if column_key(name) in _ANY_ZONE:
            raise InputError(f"{table.where}: {cause}. {_NAME_IT}")
        table.note(f"{cause}, and are read as Brussels time. If they are UTC, name it mtu_utc.")
    return table.times(name, zone=zone, series=series)


def read_minutes(table: Table) -> pd.Series:
    """The length of each row's market time unit, or NaN where the table does not state it."""
    if table.has("ResolutionCode"):
        return table.choices("ResolutionCode", among=_MINUTES).astype(float)
    return table.converted(time_column(table), by=interval_minutes).astype(float)


def _is_index(table: Table) -> bool:
    return column_key(table.columns[0]) in map(column_key, _USUALLY_LOCAL)
