"""The line means about which the paper fits: μ(Fref), and Y less the model's own mean."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.fit.observations import Observations
from recon_core.fit.pairs import Pairs
from recon_core.identity import PTDF_PREFIX

NO_LEVELS = pd.DataFrame({"branch_id": [], "quantity": [], "value": []})


def line_means(
    observed: Observations,
    signs: Floats,
    modelled_ptdf: Floats,
    pairs: Pairs,
    hubs: Sequence[str],
    stored: pd.DataFrame,
) -> pd.DataFrame:
    """branch_id, quantity, value: the stored means, and the rows' own for any that is new."""
    values = np.column_stack(
        [signs[:, None] * observed.ptdf - modelled_ptdf, signs * observed.fref_mw]
    )
    known = np.column_stack([observed.has_ptdf, observed.has_fref])
    wide = pd.DataFrame(np.where(known, values, np.nan), columns=_quantities(hubs))
    wide["branch_id"] = pairs.table["branch_id"].to_numpy()[observed.pair]
    means = wide.groupby("branch_id", as_index=False).mean().melt("branch_id", var_name="quantity")
    parts = [part for part in (stored, means.dropna()) if len(part)] or [NO_LEVELS]
    return pd.concat(parts).drop_duplicates(["branch_id", "quantity"], ignore_index=True)


def pair_levels(levels: pd.DataFrame, pairs: Pairs, hubs: Sequence[str]) -> tuple[Floats, Floats]:
    """The PTDFs' levels, of shape (pairs, hubs), and Fref's. They are zero where none is known."""
    wide = levels.pivot(index="branch_id", columns="quantity", values="value")
    values = wide.reindex(pairs.table["branch_id"], columns=_quantities(hubs)).to_numpy(float)
    return np.nan_to_num(values[:, :-1]), np.nan_to_num(values[:, -1])


def _quantities(hubs: Sequence[str]) -> list[str]:
    return [*(PTDF_PREFIX + hub for hub in hubs), "fref_mw"]
