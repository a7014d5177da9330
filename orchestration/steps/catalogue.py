"""The graph of every step that a module of this package declares."""

import importlib
import pkgutil
from functools import cache

from orchestration import steps
from orchestration.pipeline.graph import Graph
from orchestration.pipeline.step import Step
from orchestration.steps.calibration import CALIBRATE
from orchestration.steps.days import COMPLETE_DAYS
from orchestration.steps.topology import OBSERVE_TOPOLOGY

RECALIBRATION = (CALIBRATE, OBSERVE_TOPOLOGY, COMPLETE_DAYS)


@cache
def all_steps() -> Graph:
    modules = (
        importlib.import_module(f"{steps.__name__}.{module.name}")
        for module in pkgutil.iter_modules(steps.__path__)
    )
    return Graph(v for module in modules for v in vars(module).values() if isinstance(v, Step))
