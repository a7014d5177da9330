"""Filled-in rows as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.carry import ids
from recon_core.identity import PTDF_PREFIX


@dataclass(frozen=True)
class Estimates:
    """``ptdf`` and ``ptdf_variance`` have the shape (rows, hubs). The RAM's 90 % interval reaches
    ``below_mw`` and ``above_mw`` from it. ``monitored`` is a probability.

    A ``constraint`` is an id, which differs from the other direction's in its last bit.
    """

    constraint: Ints
    hour: Ints
    ptdf: Floats
    ptdf_variance: Floats
    ram_mw: Floats
    below_mw: Floats
    above_mw: Floats
    monitored: Floats

    def __getitem__(self, chosen: np.ndarray) -> "Estimates":
        return Estimates(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __setitem__(self, chosen: np.ndarray, rows: "Estimates") -> None:
        for field in fields(self):
            getattr(self, field.name)[chosen] = getattr(rows, field.name)

    def copy(self) -> "Estimates":
        return self[np.arange(len(self.hour))]

    def on_both_sides(self, shift: Floats) -> Floats:
        """A shift of the PTDFs less the other direction's, whose PTDFs are their negatives."""
        rows = pd.Index(ids(self.constraint, self.hour))
        others = rows.get_indexer(ids(self.constraint ^ 1, self.hour))
        return shift - shift[others] * (others >= 0)[:, None]

    def frame(self, hubs: Sequence[str], is_placed: np.ndarray) -> pd.DataFrame:
        """se_ptdf is the root mean square over the hubs, or a hub's that has no place if larger."""
        usual = self.ptdf_variance[:, is_placed].mean(axis=1)
        worst = self.ptdf_variance[:, ~is_placed].max(axis=1, initial=0.0)
        return pd.DataFrame(
            {PTDF_PREFIX + hub: column for hub, column in zip(hubs, self.ptdf.T, strict=True)}
            | {
                "se_ptdf": np.sqrt(np.maximum(usual, worst)),
                "ram_mw": self.ram_mw,
                "ram_low_mw": self.ram_mw - self.below_mw,
                "ram_high_mw": self.ram_mw + self.above_mw,
                "is_monitored": self.monitored >= 0.5,
                "monitored_probability": self.monitored,
            }
        )
