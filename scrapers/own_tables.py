"""Writes unit output and zonal series as people's own tables."""

import pandas as pd

_TIME_FORMAT = "%Y-%m-%dT%H:%MZ"


def write_unit_output(unit_output: pd.DataFrame) -> bytes:
    """A row for each hour and unit."""
    rows = unit_output[["mtu_utc", "zone", "unit_eic", "output_mw"]]
    return _csv(rows)


def write_zonal_series(zonal_series: pd.DataFrame) -> bytes:
    """A row for each hour and zone, and a column for each series."""
    wide = zonal_series.pivot(index=["mtu_utc", "zone"], columns="series", values="value")
    return _csv(wide.reset_index())


def _csv(rows: pd.DataFrame) -> bytes:
    codes, hours = pd.factorize(rows["mtu_utc"])
    stamped = rows.assign(mtu_utc=hours.strftime(_TIME_FORMAT)[codes])
    return stamped.to_csv(index=False, lineterminator="\n").encode()
