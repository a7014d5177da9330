"""`flowrecon run`: download, fit and complete."""

from typing import TYPE_CHECKING

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, MarketOption, ToOption
from orchestration.home.location import DEFAULT_HOME

if TYPE_CHECKING:
    from orchestration.ingestion.downloads.download import Outcome


def command(
    first: FromOption = None,
    last: ToOption = None,
    home_path: HomeOption = DEFAULT_HOME,
    market: MarketOption = None,
) -> None:
    """Download, fit and complete. By default the last week and tomorrow.

    No key is needed. With ENTSOE_API_TOKEN set, the GSK priors are regressed on unit output.
    """
    from orchestration.cli.summary import print_summary
    from orchestration.defs import runner
    from orchestration.home.errors import UsageError
    from orchestration.home.folder import Home
    from orchestration.ingestion.downloads.download import check_may_download
    from orchestration.ingestion.downloads.plan import chosen_days
    from warehouse.tables.published import PUBLISHED_CONSTRAINTS

    home = Home.open(home_path, create=True, market=market)
    check_may_download(home)
    with home.lock():
        first, last = chosen_days(home, first, last)
        typer.echo(f"Downloading {home.market.name} from {first} to {last}.")
        outcome = runner.download(home, first, last)
        _print_outcome(outcome)
        if not home.warehouse.days(PUBLISHED_CONSTRAINTS):
            raise UsageError(
                "The home has no constraints, so there is nothing to fit. "
                "Run again later, or choose other days with --from and --to."
            )
        runner.update(home, ("fit", "unattended"), redo_outdated=False, renew=True)
        print_summary(home)
    if outcome.faults:
        raise UsageError(
            f"{len(outcome.faults)} of the downloads failed, as named above. What came is stored "
            "and fitted. Run again to fetch the rest."
        )


def _print_outcome(outcome: "Outcome") -> None:
    from orchestration.ingestion.downloads.entsoe import token
    from scrapers.entsoe.client import TOKEN_VARIABLE

    typer.echo(f"Files downloaded: {outcome.stored}.")
    if outcome.not_published:
        typer.echo(f"Not published yet: {', '.join(map(str, outcome.not_published))}.")
    if not token():
        typer.echo(f"{TOKEN_VARIABLE} is not set, so no unit output was downloaded for the priors.")
