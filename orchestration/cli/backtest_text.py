"""A backtest on the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from orchestration.queries.backtest import Backtest
from orchestration.report.forecast_record import shown_scores

_FEW_DAYS = 14


def show_backtest(found: Backtest, simulated: bool = False) -> None:
    console, days = Console(highlight=False, markup=False), found.daily_scores["delivery_date"]
    count = days.nunique()
    console.print(
        f"Backtest of {count} {'simulated ' * simulated}day{'s' * (count > 1)}, {days.min()} to "
        f"{days.max()}. Errors are mean absolute ones.",
        style="bold",
    )
    for title, rows in shown_scores(found.scores).items():
        table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, show_edge=False)
        for name in rows.columns:
            table.add_column(name, justify="right")
        for row in rows.itertuples(index=False):
            table.add_row(*row)
        console.print("", table)
    console.print(
        "\nThe lead counts days from the last published one. The ratio is to the better baseline, "
        "and coverage is that of the 90 % intervals."
        + " So few days prove little."
        * (count < _FEW_DAYS)
    )
