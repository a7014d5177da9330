"""`flowrecon fit`"""

from typing import Annotated

import typer

from orchestration.commands.options import DEFAULT_HOME, FromOption, HomeOption, ToOption
from orchestration.errors import UsageError


def command(
    recalibrate: Annotated[
        bool,
        typer.Option(
            "--recalibrate", help="Calibrate again, from the stored values, and refit the days."
        ),
    ] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Also update the domain, the clusters and the report.")
    ] = False,
    first: FromOption = None,
    last: ToOption = None,
    home_path: HomeOption = DEFAULT_HOME,
) -> None:
    """Bring everything downstream of the imports up to date."""
    from orchestration.home import Home

    if first and last and first > last:
        raise UsageError(f"--from {first} is after --to {last}. Swap them.")
    home = Home.open(home_path)

    from orchestration.runner import update
    from orchestration.summary import check_inputs, print_summary

    update(
        home,
        ("fit", "unattended") if everything else ("fit",),
        first,
        last,
        recalibrate=recalibrate,
    )
    check_inputs(home)
    print_summary(home)
