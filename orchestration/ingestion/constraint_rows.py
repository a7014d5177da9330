"""Storing constraints: a whole reply replaces its hours, and any other file adds to them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Ints
from recon_core.delivery import delivery_dates
from recon_core.identity import PTDF_PREFIX, with_keys
from recon_core.same_constraints import branch_counts, same_constraints
from scrapers.parsed import Coverage
from warehouse.schema import Table
from warehouse.writer import Writer, within_days

_PRICE = "shadow_price_eur_mw"
_CONTINGENCY = ["contingency_name", "contingency_eics", "contingency_branches"]
_STATED = ["tso", "direction", "presolved"]
_DERIVED = ["rowid", "delivery_date", "element_key", "contingency_key"]
AMONG_HOURS = "mtu_utc IN (SELECT unnest(?))"


@dataclass(frozen=True)
class Cleared:
    """Hours that a reply has emptied: how many rows went, and those that had a shadow price."""

    row_count: int
    priced: pd.DataFrame
    keeps_redundant_rows: bool


def clear_hours(
    db: Writer,
    table: Table,
    hours: Collection[pd.Timestamp],
    tsos: Collection[str] | None,
    presolved_only: bool,
) -> Cleared:
    """Delete what a reply stands for. A presolved one says nothing of the redundant rows."""
    condition, parameters = (
        f"{AMONG_HOURS} AND (presolved OR NOT ?)",
        [sorted(hours), presolved_only],
    )
    if tsos is not None:
        condition += " AND split_part(element_key, '|', 1) IN (SELECT unnest(?))"
        parameters.append(sorted(tsos))
    days = days_of(hours)
    priced = _stored(db, table, days, f"{condition} AND {_PRICE} IS NOT NULL", parameters)
    return Cleared(db.delete(table, days, condition, parameters), priced, presolved_only)


def fill_hours(db: Writer, table: Table, rows: pd.DataFrame, cleared: Cleared) -> None:
    """Store a page of the reply for which hours were cleared."""
    rows = _as_stored(db, table, rows)
    if len(cleared.priced):
        ours, theirs = same_constraints(rows, cleared.priced)
        prices = pd.Series(cleared.priced[_PRICE].to_numpy()[theirs], ours, dtype=float)
        rows[_PRICE] = rows[_PRICE].fillna(prices)
    if cleared.keeps_redundant_rows and len(old := _namesakes(db, table, rows, "NOT presolved")):
        _delete(db, table, old.iloc[same_constraints(rows, old)[1]])
    db.insert(table, rows)


def add_rows(
    db: Writer,
    table: Table,
    rows: pd.DataFrame,
    coverage: Coverage,
    closed: Collection[object] = (),
) -> int:
    """Merge rows into those stored, and count the stored ones that get another number.

    No row is added to the `closed` hours.
    """
    rows = _as_stored(db, table, rows)
    old = _namesakes(db, table, rows, "true")
    ours = theirs = np.empty(0, int)
    if len(old):
        # The direction of an active row often differs from that of the domain's.
        asked = rows.assign(direction=None) if coverage.is_active else rows
        ours, theirs = same_constraints(asked, old, first_branch_only=coverage.first_branch_only)
    added = rows.drop(index=ours) if len(ours) else rows
    if len(closed):
        added = added[~added["mtu_utc"].isin(closed)]
    if len(added):
        db.insert(table, added)
    if not len(ours):
        return 0
    new, old = _taken(rows, ours), _taken(old, theirs)
    merged = _merged(new, old, coverage)
    _delete(db, table, old)
    db.insert(table, with_keys(merged))
    numbers = [name for name in merged.select_dtypes(float) if name in old]
    return int(((merged[numbers] - old[numbers]).abs() > 1e-6).any(axis=1).sum())


def days_of(hours: Iterable[pd.Timestamp]) -> list[date]:
    return sorted(set(delivery_dates(pd.Series(list(hours)))))


def _merged(new: pd.DataFrame, old: pd.DataFrame, coverage: Coverage) -> pd.DataFrame:
    """The new row's values, and the stored ones where it has none.

    An active or exported row gives way to the domain's in all but its price. Of two names for a
    contingency, that with more branches stays.
    """
    columns = [name for name in dict.fromkeys([*new, *old]) if name not in _DERIVED]
    new, old = new.reindex(columns=columns), old.reindex(columns=columns)
    first, second = (old, new) if coverage.gives_way else (new, old)
    merged = pd.DataFrame({name: _first_known(first[name], second[name]) for name in columns})
    merged[_PRICE] = new[_PRICE].fillna(old[_PRICE])
    for name in _STATED:
        merged[name] = (old if coverage.gives_way or name in coverage.unstated else new)[name]
    merged["tso"] = _first_known(merged["tso"], old["tso"].where(old["is_network"], None))
    gain = branch_counts(new["contingency_eics"]) - branch_counts(old["contingency_eics"])
    keeps_old = (gain < 0) | ((gain == 0) & (coverage.first_branch_only or coverage.gives_way))
    for name in _CONTINGENCY:
        merged[name] = _first_known(
            pd.Series(np.where(keeps_old, old[name], new[name])), merged[name]
        )
    return merged


def _first_known(first: pd.Series, second: pd.Series) -> pd.Series:
    return pd.Series(np.where(first.notna(), first, second)) if first.hasnans else first


def _taken(rows: pd.DataFrame, positions: Ints) -> pd.DataFrame:
    return rows.iloc[positions].reset_index(drop=True)


def _as_stored(db: Writer, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """With their keys, and with each hub in the letter case of its column, which DuckDB ignores."""
    stored = {(PTDF_PREFIX + hub).casefold(): PTDF_PREFIX + hub for hub in db.hubs(table)}
    rows = with_keys(rows)
    rows.columns = pd.Index([stored.get(name.casefold(), name) for name in rows])
    rows.index = pd.RangeIndex(len(rows))
    return rows


def _namesakes(db: Writer, table: Table, rows: pd.DataFrame, condition: str) -> pd.DataFrame:
    """The stored rows of the same hours and elements' names, under any TSO."""
    hours = list(rows["mtu_utc"].unique())
    names = list({key.partition("|")[2] for key in rows["element_key"].unique()})
    is_named = "element_key[strpos(element_key, '|') + 1:] IN (SELECT unnest(?))"
    condition = f"{condition} AND {AMONG_HOURS} AND {is_named}"
    return _stored(db, table, days_of(hours), condition, [hours, names])


def _stored(
    db: Writer, table: Table, days: list[date], condition: str, parameters: list[object]
) -> pd.DataFrame:
    within, bounds = within_days(days)
    sql = f"SELECT rowid, * FROM {table.name} WHERE {within} AND {condition} ORDER BY rowid"
    return db.query(sql, [*bounds, *parameters])


def _delete(db: Writer, table: Table, stored: pd.DataFrame) -> None:
    if len(stored):
        db.connection.register("doomed", stored[["rowid"]].set_axis(["id"], axis=1))
        db.delete(table, list(stored["delivery_date"].unique()), "rowid IN (FROM doomed)", [])
        db.connection.unregister("doomed")
