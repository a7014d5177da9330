"""The `flowrecon` command line."""

import atexit
import gc
import importlib
import logging
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from orchestration.cli.terminal import TerminalHandler
from orchestration.home.errors import USER_ERRORS
from orchestration.pipeline.progress import listening

COMMANDS = (
    *("demo", "run", "import", "fit", "predict", "export"),
    *("domain", "prices", "forecast", "backtest", "evaluate", "report", "status", "ui", "rebuild"),
)
_MODULES = {"import": "import_files"}
_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

log = logging.getLogger(__name__)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    # Searching Dagster's many objects for garbage, often and again at the exit, costs seconds.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    # Users put it after the command as well as before.
    arguments.sort(key=lambda argument: argument != "--verbose")
    called = [name for name in arguments[:1] if name in COMMANDS]
    with listening(TerminalHandler()):
        try:
            application(called or COMMANDS)(arguments, prog_name="flowrecon")
        except USER_ERRORS as error:
            log.error("%s", error)
            sys.exit(1)
        except KeyboardInterrupt:
            sys.exit(_INTERRUPTED)


def application(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        # A traceback with local variables could show the ENTSO-E token.
        pretty_exceptions_enable=False,
    )
    app.callback()(_flowrecon)
    for name in commands:
        module = importlib.import_module(f"orchestration.cli.commands.{_MODULES.get(name, name)}")
        app.command(name)(module.command)
    return app


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"flowrecon {version('flowrecon')}")
        raise typer.Exit


def _flowrecon(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show Dagster's log, with tracebacks.")
    ] = False,
) -> None:
    """Complete Europe's flow-based constraints for every hour, with error bars."""
    logging.getLogger("orchestration").setLevel(logging.DEBUG if verbose else logging.INFO)
