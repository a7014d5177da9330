"""What JAO publishes beside the rows, as the domain reads it."""

from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from recon_core.arrays import Floats


@dataclass(frozen=True)
class MarketData:
    """Each frame has mtu_utc and the columns of the table with its name, or is empty."""

    long_term_allocations: pd.DataFrame = field(default_factory=pd.DataFrame)
    allocation_constraints: pd.DataFrame = field(default_factory=pd.DataFrame)
    net_positions: pd.DataFrame = field(default_factory=pd.DataFrame)
    max_net_positions: pd.DataFrame = field(default_factory=pd.DataFrame)
    max_exchanges: pd.DataFrame = field(default_factory=pd.DataFrame)

    def at(self, hour: pd.Timestamp) -> "MarketData":
        """The rows of one hour, with all its quarters."""
        frames = (getattr(self, each.name) for each in fields(self))
        end = hour + pd.Timedelta(hours=1)
        return MarketData(
            *(f[f["mtu_utc"].between(hour, end, "left")] if len(f) else f for f in frames)
        )

    def clearing_point(self, hubs: list[str]) -> Floats | None:
        """One hour's cleared net positions, with NaN for a hub that has none."""
        if self.net_positions.empty:
            return None
        cleared = self.net_positions.groupby("hub")["net_position_mw"].mean().reindex(hubs)
        return cleared.to_numpy(float, na_value=np.nan) if cleared.notna().any() else None
