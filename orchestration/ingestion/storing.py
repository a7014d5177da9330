"""Puts a file's rows into their tables, each kind by its own rule, in one transaction."""

import logging
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

import pandas as pd

from orchestration.ingestion import series_rows
from orchestration.ingestion.constraint_rows import (
    AMONG_HOURS,
    Cleared,
    add_rows,
    clear_hours,
    days_of,
    fill_hours,
)
from orchestration.ingestion.content import Content
from orchestration.ingestion.options import ImportOptions
from orchestration.ingestion.reference_files import REFERENCE_TABLES, store_reference
from orchestration.ingestion.replies import Reply, bounded_hours, whole_hours
from scrapers.hourly import HOURLY_TABLES
from scrapers.parsed import Coverage, Parsed
from warehouse.archive import Entry
from warehouse.schema import Table
from warehouse.tables import all_tables
from warehouse.tables.market import ACTIVE_CONSTRAINTS, DAY_AHEAD_PRICES
from warehouse.tables.published import (
    FALLBACK_HOURS,
    PUBLISHED_CONSTRAINTS,
    WHOLE_HOURS,
    ZONAL_SERIES,
)
from warehouse.writer import Writer

_MOST_WAITING_ROWS = 500_000

log = logging.getLogger(__name__)


class Store:
    """The series of an archive's many small files wait, and are written together."""

    def __init__(self, db: Writer, content: Content, entry: Entry) -> None:
        self._db, self._content, self._entry = db, content, entry
        self._options = ImportOptions(**entry.options)
        self._waiting: dict[Table, list[pd.DataFrame]] = defaultdict(list)
        self._waiting_rows = 0
        self._part_hours: dict[Table, list[pd.DataFrame]] = defaultdict(list)
        self._forecasts: list[pd.DataFrame] = []
        self._cleared: dict[int, Cleared] = {}
        self._revised: Counter[str] = Counter()
        self._replaced: dict[str, tuple[str, str]] = {}

    def run(self) -> dict[str, list[date]]:
        """Store every part, and return the tables that changed, with their days."""
        starts = {reply.parts[0]: reply for reply in self._content.replies}
        for place, part in enumerate(self._content.parts):
            if place in starts:
                self._clear(starts[place])
            self._store(place, part)
        self._write_series()
        for table, parts in self._part_hours.items():
            series_rows.add_part_hours(self._db, table, pd.concat(parts, ignore_index=True))
        if self._forecasts:
            series_rows.store_forecasts(self._db, pd.concat(self._forecasts))
        changes = self._db.record_versions()
        self._warn_of_losses(changes)
        return {name: days for name, days in changes.items() if all_tables()[name].imported}

    def _store(self, place: int, part: Parsed) -> None:
        if any(name.startswith(REFERENCE_TABLES) for name in part.frames):
            replaced = store_reference(self._db, part, self._options.replace_grid)
            self._replaced |= {table: (part.name, old) for table, old in replaced.items()}
            return
        for name, rows in part.frames.items():
            table = all_tables()[name]
            if len(rows) and table.has_ptdfs:
                self._store_constraints(table, rows, part.coverage, self._cleared.get(place))
            elif len(rows):
                self._queue(table, rows, part)

    def _clear(self, reply: Reply) -> None:
        """Empty the hours for which a reply has all the rows, of all TSOs or of those it names."""
        table, is_download = all_tables()[reply.table], self._entry.is_download
        has_all = reply.adds_up or (reply.total is None and is_download and self._entry.final)
        if not (has_all and reply.hours):
            return
        whole = [] if table is ACTIVE_CONSTRAINTS else whole_hours(reply, self._content.model)
        # A filter on TSOs, elements or contingencies leaves out the equality constraints.
        of_all_tsos = is_download or bool(whole) or reply.has_equalities
        if reply.is_filtered and not of_all_tsos:
            return
        tsos = None if of_all_tsos else reply.tsos
        cleared = clear_hours(self._db, table, reply.hours, tsos, not reply.has_redundant_rows)
        self._cleared |= dict.fromkeys(reply.parts, cleared)
        self._revised[table.name] += cleared.row_count
        if table is PUBLISHED_CONSTRAINTS:
            self._record_whole(reply, whole, of_all_tsos)

    def _record_whole(self, reply: Reply, whole: list[pd.Timestamp], of_all_tsos: bool) -> None:
        days, hours = days_of(reply.hours), [sorted(reply.hours)]
        if of_all_tsos:
            self._db.delete(WHOLE_HOURS, days, AMONG_HOURS, hours)
        if FALLBACK_HOURS.name in self._content.tables:  # they come with the reply, and wait
            self._db.delete(FALLBACK_HOURS, days, AMONG_HOURS, hours)
        if whole:
            self._db.merge(WHOLE_HOURS, pd.DataFrame({"mtu_utc": whole, "evidence": "reply"}))

    def _store_constraints(
        self, table: Table, rows: pd.DataFrame, coverage: Coverage, cleared: Cleared | None
    ) -> None:
        if coverage.is_active and table is PUBLISHED_CONSTRAINTS:
            # Those that are downloaded beside the domain would only make its days stale.
            if not (self._entry.is_download and self._entry.name.startswith("active_constraints")):
                revised = add_rows(self._db, table, rows, coverage, self._whole_among(rows))
                self._revised[table.name] += revised
            return
        if cleared is None:
            self._revised[table.name] += add_rows(
                self._db, table, rows, replace(coverage, is_active=False)
            )
        else:
            fill_hours(self._db, table, rows, cleared)
        if self._options.whole and table is PUBLISHED_CONSTRAINTS and not coverage.gives_way:
            self._take_users_word(rows)

    def _take_users_word(self, rows: pd.DataFrame) -> None:
        hours = set(rows["mtu_utc"].unique())
        if open_hours := hours - set(bounded_hours(rows, self._content.model)):
            log.warning(
                "%s: its rows bound no domain at %s UTC. The hour is recorded as whole all the "
                "same, which is right only if other files hold the rest.",
                *(self._entry.name, f"{min(open_hours):%Y-%m-%d %H:%M}"),
            )
        if new := sorted(hours - self._whole_among(rows)):
            self._db.merge(WHOLE_HOURS, pd.DataFrame({"mtu_utc": new, "evidence": "user"}))

    def _whole_among(self, rows: pd.DataFrame) -> set[pd.Timestamp]:
        days = days_of(rows["mtu_utc"].unique())
        return set(self._db.read(WHOLE_HOURS, days[0], days[-1])["mtu_utc"])

    def _queue(self, table: Table, rows: pd.DataFrame, part: Parsed) -> None:
        if table is ZONAL_SERIES and len(
            known := series_rows.forecast_places(rows, part.created_utc)
        ):
            self._forecasts.append(known)
        if table is DAY_AHEAD_PRICES:
            rows = series_rows.without_coarser_prices(self._db, rows)
        if table.name in part.part_hours:
            self._part_hours[table].append(part.part_hours[table.name])
            rows = series_rows.without_part_hours(table, rows, part.part_hours[table.name])
        if len(rows):
            self._waiting[table].append(rows.dropna(axis=1, how="all"))
            self._waiting_rows += len(rows)
        if self._waiting_rows > _MOST_WAITING_ROWS:
            self._write_series()

    def _write_series(self) -> None:
        for table, frames in self._waiting.items():
            rows = pd.concat(frames, ignore_index=True)
            key = [name for name in table.key if name in rows]
            if len(frames) > 1:
                self._revised[table.name] += _second_values(rows, key)
                groups = rows.groupby(key, as_index=False, dropna=False, sort=False)
                rows = groups.last() if table.keeps_known_values else groups.tail(1)
            if table.is_daily and not self._entry.is_download:
                self._revised[table.name] += self._db.count_revisions(table, rows)
            if table.name in HOURLY_TABLES:
                series_rows.forget_part_hours(self._db, table, rows)
            self._db.merge(table, rows)
        self._waiting.clear()
        self._waiting_rows = 0

    def _warn_of_losses(self, changes: dict[str, list[date]]) -> None:
        """A source's revisions are expected. Of a user's files, the last must not win unseen."""
        for new, old in dict.fromkeys(self._replaced[t] for t in self._replaced if t in changes):
            log.warning("%s replaces %s, and is now in force.", new, old)
        for table, count in self._revised.items():
            if count and table in changes and not self._entry.is_download:
                log.warning(
                    "%s replaces %s earlier rows of %s. The archive keeps the earlier files: to go "
                    "back, import them again.",
                    *(self._entry.name, f"{count:,}", table),
                )


def _second_values(rows: pd.DataFrame, key: list[str]) -> int:
    """How many rows give another number than an earlier one with their key."""
    numbers = [name for name in rows.select_dtypes(float) if name not in key]
    firsts = rows.groupby(key, dropna=False)[numbers].transform("first")
    return int(((rows[numbers] - firsts).abs() > 1e-6).any(axis=1).sum()) if numbers else 0
