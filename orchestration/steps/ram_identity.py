"""How far the published RAMs follow from their own terms, by the market's identity."""

import logging
from collections.abc import Iterable, Sequence
from datetime import date

import pandas as pd

from orchestration.home.folder import Home
from recon_core.margins import identity_ram
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

# JAO rounds each term of the identity to whole MW.
TOLERANCE_MW = 3.0
# Up to this share of rows may be the publisher's own oddities, which are carried as adjustments.
_ODD_SHARE = 0.05
NAMES = ["mtu_utc", "tso", "cne_name", "contingency_name", "direction"]
_TERMS = [column.name for column in PUBLISHED_CONSTRAINTS.columns if column.unit == "MW"]

log = logging.getLogger(__name__)


def tested_rows(home: Home, day: date | None, names: Sequence[str] = NAMES) -> pd.DataFrame:
    """A day's rows that have the identity's terms, with whether it ``holds`` on each."""
    rows = home.warehouse.read(PUBLISHED_CONSTRAINTS, day, day, [*names, *_TERMS], is_network=True)
    # An archive that left these out cannot meet the identity, and is none the worse for it.
    needed = ["frm_mw", "amr_mw"] if home.market.ram_rule == "minimum_ram" else ["frm_mw"]
    rows = rows.dropna(subset=needed)
    rows = rows.assign(identity_ram_mw=identity_ram(rows, home.market))
    rows = rows[[*names, "ram_mw", "identity_ram_mw"]].dropna(subset=["ram_mw", "identity_ram_mw"])
    return rows.assign(holds=(rows["ram_mw"] - rows["identity_ram_mw"]).abs() <= TOLERANCE_MW)


def is_systematic(tested: int, holding: int) -> bool:
    """Whether it fails on so many rows that the market or a column must be the wrong one."""
    return holding < (1 - _ODD_SHARE) * tested


def report_identity(home: Home, days: Iterable[date]) -> None:
    tested = holding = 0
    for day in days:
        holds = tested_rows(home, day, names=())["holds"]
        tested, holding = tested + len(holds), holding + holds.sum()
    message = f"The RAM identity of {home.market.name} holds on {holding:,} of {tested:,} rows."
    if is_systematic(tested, holding):
        log.warning(f"{message} Check the setting `market`, and the file's columns.")
    elif tested:
        log.info(message)
