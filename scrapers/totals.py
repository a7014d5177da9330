"""The zonal series that ENTSO-E publishes only in parts: all wind, and the net positions."""

import pandas as pd

from scrapers.entsoe.areas import BORDER_IN_SERVICE, NEIGHBOURS

_WIND_PARTS = {
    f"wind{suffix}": [f"wind_onshore{suffix}", f"wind_offshore{suffix}"]
    for suffix in ("_mw", "_day_ahead_mw")
}
_NET_POSITIONS = {"physical": "net_position_mw", "day_ahead": "net_position_day_ahead_mw"}


def with_totals(zonal_series: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """The series, with each total for the hours at which all its parts are known.

    A total and a stored series of the same name can differ in what they cover, so they are never
    mixed: a zone keeps the one with more hours, or else the total.
    """
    keys = ["zone", "series"]
    stored = {key: rows.set_index("mtu_utc")["value"] for key, rows in zonal_series.groupby(keys)}
    totals = {}
    for zone in zonal_series["zone"].unique():
        for name, parts in _WIND_PARTS.items():
            if known := [stored[zone, part] for part in parts if (zone, part) in stored]:
                totals[zone, name] = pd.concat(known, axis=1).sum(axis=1, skipna=False).dropna()
    for kind, rows in flows[flows["kind"].isin(_NET_POSITIONS)].groupby("kind"):
        wide = rows.pivot(index="mtu_utc", columns=["from_zone", "to_zone"], values="flow_mw")
        totals |= {(zone, _NET_POSITIONS[kind]): _net_export(wide, zone) for zone in NEIGHBOURS}
    longer = {k: v for k, v in totals.items() if len(v) >= max(1, len(stored.get(k, ())))}
    if not longer:
        return zonal_series[["mtu_utc", *keys, "value"]]
    rows = pd.concat(stored | longer, names=[*keys, "mtu_utc"]).rename("value").reset_index()
    return rows[["mtu_utc", *keys, "value"]]


def _net_export(flow_mw: pd.DataFrame, zone: str) -> pd.Series:
    total = pd.Series(0.0, index=flow_mw.index)
    for neighbour in NEIGHBOURS[zone]:
        both_ways = flow_mw.reindex(columns=[(zone, neighbour), (neighbour, zone)])
        if since := BORDER_IN_SERVICE.get(frozenset((zone, neighbour))):
            earlier = both_ways.index < pd.Timestamp(since, tz="UTC")
            both_ways.loc[earlier] = both_ways.loc[earlier].fillna(0.0)
        total += both_ways.iloc[:, 0] - both_ways.iloc[:, 1]
    return total.dropna()
