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


def in_order(parts: Sequence[pd.DataFrame], hubs: Sequence[str]) -> pd.DataFrame:
    """The parts as one frame, with exactly the columns of completed rows. It keeps their index."""
    figures = [*(PTDF_PREFIX + hub for hub in hubs), *_FIGURES]
    types = dict.fromkeys(figures, float) | dict.fromkeys([*IDENTITY[1:-1], "origin"], object)
    columns = [*IDENTITY, *figures, "origin"]
    whole = [part.reindex(columns=columns).astype(types | {"is_network": bool}) for part in parts]
    return pd.concat([part for part in whole if len(part)] or whole[:1])


def as_published(rows: pd.DataFrame) -> pd.DataFrame:
    """Published rows, which have no error."""
    ram_mw = rows["ram_mw"]
    return rows.assign(
        ram_low_mw=ram_mw, ram_high_mw=ram_mw, se_fref_mw=0.0, se_ptdf=0.0, origin="published"
    )
