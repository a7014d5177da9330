"""Answering a query from a home's calibration."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from weakref import WeakKeyDictionary

import pandas as pd

from orchestration.home.corrections import load_corrections
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.pipeline import progress
from orchestration.queries.dated_grid import with_grid_of_day
from orchestration.queries.evidence import evidence_of_days
from orchestration.queries.fallback import with_fallback_answers
from recon_core.completion.predict import DayPredictor
from recon_core.delivery import delivery_dates
from recon_core.identity import PTDF_PREFIX
from scrapers.errors import suggestion
from warehouse.calibrations import calibrated_settings, load_calibration
from warehouse.constraints import fallback_rows
from warehouse.tables.grid import BRANCHES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

_NAMES_IN_WARNING = 5
# A day of the real grid takes a few hundred MB.
_DAYS_CACHED = 2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _PreparedDay:
    predictor: DayPredictor
    fallback: pd.DataFrame


@dataclass
class _Cache:
    """What was prepared from one state of a home: the days last asked for, oldest first."""

    versions: object = None
    corrections: str = ""
    file_state: object = None
    days: dict[date, _PreparedDay] = field(default_factory=dict)
    names: list[str] | None = None


# It goes with its home, so a notebook that drops its results gets the memory back.
_CACHES: WeakKeyDictionary[Home, _Cache] = WeakKeyDictionary()


def predict_rows(home: Home, query: pd.DataFrame) -> pd.DataFrame:
    """The query's rows in order, with their answers. Each day is answered as `fit` completes it."""
    if query.empty:
        raise UsageError("The query has no rows. Give a time and an element on each line.")
    cache = _current_cache(home)
    query = query.reset_index(drop=True)
    by_day = dict(list(query.groupby(delivery_dates(query["mtu_utc"]))))
    answers = []
    for day, prepared in _prepared_days(home, cache, list(by_day)):
        rows = prepared.predictor.predict(by_day[day].reset_index(drop=True))
        answers.append(with_fallback_answers(rows, prepared.fallback).set_axis(by_day[day].index))
        progress.report("predict", len(answers), len(by_day))
    result = _with_hubs_together(pd.concat(answers).sort_index())
    _warn_of_unknown(home, cache, result[result["origin"] == "unknown"])
    return result


def _current_cache(home: Home) -> _Cache:
    cache, state = _CACHES.get(home, _Cache()), home.warehouse.file_state()
    versions = cache.versions
    # Opening the warehouse would be a fifth of a small query's time.
    if state is None or state != cache.file_state:
        versions = {name: days for name, days in home.warehouse.ledger().versions.items() if days}
    if (cache.versions, cache.corrections) != (versions, home.corrections_checksum):
        cache = _CACHES[home] = _Cache(versions, home.corrections_checksum)
    cache.file_state = state
    return cache


def _prepared_days(
    home: Home, cache: _Cache, days: list[date]
) -> Iterator[tuple[date, _PreparedDay]]:
    """The cached days first, before the others push them out."""
    missing = [day for day in days if day not in cache.days]
    for day in sorted(set(days) - set(missing)):
        cache.days[day] = cache.days.pop(day)
        yield day, cache.days[day]
    if not missing:
        return
    with home.warehouse.reading() as db:
        _, calibration = load_calibration(db)
        settings = calibrated_settings(db, home.model.solver)
    corrections = load_corrections(home)
    for day, evidence in zip(missing, evidence_of_days(home, missing), strict=True):
        with home.warehouse.reading() as db:
            fallback = fallback_rows(db, day)
        dated = with_grid_of_day(home, evidence, day)
        predictor = DayPredictor(dated, calibration, day, settings, corrections)
        cache.days[day] = _PreparedDay(predictor, fallback)
        cache.days = dict(list(cache.days.items())[-_DAYS_CACHED:])
        yield day, cache.days[day]


def _with_hubs_together(rows: pd.DataFrame) -> pd.DataFrame:
    """A hub that only a later day has would come last."""
    hubs = sorted(name for name in rows if name.startswith(PTDF_PREFIX))
    others = [name for name in rows if name not in hubs]
    start = others.index("fref_mw")
    return rows[[*others[:start], *hubs, *others[start:]]]


def _warn_of_unknown(home: Home, cache: _Cache, unknown: pd.DataFrame) -> None:
    if unknown.empty:
        return
    if cache.names is None:
        with home.warehouse.reading() as db:
            published = db.distinct(PUBLISHED_CONSTRAINTS, "cne_name")
            cache.names = [*published, *db.distinct(BRANCHES, "name")]
    names = unknown["cne_name"].where(unknown["cne_name"].notna(), unknown["cne_eic"])
    shown = names.astype(str).unique()[:_NAMES_IN_WARNING]
    log.warning(
        "Nothing is known of %d of the rows. They have a neutral answer, a wide interval and the "
        "origin unknown. Among them:\n%s",
        len(unknown),
        "\n".join(f"  '{name}'.{suggestion(name, set(cache.names) - {name})}" for name in shown),
    )
