"""Constraints over time, packed tightly enough for the page to carry many of them."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from recon_core.completion.ram import Z_90
from recon_core.identity import PTDF_PREFIX, hubs_of

# Plotly itself takes 5 MB of the page's 15.
_MOST_BYTES = 6_000_000
_MOST_VALUES = 6_000_000
_MW_COLUMNS = ["fref_mw", "se_fref_mw", "ram_mw", "ram_low_mw", "ram_high_mw"]
_PTDF_STEP = 1e-4
_TELLING_SHARE = 0.4
_MISSING = np.iinfo(np.int16).min


def ranked_constraints(
    constraints: pd.DataFrame, asked: Sequence[str], hour_count: int, hub_count: int
) -> pd.DataFrame:
    """As many as could fit if they pack well, of a list that has the most published first.

    The elements asked for lead. The page opens on the first, which is the one that best shows
    both published and filled-in hours.
    """
    is_asked = constraints["element_key"].isin(asked)
    share = constraints["published_count"] / hour_count
    is_physical = constraints["is_network"] & (constraints["origin"] != "statistical")
    opening = ((share - _TELLING_SHARE).abs() - 2 * is_physical - 4 * is_asked).idxmin()
    order = np.lexsort([~is_asked, constraints.index != opening])
    values_of_one = hour_count * (hub_count + len(_MW_COLUMNS) + 2)
    return constraints.iloc[order[: max(1, _MOST_VALUES // values_of_one)]]


def packed_series(rows: pd.DataFrame, ranked: pd.DataFrame) -> dict[str, Any]:
    """The completed rows of the ``ranked`` constraints, in that order, as far as there is room."""
    hours = pd.date_range(rows["mtu_utc"].min(), rows["mtu_utc"].max(), freq="h")
    hubs = hubs_of(rows)
    steps = {
        **dict.fromkeys([*(PTDF_PREFIX + hub for hub in hubs), "se_ptdf"], _PTDF_STEP),
        **dict.fromkeys([*_MW_COLUMNS, "is_published"], 1.0),
    }
    units = rows[list(steps)].to_numpy(float, na_value=np.nan) / list(steps.values())
    hour = hours.get_indexer(rows["mtu_utc"])
    positions = rows.groupby("position").indices
    constraints, size = [], 0
    for position, constraint in enumerate(ranked.fillna("").itertuples()):
        own = positions[position]
        values = np.full((len(steps), len(hours)), np.nan)
        values[:, hour[own]] = units[own].T
        entry = {
            "element": constraint.element,
            "case": _case(constraint.contingency_name, constraint.direction),
            "origin": constraint.origin,
            "publishedCount": constraint.published_count,
            "values": _packed(values),
        }
        size += len(str(entry))
        if size > _MOST_BYTES:
            break
        constraints.append(entry)
    return {
        "startMs": hours[0].timestamp() * 1000,
        "hourCount": len(hours),
        "errorsInBand": Z_90,
        "hubs": hubs,
        "steps": steps,
        "constraints": constraints,
    }


def _case(contingency: str, direction: str) -> str:
    case = contingency or "Base case"
    return f"{direction.capitalize()} · {case}" if direction else case


def _packed(values: np.ndarray) -> str:
    """Whole 16-bit numbers as differences, deflated. The page's `unpack` undoes this."""
    whole = np.nan_to_num(values.round().clip(_MISSING + 1, -_MISSING - 1), nan=_MISSING)
    differences = np.diff(whole.astype(np.int16).ravel(), prepend=np.int16(0))
    return base64.b64encode(zlib.compress(differences.astype("<i2").tobytes())).decode()
