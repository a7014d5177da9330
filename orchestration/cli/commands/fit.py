"""`flowrecon fit`"""

from typing import Annotated

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, ToOption
from orchestration.home.errors import UsageError
from orchestration.home.location import DEFAULT_HOME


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
    from orchestration.home.folder import Home

    if first and last and first > last:
        raise UsageError(f"--from {first} is after --to {last}. Swap them.")
    home = Home.open(home_path)

    from orchestration.cli.summary import check_inputs, print_summary
    from orchestration.defs.runner import update

    update(
        home,
        ("fit", "unattended") if everything else ("fit",),
        first,
        last,
        recalibrate=recalibrate,
    )
    check_inputs(home)
    print_summary(home)
