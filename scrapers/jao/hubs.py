"""Hubs and areas, which come and go, and so are read from the columns' names."""

import re

import pandas as pd

from scrapers.constraints import hub_name
from scrapers.tables import Table, column_key

_NOT_HUBS = {"hubfrom", "hubto"}


def hub_columns(table: Table, prefix: str) -> dict[str, pd.Series]:
    """The numbers of each column named ``<prefix>_<hub>``, by hub. `prefix` is a pattern."""
    pattern = re.compile(rf"{prefix}[ _.-]*(?P<hub>\S.*)", re.IGNORECASE)
    return {
        hub_name(found["hub"], table.where): table.numbers(column)
        for column in table.columns
        if (found := pattern.fullmatch(column)) and column_key(column) not in _NOT_HUBS
    }
