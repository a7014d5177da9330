"""What a home has downloaded for good, told by the names in its archive."""

import re
from datetime import date

from orchestration.home.folder import Home
from orchestration.ingestion.downloads.plan import each_day
from warehouse.ledger import read_ledger
from warehouse.schema import Table
from warehouse.tables.bookkeeping import RAW_FILES

_DATED_NAME = re.compile(r"(\w+?)_(\d{4}-\d\d-\d\d)(?:_(\d{4}-\d\d-\d\d))?\.\w+")


def dated_name(dataset: str, first: date, last: date, ending: str = "zip") -> str:
    """The name in the archive, from which `Holdings` knows what is there."""
    days = str(first) if first == last else f"{first}_{last}"
    return f"{dataset}_{days}.{ending}"


class Holdings:
    """The final downloads. It goes by names, which stay the same when an address changes."""

    def __init__(self, home: Home) -> None:
        with home.warehouse.reading() as db:
            files = db.read(RAW_FILES, columns=["name", "origin"], is_final=True)
            self._ledger = read_ledger(db)
        self.final_names = set(files.loc[files["origin"].str.match("https?://"), "name"])
        self._final: set[tuple[str, date]] = set()
        for named in filter(None, map(_DATED_NAME.fullmatch, self.final_names)):
            first, last = (date.fromisoformat(day or named[2]) for day in named.groups()[1:])
            self._final.update((named[1], day) for day in each_day(first, last))

    def is_final(self, dataset: str, day: date) -> bool:
        return (dataset, day) in self._final

    def has_rows(self, table: Table) -> bool:
        return self._ledger.row_count(table) > 0
