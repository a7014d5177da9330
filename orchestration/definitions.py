"""What Dagster loads, for `flowrecon ui` and `dg dev`. FLOWRECON_HOME names the home."""

import os
from functools import partial
from pathlib import Path

import dagster as dg

from orchestration.commands.options import DEFAULT_HOME, HOME_VARIABLE
from orchestration.home import Home
from orchestration.wiring.automation import automation_definitions
from orchestration.wiring.jobs import graph_definitions


@dg.definitions
def defs() -> dg.Definitions:
    path = Path(os.environ.get(HOME_VARIABLE, DEFAULT_HOME)).resolve()
    open_home = partial(Home.open, path, create=True)
    return dg.Definitions.merge(graph_definitions(open_home), automation_definitions(path))
