"""The steps, found in `orchestration.assets` and ordered by the tables that they pass on."""

import importlib
import pkgutil
from functools import cache
from graphlib import TopologicalSorter

from orchestration import assets
from orchestration.steps import Step


@cache
def all_steps() -> dict[str, Step]:
    """Every step by its name, each after those whose tables it takes."""
    modules = (
        importlib.import_module(f"{assets.__name__}.{module.name}")
        for module in pkgutil.iter_modules(assets.__path__)
    )
    steps = {v.name: v for module in modules for v in vars(module).values() if isinstance(v, Step)}
    writers = {table.name: step.name for step in steps.values() for table in step.writes}
    parents = {
        name: [writers[table.name] for table in step.inputs if table.name in writers]
        for name, step in steps.items()
    }
    return {name: steps[name] for name in TopologicalSorter(parents).static_order()}


def parents_of(step: Step) -> list[Step]:
    """The steps that write a table which this one takes."""
    taken = {table.name for table in step.inputs}
    return [p for p in all_steps().values() if any(table.name in taken for table in p.writes)]


def ancestors_of(step: Step) -> list[Step]:
    """The steps that this one rests on, in the graph's order."""
    names = {a.name for parent in parents_of(step) for a in (parent, *ancestors_of(parent))}
    return [other for other in all_steps().values() if other.name in names]
