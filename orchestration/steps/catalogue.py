"""The graph of every step that a module of this package declares."""

import importlib
import pkgutil
from functools import cache

from orchestration import steps
from orchestration.pipeline.graph import Graph
from orchestration.pipeline.step import Step


@cache
def all_steps() -> Graph:
    modules = (
        importlib.import_module(f"{steps.__name__}.{module.name}")
        for module in pkgutil.iter_modules(steps.__path__)
    )
    return Graph(v for module in modules for v in vars(module).values() if isinstance(v, Step))
