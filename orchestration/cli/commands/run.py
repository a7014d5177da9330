"""`flowrecon run`: download, fit and complete."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, MarketOption, ToOption
from orchestration.home.location import DEFAULT_HOME

if TYPE_CHECKING:
    from orchestration.ingestion.downloads.download import Outcome
    from warehouse.ledger import Ledger


def command(
    first: FromOption = None,
    last: ToOption = None,
    home_path: HomeOption = DEFAULT_HOME,
    market: MarketOption = None,
) -> None:
    """Download, fit and complete. By default the last week and tomorrow.

    No key is needed. ENTSOE_API_TOKEN adds unit output, outages, prices and forecasts.
    """
    from orchestration.cli.summary import print_summary
    from orchestration.defs import runner
    from orchestration.home.errors import UsageError
    from orchestration.home.folder import Home
    from orchestration.ingestion.downloads.download import check_may_download
    from orchestration.ingestion.downloads.plan import chosen_days
    from orchestration.steps.days import COMPLETE_DAYS
    from warehouse.tables.published import PUBLISHED_CONSTRAINTS

    home = Home.open(home_path, create=True, market=market)
    check_may_download(home)
    with home.lock():
        first, last = chosen_days(home, first, last)
        typer.echo(f"Downloading {home.market.name} from {first} to {last}.")
        outcome = runner.download(home, first, last)
        _print_outcome(outcome)
        before, problems = home.warehouse.ledger(), []
        if before.row_count(PUBLISHED_CONSTRAINTS):
            try:
                runner.update(home, ("fit", "unattended"), redo_outdated=False, renew=True)
            except UsageError as error:
                problems.append(str(error))
            print_summary(home)
        after = home.warehouse.ledger()
    stamps, earlier = (ledger.stamps[COMPLETE_DAYS.name] for ledger in (after, before))
    fitted = [day for day, stamp in stamps.items() if stamp != earlier.get(day)]
    obstacle = _obstacle(after)
    closing = _closing_line(outcome, fitted, obstacle, has_failed=bool(problems))
    if problems or obstacle or outcome.faults:
        raise UsageError("\n".join([*problems, closing]))
    typer.echo(closing)


def _print_outcome(outcome: "Outcome") -> None:
    from orchestration.ingestion.downloads.entsoe import token
    from scrapers.entsoe.client import TOKEN_VARIABLE

    typer.echo(f"Files downloaded: {outcome.stored}.")
    if outcome.not_published:
        typer.echo(f"Not published yet: {', '.join(map(str, outcome.not_published))}.")
    if not token():
        typer.echo(
            f"{TOKEN_VARIABLE} is not set, so nothing came from ENTSO-E: no unit output, "
            "outages, prices or forecasts."
        )


def _obstacle(ledger: "Ledger") -> str | None:
    from warehouse.tables.grid import BRANCHES
    from warehouse.tables.published import PUBLISHED_CONSTRAINTS

    if not ledger.row_count(PUBLISHED_CONSTRAINTS):
        return "The home has no constraints, so there is nothing to fit."
    return None if ledger.row_count(BRANCHES) else "Nothing was fitted, since the home has no grid."


def _closing_line(
    outcome: "Outcome", fitted: Sequence[date | None], obstacle: str | None, has_failed: bool
) -> str:
    from orchestration.cli.summary import days_text
    from orchestration.ingestion.downloads.download import NO_NETWORK

    idle = "No day was fitted." if has_failed or outcome.faults else "No day was due for a fit."
    work = obstacle or (f"Fitted and completed: {days_text(fitted)}." if fitted else idle)
    if outcome.lacks_network:
        return f"{NO_NETWORK} {work}"
    if not outcome.faults:
        is_early = bool(obstacle and outcome.not_published)
        return work + " Run again later, or choose other days with --from and --to." * is_early
    kept = "What came is stored. " * bool(outcome.stored)
    return (
        f"{len(outcome.faults)} of the downloads failed, as named above. {kept}{work} "
        "The next run asks for the rest."
    )
