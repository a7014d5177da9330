"""What a forecast reads, loaded from a home."""

from collections.abc import Sequence
from datetime import date, timedelta

import pandas as pd

from orchestration.home.corrections import load_corrections
from orchestration.home.errors import UsageError
from orchestration.home.folder import Home
from orchestration.queries.evidence import load_grid, load_matches
from recon_core.delivery import day_start
from recon_core.forecast.limits import EXCHANGE
from recon_core.forecast.physics import GridModel
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.published import PublishedDay, published_days
from recon_core.forecast.scores import with_published
from recon_core.forecast.sources import Sources, first_day_of_history
from recon_core.forecast.stages import FINAL
from recon_core.forecast.weather import ZonalForecasts
from recon_core.grid.matching import match_outages
from recon_core.markets import Market
from warehouse.reader import Reader
from warehouse.tables import ahead
from warehouse.tables.forecast import BACKTEST_OUTCOMES, FORECAST_LIMITS
from warehouse.tables.grid import PLANT_NODES
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS, WHOLE_HOURS
from warehouse.tables.topology import TOPOLOGY

_STAGES = {
    "initial": ahead.INITIAL_CONSTRAINTS,
    "prefinal": ahead.PREFINAL_CONSTRAINTS,
    FINAL: PUBLISHED_CONSTRAINTS,
}
# A fallback hour is no physics, so it is neither learnt from nor scored.
_USABLE = (
    "presolved AND ram_mw IS NOT NULL "
    f"AND mtu_utc NOT IN (SELECT mtu_utc FROM {FALLBACK_HOURS.name})"
)


def usable_days(db: Reader) -> list[date]:
    """The days that have presolved rows of lines in their final domain."""
    table = PUBLISHED_CONSTRAINTS
    found = db.query(
        f"SELECT DISTINCT delivery_date FROM {table.name} "
        f"WHERE {db.within_reach(table)} AND is_network AND {_USABLE} ORDER BY 1"
    )
    return list(found["delivery_date"])


def load_days(
    db: Reader, market: Market, first: date, last: date, stage: str = FINAL
) -> list[PublishedDay]:
    rows = db.select(_STAGES[stage], f"delivery_date BETWEEN ? AND ? AND {_USABLE}", [first, last])
    whole = db.read(WHOLE_HOURS, first, last)["mtu_utc"]
    return published_days(rows, market, stage, whole)


def load_model(home: Home) -> GridModel:
    with home.warehouse.reading() as db:
        grid, matches, plant_nodes = load_grid(db), load_matches(db), db.read(PLANT_NODES)
    if grid.branches.empty or matches.elements.empty:
        raise UsageError(
            "A forecast needs the grid, and the constraints matched to it. Run `flowrecon fit`."
        )
    return GridModel(grid, matches, plant_nodes)


def load_sources(home: Home, model: GridModel, origins: Sequence[date], last: date) -> Sources:
    """For forecasts up to a last day, whose last published days are the ``origins``."""
    first = first_day_of_history(origins[0])
    with home.warehouse.reading() as db:
        days = [
            day
            for stage in _STAGES
            for day in load_days(
                db, home.market, first, origins[-1] if stage == FINAL else last, stage
            )
        ]
        outages = db.read(ahead.TRANSMISSION_OUTAGES)
        zonal = db.read(ahead.ZONAL_FORECASTS, first, last)
    days.sort(key=lambda day: day.day)
    return Sources(model, days, _placed(home, model, outages, first), ZonalForecasts.of(zonal))


def _placed(
    home: Home, model: GridModel, outages: pd.DataFrame, first: date
) -> pd.DataFrame | None:
    """Every revision of the outages of which any reaches the first day, with its branches."""
    reaching = outages["outage_id"][outages["end_utc"] > day_start(first)]
    outages = outages[outages["outage_id"].isin(reaching)]
    return match_outages(model.grid, outages, load_corrections(home)) if len(outages) else None


def load_unlisted(home: Home, known: Sources) -> pd.DataFrame:
    """The hours and names of the switches that the fit found open, and that no list has."""
    condition = "delivery_date BETWEEN ? AND ? AND probability >= 0.5 AND outage_id IS NULL"
    with home.warehouse.reading() as db:
        days = [known.finals[0].day, known.finals[-1].day]
        return db.select(TOPOLOGY, condition, days, ["mtu_utc", "switch_id", "kind", "name"])


def load_record(home: Home, known: Sources, as_of: pd.Timestamp | None) -> pd.DataFrame | None:
    """The forecasts of the latest known days, beside what was published.

    One that was issued counts before one that a backtest replayed.
    """
    last = known.finals[-1].day
    first = last - timedelta(FORECAST.record_days - 1)
    condition = "delivery_date BETWEEN ? AND ? AND kind != ?"
    with home.warehouse.reading() as db:
        parts = [
            db.select(table, condition, [first, last, EXCHANGE], FORECAST_LIMITS.column_names)
            for table in (BACKTEST_OUTCOMES, FORECAST_LIMITS)
        ]
    parts = [part if as_of is None else part[part["issued_utc"] <= as_of] for part in parts]
    scored = [
        with_published(todays, day)
        for part in parts
        for day in known.finals
        if len(todays := part[part["delivery_date"] == day.day])
    ]
    if not scored:
        return None
    key = ["mtu_utc", "kind", "hub", "lead_days", "stage"]
    record = pd.concat(scored).drop_duplicates(key, keep="last")
    return record.sort_values(key, ignore_index=True)
