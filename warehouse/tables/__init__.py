"""The tables, declared in one module for each group."""

import importlib
import pkgutil
from functools import cache

from warehouse.schema import Table


@cache
def all_tables() -> dict[str, Table]:
    """Every table that a module of this package declares, by name."""
    modules = (
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    )
    return {
        value.name: value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, Table)
    }
