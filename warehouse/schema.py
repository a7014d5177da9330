"""Declarations of tables, from which the DDL, the checks and the data dictionary follow."""

from dataclasses import dataclass, replace
from typing import Literal

ColumnType = Literal["VARCHAR", "DOUBLE", "BIGINT", "BOOLEAN", "DATE", "TIMESTAMPTZ"]


@dataclass(frozen=True)
class Column:
    """A column with its meaning. A ``required`` one refuses nulls."""

    name: str
    type: ColumnType
    meaning: str
    unit: str = ""
    required: bool = False

    def optional(self) -> "Column":
        """The same column, for a table in which it may be null."""
        return replace(self, required=False)


@dataclass(frozen=True)
class Table:
    """A table. Its name is also its asset's key.

    An import replaces the stored rows that share their ``key`` with a new row, or the whole table
    if there is no key; in a table that ``keeps_known_values``, a null never replaces a value.
    Reads are sorted by the key, and otherwise keep the order of writing.
    A table that ``has_ptdfs`` gains a ``ptdf_<HUB>`` column for each hub that is written to it.
    An ``imported`` table is filled from input files, and not computed.
    """

    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    has_ptdfs: bool = False
    imported: bool = False
    keeps_known_values: bool = False

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def is_daily(self) -> bool:
        return DELIVERY_DATE.name in self.column_names

    @property
    def ddl(self) -> str:
        columns = (f'"{c.name}" {c.type}{" NOT NULL" * c.required}' for c in self.columns)
        return f"CREATE TABLE {self.name} ({', '.join(columns)})"

    def column(self, name: str) -> Column:
        """One of the columns, for another table to share."""
        return self.columns[self.column_names.index(name)]


DELIVERY_DATE = Column("delivery_date", "DATE", "Delivery day in Brussels time.", required=True)
MTU_UTC = Column("mtu_utc", "TIMESTAMPTZ", "Start of the market time unit.", "UTC", required=True)
CALIBRATION_ID = Column("calibration_id", "BIGINT", "Version of the calibration.", required=True)
ELEMENT_KEY = Column("element_key", "VARCHAR", "One TSO's name for an element.", required=True)
CONTINGENCY_KEY = Column(
    "contingency_key",
    "VARCHAR",
    "The contingency's EICs, or its name where it has none. Empty for the base case.",
    required=True,
)
ZONE = Column("zone", "VARCHAR", "Bidding zone.", required=True)
HUB_PTDF = Column(
    "ptdf_<HUB>",
    "DOUBLE",
    "Flow on the element for each MW of the hub's net position. One column for each hub.",
    "MW/MW",
)
