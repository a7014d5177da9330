"""Scores on the terminal."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Column, Table

from recon_core.evaluation.splits import SPLITS
from recon_core.identity import PTDF_PREFIX

_QUANTITIES = {
    "ptdf": "PTDF",
    "hub_ptdf": "Hub PTDF",
    "fref_mw": "Fref MW",
    "ram_mw": "RAM MW",
    "limits_mw": "Limits MW",
}
_PERCENTAGES = {
    "error_of_spread_pct": "δσ %",
    "error_of_line_mean_pct": "δrNull %",
    "error_of_mean_pct": "δμ %",
    "coverage_pct": "coverage %",
}
_LEGEND = (
    "δabs is the mean absolute error. δσ sets it against the values' standard deviation, δrNull "
    "against the line mean's error, and δμ against the mean absolute value. Coverage is the "
    "share of values inside their 90 % interval. Hub PTDFs are the virtual hubs', and limits are "
    "each zone's least and largest net position."
)


def print_scores(scores: pd.DataFrame, is_simulated: bool) -> None:
    """The paper's table for each split."""
    console = Console(highlight=False, markup=False)
    for split, rows in scores.groupby("split", sort=False):
        console.print(f"\n{split}: {SPLITS[split].description}", style="bold")
        console.print(f"Scored on {extent(rows[rows['sample'] == 'test'], 'hidden')}.")
        table = _table(["", "sample", "model"], ["δabs", *_PERCENTAGES.values()])
        for quantity, label in _QUANTITIES.items():
            for row in rows[rows["quantity"] == quantity].to_dict("records"):
                error = _number(row["absolute_error"], 4 if "ptdf" in quantity else 1)
                percentages = (_number(row[name]) for name in _PERCENTAGES)
                table.add_row(label, row["sample"], _words(row["model"]), error, *percentages)
            table.add_section()
        console.print(table)
    _print_hubs(console, scores)
    console.print("\n" + _LEGEND + " This home's data is simulated." * is_simulated)


def headline_table(scores: pd.DataFrame) -> Table:
    """A line for each model: δμ of the PTDFs, δabs of Fref, δμ of RAM, and RAM's coverage."""
    table = _table(["model"], ["PTDF error %", "Fref error MW", "RAM error %", "RAM coverage %"])
    for model, rows in scores.groupby("model", sort=False):
        ptdf, fref, ram = (
            rows[rows["quantity"] == q].iloc[0] for q in ("ptdf", "fref_mw", "ram_mw")
        )
        errors = ptdf["error_of_mean_pct"], fref["absolute_error"], ram["error_of_mean_pct"]
        table.add_row(_words(model), *map(_number, (*errors, ram["coverage_pct"])))
    return table


def extent(scores: pd.DataFrame, kind: str) -> str:
    """Such as "320 hidden rows of 2 days"."""
    rows, days = scores["row_count"].max(), scores["day_count"].max()
    return f"{rows:,} {kind} row{'s' * int(rows > 1)} of {days} day{'s' * int(days > 1)}"


def _print_hubs(console: Console, scores: pd.DataFrame) -> None:
    model = scores["model"].iloc[0]
    own = scores[(scores["model"] == model) & (scores["sample"] == "test")]
    hubs = own[own["quantity"].str.startswith(PTDF_PREFIX)]
    if hubs.empty:
        return
    errors = hubs.pivot(index="quantity", columns="split", values="error_of_mean_pct")
    errors = errors[hubs["split"].unique()]
    table = _table(["hub"], list(errors.columns))
    for quantity, *values in errors.itertuples():
        table.add_row(quantity.removeprefix(PTDF_PREFIX), *map(_number, values))
    console.print(f"\nδμ % of each virtual hub's PTDF, for the {model} model", style="bold")
    console.print(table)


def _table(labels: list[str], numbers: list[str]) -> Table:
    right = (Column(name, justify="right") for name in numbers)
    return Table(
        *labels, *right, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )


def _words(model: str) -> str:
    return model.replace("_", " ")


def _number(value: float, decimals: int = 1) -> str:
    return "" if pd.isna(value) else f"{value:.{decimals}f}"
