"""Finds the rows of two files that are one constraint, though either may name it only in part."""

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats, Ints
from recon_core.identity import PTDF_PREFIX, text_key

# JAO rounds its PTDFs to five decimals, and its RAMs to whole MW.
_SAME_PTDF = 1e-4
_ELEMENT = ["mtu_utc", "element"]
# From the surest to the least sure, what two rows of one element and hour must share.
_PASSES = (["key", "name"], ["name"], ["key"], ["ram"])


def same_constraints(
    new: pd.DataFrame, old: pd.DataFrame, *, first_branch_only: bool = False
) -> tuple[Ints, Ints]:
    """The positions in `new` and in `old` of the rows that pair up, each row at most once.

    Both have their keys. With `first_branch_only`, a new row's EIC may be one of several.
    """
    hubs = [name for name in new if name.startswith(PTDF_PREFIX) and name in old]
    ptdfs = new[hubs].to_numpy(float), old[hubs].to_numpy(float)
    left, right = _marks(new), _marks(old)
    found = []
    for shared in _PASSES:
        pairs = left.merge(right, on=[*_ELEMENT, *shared], suffixes=("", "_old"))
        ours, theirs = ptdfs[0][pairs["at"]], ptdfs[1][pairs["at_old"]]
        pairs["distance"] = np.nan_to_num(np.abs(ours - theirs)).max(axis=1, initial=0.0)
        fits = _same_way(pairs, np.nansum(ours * theirs, axis=1))
        pairs = pairs[fits & _same_contingency(pairs, shared, first_branch_only)]
        found.append(_nearest(pairs))
        left = left[~left["at"].isin(found[-1]["at"])]
        right = right[~right["at"].isin(found[-1]["at_old"])]
    positions = np.concatenate([pairs[["at", "at_old"]].to_numpy(int) for pairs in found])
    return positions[:, 0], positions[:, 1]


def branch_counts(eics: pd.Series) -> Ints:
    """How many EICs each contingency has."""
    codes, distinct = pd.factorize(eics)
    return np.array([*(len(text.split()) for text in distinct), 0])[codes]


def _marks(rows: pd.DataFrame) -> pd.DataFrame:
    codes, keys = pd.factorize(rows["element_key"])
    tsos, names = (
        np.array([key.split("|", 1) for key in keys], dtype=object).reshape(-1, 2)[codes].T
    )
    return pd.DataFrame(
        {
            "at": np.arange(len(rows)),
            "mtu_utc": rows["mtu_utc"].array,
            "element": names,
            "tso": np.where(rows["is_network"], tsos, ""),
            "direction": rows["direction"].where(rows["is_network"]).fillna("").to_numpy(object),
            "key": rows["contingency_key"].to_numpy(),
            "name": text_key(rows["contingency_name"]).to_numpy(),
            "eics": rows["contingency_eics"].fillna("").to_numpy(object),
            "is_priced": rows["shadow_price_eur_mw"].notna().to_numpy(),
            "ram": rows["ram_mw"].round().to_numpy(),
        }
    )


def _same_way(pairs: pd.DataFrame, alignment: Floats) -> Bools:
    """Where a TSO or a direction is missing, the sign of the PTDFs has to tell."""
    tso, direction = (pairs[[name, f"{name}_old"]].to_numpy() for name in ("tso", "direction"))
    is_stated = (tso != "").all(axis=1) & (direction != "").all(axis=1)
    agree = [(ends[:, 0] == ends[:, 1]) | (ends == "").any(axis=1) for ends in (tso, direction)]
    return np.asarray(agree[0] & agree[1] & (is_stated | (alignment >= 0)))


def _same_contingency(pairs: pd.DataFrame, shared: list[str], first_branch_only: bool) -> Bools:
    has_same_values = (pairs["distance"] < _SAME_PTDF).to_numpy()
    if "key" in shared:
        if "name" in shared:
            return np.ones(len(pairs), bool)
        # A stored row with a price may be an active constraint's, which has one branch too.
        is_doubtful = pairs["is_priced_old"] | first_branch_only
        is_nameless = (pairs[["name", "name_old"]] == "").any(axis=1)
        return np.asarray(has_same_values | is_nameless | ~is_doubtful)
    sets = [(set(a.split()), set(b.split())) for a, b in pairs[["eics", "eics_old"]].to_numpy()]
    is_nested = np.array([a <= b or b <= a for a, b in sets], bool)
    if "name" in shared:
        return is_nested & (pairs["name"] != "").to_numpy()
    are_outages = (pairs[["key", "key_old"]] != "").all(axis=1).to_numpy()
    return is_nested & are_outages & has_same_values & np.array([a != b for a, b in sets], bool)


def _nearest(pairs: pd.DataFrame) -> pd.DataFrame:
    pairs = pairs.sort_values("distance", kind="stable")[["at", "at_old"]]
    chosen = [pairs[:0]]
    while len(pairs):
        chosen.append(pairs.drop_duplicates("at").drop_duplicates("at_old"))
        pairs = pairs[
            ~pairs["at"].isin(chosen[-1]["at"]) & ~pairs["at_old"].isin(chosen[-1]["at_old"])
        ]
    return pd.concat(chosen)
