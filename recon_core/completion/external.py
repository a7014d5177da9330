"""External and equality constraints, which are no lines: each keeps to its own history."""

import numpy as np
import pandas as pd

from recon_core.completion.carry import carry
from recon_core.completion.context import hour_numbers, last_published
from recon_core.completion.ram import Z_90
from recon_core.identity import PTDF_PREFIX


def standing_constraints(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that are no lines and that mean the same from hour to hour.

    A name that an hour has twice, and a corner of the long-term domain, belong to their hour alone.
    """
    others = rows[~rows["is_network"].astype(bool)]
    repeated = others["element_key"][others.duplicated(["element_key", "mtu_utc"])]
    corners = others["element_key"].str.contains(r"lta[ _]*corner")
    return others[~others["element_key"].isin(repeated) & ~corners]


def carried_constraints(history: pd.DataFrame, wanted: pd.DataFrame) -> pd.DataFrame:
    """The wanted rows with the PTDFs of their nearest published hour, and an interpolated RAM."""
    history, wanted = (
        rows.assign(hour=hour_numbers(rows["mtu_utc"])) for rows in (history, wanted)
    )
    figures = [*history.filter(regex=f"^{PTDF_PREFIX}"), "fref_mw", "fmax_mw", "frm_mw"]
    nearest = pd.merge_asof(
        wanted.reset_index(names="position").sort_values("hour", kind="stable"),
        history[["hour", "element_key", *figures]].sort_values("hour", kind="stable"),
        on="hour",
        by="element_key",
        direction="nearest",
    ).set_index("position")
    ram = carry(history, nearest, ["element_key"], "ram_mw", interpolate=True)
    reach = Z_90 * np.sqrt(ram.variance)
    return nearest.assign(
        ram_mw=ram.value,
        ram_low_mw=ram.value - reach,
        ram_high_mw=ram.value + reach,
        se_fref_mw=0.0,
        se_ptdf=0.0,
        is_network=False,
        origin="statistical",
        is_monitored=True,
        monitored_probability=1.0,
        last_published_utc=last_published(history, nearest, ["element_key"]),
        is_orientation_guessed=False,
    )
