"""A parcel is one download, which is archived as one file and stored wholly or not at all."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from orchestration.home.folder import Home
from orchestration.ingestion.downloads.plan import each_day
from scrapers.files import RawFile
from scrapers.http import Service
from warehouse.tables.bookkeeping import RAW_FILES

_DATED_NAME = re.compile(r"(\w+?)_(\d{4}-\d\d-\d\d)(?:_(\d{4}-\d\d-\d\d))?\.\w+")


@dataclass(frozen=True)
class Fetched:
    """``faults`` name the parts that could not be had, of a file that is of use without them."""

    file: RawFile
    origin: str
    final: bool
    faults: tuple[str, ...] = ()


@dataclass(frozen=True)
class Parcel:
    """``fetch`` gives None if there is nothing to have yet. ``day`` is set for constraints."""

    title: str
    service: Service
    fetch: Callable[[], Fetched | None]
    day: date | None = None


def dated_name(dataset: str, first: date, last: date, ending: str) -> str:
    """The name in the archive, from which `Holdings` knows what is there."""
    days = str(first) if first == last else f"{first}_{last}"
    return f"{dataset}_{days}.{ending}"


class Holdings:
    """What has been downloaded. It goes by names, which stay the same when an address changes."""

    def __init__(self, home: Home) -> None:
        files = home.warehouse.read(RAW_FILES)
        files = files[files["origin"].str.match("https?://")].sort_values("imported_utc")
        self.final_names = set(files.loc[files["is_final"], "name"])
        self._final: set[tuple[str, date]] = set()
        self._read_at: dict[tuple[str, date], datetime] = {}
        for name, is_final, read_at in files[["name", "is_final", "imported_utc"]].to_numpy():
            if named := _DATED_NAME.fullmatch(name):
                first, last = (date.fromisoformat(day or named[2]) for day in named.groups()[1:])
                covered = [(named[1], day) for day in each_day(first, last)]
                self._read_at.update(dict.fromkeys(covered, read_at))
                self._final.update(covered if is_final else ())

    def is_due(self, dataset: str, day: date, rest: timedelta = timedelta()) -> bool:
        """Whether a day is neither final, nor was read within the time of `rest`."""
        read_at = self._read_at.get((dataset, day))
        rested = read_at is None or datetime.now(UTC) - read_at >= rest
        return rested and (dataset, day) not in self._final
