"""Flowrecon's public Python API.

`open_home` reads and queries a home, and `fit` fits DataFrames with no home.
"""

from orchestration.api import Backtest, DomainTables, Forecast, Results, UsageError, open_home
from orchestration.queries.frame_fit import Model, fit
from recon_core.errors import ModelError
from scrapers.errors import InputError
from warehouse.errors import WarehouseError

__all__ = [
    "Backtest",
    "DomainTables",
    "Forecast",
    "InputError",
    "Model",
    "ModelError",
    "Results",
    "UsageError",
    "WarehouseError",
    "fit",
    "open_home",
]
