"""Our limits against JAO's own. JAO does not say whether its limits include the LTAs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from recon_core.domain.limits import Limit
from recon_core.domain.market_data import MarketData

# RAMs are published in whole MW, and a limit moves by many MW for each MW of RAM.
MATCH_MW, MATCH_SHARE = 10.0, 0.005
CLEARING_TOLERANCE_MW = 5.0
# The ways to make a domain of the published rows, the simplest first.
VARIANTS = {
    "rows": "without the LTAs",
    "lta": "with the LTAs",
    "allocation_constraints": "with the allocation constraints and any LTAs",
}
QUANTITIES = {"net_positions": "net-position limits", "exchanges": "exchanges"}

_Key = tuple[str, str | None, str | None]


class Agreement(NamedTuple):
    """How one variant's limits differ from JAO's. The gap is ours less JAO's, at its largest."""

    quantity: str
    variant: str
    limit_count: int
    is_match: bool
    gap_mw: float
    hub: str | None
    to_hub: str | None


def agreements(variants: Mapping[str, Sequence[Limit]], data: MarketData) -> Iterator[Agreement]:
    """For one hour, each quantity that JAO gives against each variant's limits."""
    for quantity, theirs in _published_limits(data).items():
        for variant, limits in variants.items():
            shared = [x for x in limits if x.status == "bounded" and x[:3] in theirs]
            if not shared:
                continue
            jao_mw = np.array([theirs[limit[:3]] for limit in shared])
            gaps = np.array([limit.limit_mw for limit in shared]) - jao_mw
            is_match = (np.abs(gaps) <= np.maximum(MATCH_MW, MATCH_SHARE * np.abs(jao_mw))).all()
            worst = int(np.abs(gaps).argmax())
            figures = (len(shared), bool(is_match), gaps[worst])
            yield Agreement(quantity, variant, *figures, *shared[worst][1:3])


def mismatches(comparisons: pd.DataFrame) -> pd.DataFrame:
    """For each hour and quantity that no variant matches, the nearest variant."""
    which = ["mtu_utc", "quantity"]
    unmatched = comparisons[~comparisons.groupby(which)["is_match"].transform("any").astype(bool)]
    return unmatched.sort_values("gap_mw", key=abs).drop_duplicates(which).sort_values(which)


def fitting_variants(comparisons: pd.DataFrame) -> Iterator[str]:
    """A sentence for each quantity, which says in how many hours each variant matches."""
    for quantity, own in comparisons.groupby("quantity", sort=False):
        hour_count = own["mtu_utc"].nunique()
        matches = own.groupby("variant", sort=False)["is_match"].sum()
        # Allocation constraints are named only where they explain more.
        if matches.get("allocation_constraints", 0) <= matches.iloc[:-1].max():
            matches = matches.drop("allocation_constraints", errors="ignore")
        if hour_count > 1:
            found = (f"{VARIANTS[v]} in {n} of {hour_count} hours" for v, n in matches.items())
            yield f"JAO's {QUANTITIES[quantity]} match ours {', and '.join(found)}."
        elif matches.any():
            found = (VARIANTS[variant] for variant in matches.index[matches > 0])
            fits = (
                "with and without the LTAs" if len(matches) > 1 and matches.all() else next(found)
            )
            yield f"JAO's {QUANTITIES[quantity]} match ours {fits}."
        else:
            nearest = mismatches(own).iloc[0]
            where = " → ".join(nearest[["hub", "to_hub"]].dropna())
            yield (
                f"JAO's {QUANTITIES[quantity]} differ from ours by up to "
                f"{abs(nearest['gap_mw']):,.0f} MW ({where}), {VARIANTS[nearest['variant']]}."
            )


def _published_limits(data: MarketData) -> dict[str, dict[_Key, float]]:
    positions: dict[_Key, float] = {
        (kind, row.hub, None): mw
        for row in data.max_net_positions.itertuples()
        for kind, mw in (("min_net_position", row.min_mw), ("max_net_position", row.max_mw))
        if pd.notna(mw)
    }
    exchanges: dict[_Key, float] = {
        ("max_exchange", row.from_hub, row.to_hub): row.exchange_mw
        for row in data.max_exchanges.itertuples()
    }
    return {"net_positions": positions, "exchanges": exchanges}
