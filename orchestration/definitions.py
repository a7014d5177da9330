"""What Dagster loads, for `flowrecon ui` and `dg dev`. FLOWRECON_HOME names the home."""

import os
from functools import partial
from pathlib import Path

import dagster as dg

from orchestration.defs.automation import automation_definitions
from orchestration.defs.jobs import graph_definitions
from orchestration.home.folder import Home
from orchestration.home.location import DEFAULT_HOME, HOME_VARIABLE


@dg.definitions
def defs() -> dg.Definitions:
    path = Path(os.environ.get(HOME_VARIABLE, DEFAULT_HOME)).resolve()
    open_home = partial(Home.open, path, create=True)
    graph = graph_definitions(open_home, served=Home(path))
    return dg.Definitions.merge(graph, automation_definitions(path))
