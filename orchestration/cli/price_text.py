"""Price spreads and congestion rents in the terminal."""

from collections.abc import Iterator

import pandas as pd
from rich.table import Table
from rich.text import Text

from orchestration.cli.terminal_tables import figure, label, names, plain_table
from recon_core.delivery import delivery_dates
from recon_core.prices.auction import Auction, Spread
from recon_core.prices.summary import mean_contributions, notes

_CONSTRAINTS_SHOWN = 10
_RENTS_SHOWN = 20
_LONGEST_TIME_TABLE = 31
_FIGURES = {
    "explained_spread_eur_mwh": "Explained",
    "observed_spread_eur_mwh": "Observed",
    "unexplained_eur_mwh": "Unexplained",
}


def rent_text(auction: Auction, rents: pd.DataFrame) -> Iterator[Text | Table]:
    total = rents["congestion_rent_eur"].sum()
    yield Text(
        f"Congestion rent, {auction.period}: {total:,.0f} € on {len(rents):,} constraints.",
        "bold",
    )
    headers = ("Rent, €", "Share", "Hours", "Mean €/MW")
    table = plain_table(*map(figure, headers), names("Constraint", False))
    for row in rents.head(_RENTS_SHOWN).itertuples():
        rent = row.congestion_rent_eur
        share = f"{100 * rent / total:.0f} %" if total and pd.notna(rent) else ""
        cells = (_number(rent, 0), share, f"{row.active_hours:g}")
        table.add_row(*map(Text, (*cells, _number(row.mean_shadow_price_eur_mw), row.constraint)))
    yield table
    if len(rents) > _RENTS_SHOWN:
        yield Text(f"These are the first {_RENTS_SHOWN}. -o writes them all.")


def spread_text(auction: Auction, spread: Spread) -> Iterator[Text | Table]:
    one, other = spread.zones
    yield Text(f"The price of {other} less that of {one}, {auction.period}, in €/MWh.", "bold")
    yield from (Text(note) for note in notes(spread))
    yield _time_table(spread.contributions, spread.units)
    means = mean_contributions(spread)
    title = "Constraint"
    if len(means) > _CONSTRAINTS_SHOWN:
        title += f" ({_CONSTRAINTS_SHOWN} of {len(means):,}; -o writes every row)"
    table = plain_table(*map(figure, ("Mean", "Largest", "Hours")), names(title, False))
    for row in means.head(_CONSTRAINTS_SHOWN).itertuples():
        cells = (_number(row.mean_eur_mwh), _number(row.largest_eur_mwh), f"{row.hours:g}")
        table.add_row(*map(Text, (*cells, row.constraint)))
    yield table


def _time_table(rows: pd.DataFrame, spreads: pd.DataFrame) -> Table:
    """By market time unit, or the means of the shortest periods that fit on a screen."""
    for title, period_of in (
        ("UTC", lambda times: times.dt.strftime("%Y-%m-%d %H:%M")),
        ("Hour's mean, UTC", lambda times: times.dt.strftime("%Y-%m-%d %H:00")),
        ("Day's mean", lambda times: delivery_dates(times).astype(str)),
        ("Month's mean", lambda times: delivery_dates(times).astype(str).str[:7]),
    ):
        periods, heading = period_of(spreads["mtu_utc"]), title
        if periods.nunique() <= _LONGEST_TIME_TABLE:
            break
    shown = [name for name in _FIGURES if spreads[name].notna().any()]
    figures = spreads[shown].assign(alpha=spreads["alpha"].where(spreads["is_active"]))
    sums = rows.groupby([period_of(rows["mtu_utc"]), "constraint"])["contribution_eur_mwh"].sum()
    sums = sums[sums != 0].sort_values(key=abs)
    causes = dict(sums.index.to_list())
    headers = map(figure, [*(_FIGURES[name] for name in shown), "α"])
    table = plain_table(label(heading), *headers, names("Main cause", False))
    for period, means in figures.groupby(periods).mean().iterrows():
        cause = causes.get(
            period, "" if pd.notna(means["alpha"]) else "no active constraint stored"
        )
        table.add_row(*map(Text, (period, *map(_number, means), cause)))
    return table


def _number(value: float, digits: int = 2) -> str:
    return "" if pd.isna(value) else f"{round(value, digits) + 0.0:,.{digits}f}"
