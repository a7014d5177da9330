"""Rows of one file that name the same constraint: copies, its two ways, or a conflict."""

import numpy as np
import pandas as pd

_IDENTITY = [
    *("mtu_utc", "tso", "cne_name", "cne_eic", "direction", "substation_from", "substation_to"),
    *("contingency_name", "contingency_eics"),
]
# What a parser may add: each row's number in the file, and the TSO that names its contingency.
_AIDS = ["row", "contingency_tso"]


def distinct_constraints(
    rows: pd.DataFrame, where: str, is_reply: bool
) -> tuple[pd.DataFrame, tuple[str, ...], tuple[str, ...]]:
    """The rows without their copies; the warnings; and the conflicts, whose rows all stay.

    In JAO's own reply, rows of one name whose PTDFs differ are two constraints: its grid has
    circuits that share their name and EIC.
    """
    telling = ["mtu_utc", "cne_name", "contingency_name", "direction"]
    suspects = rows[rows.duplicated(telling, keep=False)]
    rows = pd.DataFrame({name: rows[name] for name in rows if name not in _AIDS}, copy=False)
    if suspects.empty:
        return rows, (), ()
    values = [name for name in suspects.select_dtypes(float) if suspects[name].notna().any()]
    identity = [*_IDENTITY, *(name for name in _AIDS[1:] if name in suspects), "side"]
    suspects = suspects.assign(side=_sides(suspects))
    # Of two equal rows, JAO marks one as presolved.
    ranked = suspects.sort_values("presolved", ascending=False, kind="stable")
    copies = ranked.index[ranked.duplicated([*identity, *values])]
    if len(copies):
        rows, suspects = rows.drop(index=copies).reset_index(drop=True), suspects.drop(index=copies)
    clashing = suspects[suspects.duplicated(identity, keep=False)]
    is_explained = _may_be_several(clashing, identity, is_reply)
    halves = clashing[is_explained & clashing["is_network"]]
    doubts = tuple(
        f"{where}: {_named(row)} comes twice, with other PTDFs. Such rows are all kept, as two "
        "circuits or two TSOs' halves of a tie-line under one name."
        for _, row in halves[:1].iterrows()
    )
    return rows, doubts, _conflict(clashing[~is_explained], identity, where)


def first_of_each_hour(rows: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The domain is hourly, so the quarter-hours of a constraint differ in their price alone.

    Also whether any RAM changes within an hour all the same.
    """
    hours = rows["mtu_utc"].dt.floor("h")
    if hours.equals(rows["mtu_utc"]):
        return rows, False
    marked = rows.assign(mtu_utc=hours, start=rows["mtu_utc"], side=_sides(rows))
    groups = marked.groupby([*_IDENTITY, "side"], dropna=False)
    hourly = rows.assign(
        mtu_utc=hours, shadow_price_eur_mw=groups["shadow_price_eur_mw"].transform("mean")
    )
    hourly = hourly[marked["start"] == groups["start"].transform("min")]
    hourly = hourly.sort_values("mtu_utc", kind="stable", ignore_index=True)
    return hourly, bool(groups["ram_mw"].nunique().max() > 1)


def _sides(rows: pd.DataFrame) -> np.ndarray:
    """The sign of each row's largest PTDF, which differs for the two ways of a line.

    A stated direction tells them apart, except in CWE, which alone has a FAV, and whose early
    rows state one direction for both.
    """
    ptdfs = rows.filter(like="ptdf_").fillna(0.0).to_numpy()
    signs = np.sign(ptdfs[np.arange(len(rows)), np.abs(ptdfs).argmax(axis=1)])
    is_trusted = rows["direction"].notna() & rows["fav_mw"].isna()
    return np.where(is_trusted, 0.0, signs)


def _may_be_several(rows: pd.DataFrame, identity: list[str], is_reply: bool) -> pd.Series:
    """Rows with no TSO can be two TSOs' for one name, and LTA corners share theirs."""
    ptdfs = list(rows.filter(like="ptdf_"))
    groups = rows.assign(repeats=rows.duplicated([*identity, *ptdfs]))
    repeats = groups.groupby(identity, dropna=False)["repeats"]
    is_few = (repeats.transform("size") == 2) | rows["contingency_name"].notna()
    may_share = (rows["tso"].isna() & is_few) | ~rows["is_network"] | is_reply
    return may_share & ~repeats.transform("any").astype(bool)


def _conflict(rows: pd.DataFrame, identity: list[str], where: str) -> tuple[str, ...]:
    if rows.empty:
        return ()
    codes = rows.groupby(identity, dropna=False, sort=False).ngroup()
    first, second = (row for _, row in rows[codes == 0][:2].iterrows())
    column = next(c for c in rows.select_dtypes(float) if str(first[c]) != str(second[c]))
    return (
        f"{where}, rows {first['row']} and {second['row']}: {_named(first)} has two values of "
        f"{column}, {first[column]:g} and {second[column]:g}. If these are two constraints, add "
        "the column that tells them apart, such as ContName or Direction. Else delete one row, "
        "or keep both with --keep-conflicts.",
    )


def _named(row: pd.Series) -> str:
    case = f"under '{row['contingency_name']}'" if row["contingency_name"] else "in the base case"
    return f"'{row['cne_name'] or row['cne_eic']}' {case} at {row['mtu_utc']:%Y-%m-%d %H:%M} UTC"
