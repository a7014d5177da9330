"""Which of a file's constraints make up one of JAO's replies, and which hours that has whole."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from recon_core.arrays import Floats
from recon_core.identity import PTDF_PREFIX, with_keys
from recon_core.markets import Market
from scrapers.parsed import Parsed

# Far beyond any real limit, and far below what the rows of a few TSOs leave open.
_OPEN_MW = 100_000.0
_LEAST_RAM_MW = 1.0
_TIGHTEST_ROWS_A_ZONE = 50


@dataclass
class Reply:
    """The pages of one request, taken in as they come. ``parts`` are their places in the file."""

    table: str
    total: int | None
    is_filtered: bool
    row_count: int = 0
    parts: list[int] = field(default_factory=list)
    hours: set[pd.Timestamp] = field(default_factory=set)
    tsos: set[str] = field(default_factory=set)
    has_redundant_rows: bool = False
    has_equalities: bool = False
    presolved: list[pd.DataFrame] = field(default_factory=list, repr=False)

    def take(self, place: int, rows: pd.DataFrame, row_count: int) -> None:
        self.parts.append(place)
        self.row_count += row_count
        self.hours.update(rows["mtu_utc"].unique())
        elements = with_keys(rows.drop_duplicates("tso"))["element_key"]
        self.tsos.update(key.partition("|")[0] for key in elements)
        self.has_redundant_rows |= not rows["presolved"].all()
        others = rows.loc[~rows["is_network"], "cne_name"].dropna().unique()
        self.has_equalities |= any("equality" in name.casefold() for name in others)
        ptdfs = [name for name in rows if name.startswith(PTDF_PREFIX)]
        self.presolved.append(rows.loc[rows["presolved"], ["mtu_utc", "ram_mw", *ptdfs]])

    @property
    def adds_up(self) -> bool:
        return self.row_count == self.total


def take_page(replies: list[Reply], place: int, part: Parsed) -> None:
    """Add a part to the reply that it goes on with, or else start another."""
    tables = [name for name, rows in part.frames.items() if "is_network" in rows]
    if part.paging is None or not tables:
        return
    table = tables[-1]  # active constraints have their own table after the domain's
    last = replies[-1] if replies else None
    if last is None or last.adds_up or (last.table, last.total) != (table, part.paging.total):
        replies.append(Reply(table, part.paging.total, part.paging.is_filtered))
    replies[-1].take(place, part.frames[table], part.paging.rows)


def whole_hours(reply: Reply, market: Market) -> list[pd.Timestamp]:
    """The hours of a reply of all TSOs whose rows add up to its total and bound a domain.

    A TSO with no presolved row looks the same as one that was filtered out. So half as many TSOs
    as zones will do, and the bound decides the rest.
    """
    if not (reply.adds_up and (filled := [rows for rows in reply.presolved if len(rows)])):
        return []
    rows = pd.concat(filled)
    tsos = reply.tsos - {""}
    if tsos and 2 * len(tsos) <= len(_zone_columns(rows, market)):
        return []
    return bounded_hours(rows, market)


def bounded_hours(rows: pd.DataFrame, market: Market) -> list[pd.Timestamp]:
    """The hours whose rows limit each zone's net position both ways."""
    zones = _zone_columns(rows, market)
    return [
        hour
        for hour, own in rows.dropna(subset="ram_mw").groupby("mtu_utc")
        if len(zones) > 1 and _is_bounded(own[zones].fillna(0).to_numpy(), own["ram_mw"].to_numpy())
    ]


def _zone_columns(rows: pd.DataFrame, market: Market) -> list[str]:
    return [name for zone in market.zones if (name := PTDF_PREFIX + zone) in rows]


def _is_bounded(ptdf: Floats, ram_mw: Floats) -> bool:
    """By duality, d·x ≤ L on {x: Gx ≤ 1, Σx = 0} if and only if d = L·Gᵀy, y ≥ 0, Σy ≤ 1.

    G holds the centred PTDFs over their RAMs, and d is ± a zone's centred unit vector.
    """
    zones = ptdf.shape[1]
    rows = (ptdf - ptdf.mean(axis=1, keepdims=True)) / np.maximum(ram_mw, _LEAST_RAM_MW)[:, None]
    tightest = np.argsort(np.hstack([rows, -rows]), axis=0)[-_TIGHTEST_ROWS_A_ZONE:]
    rows = np.vstack([_OPEN_MW * rows[np.unique(tightest)], np.zeros(zones)])
    system = np.vstack([rows.T, np.ones(len(rows))])
    units = np.eye(zones) - 1 / zones
    aims = np.c_[np.vstack([units, -units]), np.ones(2 * zones)]
    return all(nnls(system, aim, maxiter=50 * len(rows))[1] < 1e-6 for aim in aims)
