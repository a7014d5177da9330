"""Corrections to the sources: those shipped in ``data/``, and the user's."""

from dataclasses import dataclass, field, fields
from datetime import date
from functools import cache
from importlib.resources import files

import pandas as pd

from recon_core.grid.names import branch_key

_VALIDITY = ("valid_from", "valid_until")


@dataclass(frozen=True)
class Corrections:
    """A frame for each kind, with the columns of the file of that name. Absent ones are empty.

    ``where`` names a row for messages. A user's row that cannot be applied is an error. A shipped
    one (``is_shipped``) is passed over, since it may be meant for another release or market.
    """

    stations: pd.DataFrame = field(default_factory=pd.DataFrame)
    branches: pd.DataFrame = field(default_factory=pd.DataFrame)
    matches: pd.DataFrame = field(default_factory=pd.DataFrame)
    plants: pd.DataFrame = field(default_factory=pd.DataFrame)
    hubs: pd.DataFrame = field(default_factory=pd.DataFrame)


KINDS = tuple(kind.name for kind in fields(Corrections))


def in_force(kind: str, corrections: Corrections | None, day: date | None = None) -> pd.DataFrame:
    """The shipped rows and then the user's that hold on a day; with no day, those with no end."""
    own = getattr(corrections or Corrections(), kind).reset_index(drop=True)
    if "where" not in own:
        own = own.assign(where=[f"The corrections of {kind}, row {n + 1}" for n in own.index])
    rows = pd.DataFrame([*shipped(kind).to_dict("records"), *own.to_dict("records")])
    start, end = (pd.to_datetime(rows.reindex(columns=[name])[name]) for name in _VALIDITY)
    moment = pd.Timestamp.max if day is None else pd.Timestamp(day)
    return rows[~(start > moment) & ~(end < moment)]


def dated_branches(corrections: Corrections | None) -> set[str]:
    """The `branch_key` of each name and EIC that some row adds or removes for some days only.

    A user's row may name such a branch on a day when the grid lacks it.
    """
    own = (corrections or Corrections()).branches
    listed = pd.DataFrame([*shipped("branches").to_dict("records"), *own.to_dict("records")])
    listed = listed.reindex(columns=["action", "branch", "eic", *_VALIDITY])
    dated = listed[(listed["action"] != "change") & listed[list(_VALIDITY)].notna().any(axis=1)]
    return {branch_key(text) for name in ("branch", "eic") for text in dated[name].dropna()}


@cache
def shipped(kind: str) -> pd.DataFrame:
    """The rows that come with Flowrecon. Do not change the frame: it is cached."""
    with (files(__package__) / "data" / f"{kind}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="%").assign(is_shipped=True)
