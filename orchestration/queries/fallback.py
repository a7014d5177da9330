"""Fallback hours teach the model nothing, but their rows are what the market used."""

import pandas as pd

from recon_core.completion.columns import as_published
from recon_core.identity import PTDF_PREFIX
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_KEY = list(PUBLISHED_CONSTRAINTS.key)


def with_fallback_rows(completed: pd.DataFrame, fallback: pd.DataFrame) -> pd.DataFrame:
    """A completed day, with the rows published for its fallback hours in place of estimates."""
    if fallback.empty:
        return completed
    estimates = completed[~_keys(completed).isin(_keys(fallback))]
    rows = pd.concat([estimates, _as_completed(fallback).dropna(axis=1, how="all")])
    return rows.sort_values("mtu_utc", kind="stable", ignore_index=True)


def with_fallback_answers(answers: pd.DataFrame, fallback: pd.DataFrame) -> pd.DataFrame:
    """The same for the answers to a query, which keep their number and their order."""
    if fallback.empty:
        return answers
    fallback = fallback.sort_values("ram_mw", kind="stable").drop_duplicates(_KEY)
    hourly = answers.assign(mtu_utc=answers["mtu_utc"].dt.floor("h"))
    positions = _keys(fallback).get_indexer(_keys(hourly))
    is_published = positions >= 0
    published = _as_completed(fallback).iloc[positions[is_published]].dropna(axis=1, how="all")
    published.index = answers.index[is_published]
    published["mtu_utc"] = answers["mtu_utc"]
    return pd.concat([answers[~is_published], published]).loc[answers.index]


def _keys(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows[_KEY].fillna({"direction": ""}))


def _as_completed(published: pd.DataFrame) -> pd.DataFrame:
    shared = set(COMPLETED_CONSTRAINTS.column_names) - {"delivery_date"}
    rows = published[[c for c in published if c in shared or c.startswith(PTDF_PREFIX)]]
    return as_published(rows)
