"""A period's price spread in short, for the terminal and the report."""

from collections.abc import Iterator

import pandas as pd

from recon_core.prices.alpha import ZONES_WITH_OWN_TERM
from recon_core.prices.auction import Spread

_ALPHA_SOURCES = {
    "published": "published",
    "prices": "inferred from prices",
    "assumed": "taken as 1",
}


def mean_contributions(spread: Spread) -> pd.DataFrame:
    """Each constraint that moved the spread, the one that moved it most, either way, first.

    The columns are constraint, element_key, hours, mean_eur_mwh (over the whole period) and
    largest_eur_mwh.
    """
    rows, lengths = spread.contributions, spread.units.set_index("mtu_utc")["hours"]
    rows = rows[rows["contribution_eur_mwh"].abs() > 0]
    rows = rows.sort_values("contribution_eur_mwh", key=abs, ascending=False)
    hours = rows["mtu_utc"].map(lengths).astype(float)
    share = rows["contribution_eur_mwh"] * hours / lengths.sum()
    groups = rows.assign(hours=hours, share=share, size=share.abs()).groupby("constraint")
    means = groups.agg(
        element_key=("element_key", "first"),
        hours=("hours", "sum"),
        mean_eur_mwh=("share", "sum"),
        largest_eur_mwh=("contribution_eur_mwh", "first"),
        size=("size", "sum"),
    )
    return means.sort_values("size", ascending=False).drop(columns="size").reset_index()


def notes(spread: Spread) -> Iterator[str]:
    """Where α comes from, and how much of the spread is left unexplained."""
    (one, other), spreads, is_active = spread.zones, spread.units, spread.units["is_active"]
    active = spreads[is_active]
    counts = active["alpha_source"].value_counts()
    sources = [
        f"{words} ({counts[key]:,})" for key, words in _ALPHA_SOURCES.items() if key in counts
    ]
    yield f"Market time units with active constraints: {len(active):,}."
    yield f"α is {' or '.join(sources)}."
    if "assumed" in counts:
        yield (
            "α is taken as 1 where it is not published and no prices give it, so those "
            "contributions may be too small. Import JAO's alphaFactor, or two zones' prices."
        )
    left = active["unexplained_eur_mwh"].abs().dropna()
    if left.empty:
        yield f"The prices of {one} and {other} are not both known, so nothing checks the sum."
    else:
        yield (
            f"Unexplained: {left.mean():,.2f} €/MWh on average, and at most {left.max():,.2f}."
            + " An α inferred from these two prices alone leaves nothing." * ("prices" in counts)
        )
    is_lta_only = spreads["alpha"] == 0
    if is_lta_only.any():
        yield f"Where α is 0 ({is_lta_only.sum():,}), the LTAs alone set the prices."
    if silent := (spreads["unexplained_eur_mwh"][~is_active & ~is_lta_only].abs() > 0.005).sum():
        yield f"The prices also differ in {silent:,} with no active constraint stored."
    if unknown := active["explained_spread_eur_mwh"].isna().sum():
        yield f"The sum is unknown in {unknown:,} of them, where an active constraint lacks a PTDF."
    for zone in sorted({one, other} & set(ZONES_WITH_OWN_TERM)):
        yield f"The allocation constraint of {zone} also moves its price, by an unpublished amount."
