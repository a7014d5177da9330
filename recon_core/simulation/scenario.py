"""What happens in a simulated market, beside the weather."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Switching:
    """A line that is out, or a busbar that is split, from one time to another.

    ``rank`` picks the line or the bus: 0 is the one that moves the monitored PTDFs most.
    ``listing`` is how ENTSO-E shows it. A ``cancelled`` one is announced, and never happens.
    """

    kind: Literal["outage", "split"]
    start_utc: pd.Timestamp
    end_utc: pd.Timestamp
    rank: int = 0
    listing: Literal["planned", "forced", "cancelled"] | None = None


@dataclass(frozen=True)
class Scenario:
    """By default nothing happens, and each hour's tightest rows are published.

    The yearly rates are those of each line or bus near the monitored ones, and ``planted`` comes
    on top. ``iva_chance`` is for each TSO and day. From the day ``whole_from`` on, every
    non-redundant row is published, as JAO does. ``has_auction`` adds long-term nominations, and
    puts the auction's prices into the zonal series.
    """

    outages_per_year: float = 0.0
    splits_per_year: float = 0.0
    planted: tuple[Switching, ...] = ()
    iva_chance: float = 0.0
    has_seasons: bool = False
    has_auction: bool = False
    has_virtual_hubs: bool = True
    whole_from: date = date.max


CALM = Scenario()
# Without virtual hubs the domain has four dimensions, so that months of it take seconds.
EVENTFUL = Scenario(
    outages_per_year=2.5,
    splits_per_year=1.0,
    iva_chance=0.1,
    has_seasons=True,
    has_virtual_hubs=False,
    whole_from=date.min,
)
