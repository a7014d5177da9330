"""The columns of a completed row."""

from collections.abc import Sequence

import pandas as pd

from recon_core.identity import PTDF_PREFIX

ELEMENT_COLUMNS = ["tso", "cne_name", "cne_eic", "substation_from", "substation_to"]
CONTINGENCY_COLUMNS = ["contingency_name", "contingency_eics"]
IDENTITY = [
    *("mtu_utc", "element_key", "contingency_key", "tso", "cne_name", "cne_eic", "direction"),
    *("substation_from", "substation_to", *CONTINGENCY_COLUMNS, "is_network"),
]
_FIGURES = [
    *("fref_mw", "fmax_mw", "frm_mw", "ram_mw", "ram_low_mw", "ram_high_mw"),
    *("se_fref_mw", "se_ptdf"),
]
_STATUS: dict[str, type | str] = {
    "is_monitored": bool,
    "monitored_probability": float,
    "last_published_utc": "datetime64[us, UTC]",
    "is_orientation_guessed": bool,
}


def in_order(parts: Sequence[pd.DataFrame], hubs: Sequence[str]) -> pd.DataFrame:
    """The parts as one frame, with exactly the columns of completed rows. It keeps their index."""
    figures = [*(PTDF_PREFIX + hub for hub in hubs), *_FIGURES]
    texts = dict.fromkeys([*IDENTITY[1:-1], "origin"], object)
    types = {**dict.fromkeys(figures, float), **texts, "is_network": bool, **_STATUS}
    columns = [*IDENTITY, *figures, "origin", *_STATUS]
    whole = [part.reindex(columns=columns) for part in parts if len(part)]
    if not whole:
        return parts[0].reindex(columns=columns).astype(types)
    return pd.concat([part.astype(types) for part in whole])


def as_published(rows: pd.DataFrame) -> pd.DataFrame:
    """Published rows, which have no error."""
    ram_mw = rows["ram_mw"]
    return rows.assign(
        ram_low_mw=ram_mw,
        ram_high_mw=ram_mw,
        se_fref_mw=0.0,
        se_ptdf=0.0,
        origin="published",
        is_monitored=True,
        monitored_probability=1.0,
        last_published_utc=rows["mtu_utc"],
        is_orientation_guessed=False,
    )
