"""`flowrecon report`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.commands.options import FromOption, HomeOption, ToOption
from orchestration.home.location import DEFAULT_HOME


def command(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="The file to write. By default, the home's report.html."
        ),
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Show the domain of this hour, and of its whole day."),
    ] = None,
    element: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Put this element's constraints first. May be repeated."),
    ] = None,
    evaluate: Annotated[
        bool, typer.Option(help="If the home has no scores, score the model on hidden rows first.")
    ] = True,
    home: HomeOption = DEFAULT_HOME,
) -> None:
    """Write the report: one HTML file that opens offline. By default it shows the last 31 days."""
    from orchestration.cli.report_making import make_report
    from orchestration.home.folder import Home
    from orchestration.queries.selection import hour_of
    from orchestration.report.content import Focus

    focus = Focus(first, last, None if at is None else hour_of(at), tuple(element or ()))
    path = make_report(Home.open(home), output, focus, evaluate)
    typer.echo(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB). Open it in a browser.")
