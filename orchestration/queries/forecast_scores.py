"""The scores of the forecasts that a home has issued for a day."""

from datetime import date, timedelta
from functools import cache

import pandas as pd

from orchestration.home.folder import Home
from orchestration.queries.forecast_sources import load_days, usable_days
from recon_core.forecast.learning import baseline_days
from recon_core.forecast.published import PublishedDay
from recon_core.forecast.scores import score_day, with_published
from recon_core.forecast.sources import first_day_of_history
from warehouse.tables.forecast import FORECAST_CONSTRAINTS, FORECAST_LIMITS


def score_issued(home: Home, day: date) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The net-position limits beside the published ones, and each issue's scores."""
    with home.warehouse.reading() as db:
        limits = db.read(FORECAST_LIMITS, day, day)
        if limits.empty:
            return pd.DataFrame(), pd.DataFrame()
        constraints, stored = db.read(FORECAST_CONSTRAINTS, day, day), usable_days(db)

    @cache
    def published(wanted: date) -> list[PublishedDay]:
        with home.warehouse.reading() as db:
            return load_days(db, home.market, wanted, wanted)

    if not published(day):
        return pd.DataFrame(), pd.DataFrame()
    (truth,), scores = published(day), []
    outcomes = with_published(limits, truth)
    for issued, own in outcomes.groupby("issued_utc"):
        issue = own.iloc[0][["delivery_date", "issued_utc", "lead_days", "stage"]]
        origin = day - timedelta(int(issue["lead_days"]))
        if known := [d for d in stored if first_day_of_history(origin) <= d <= origin]:
            baselines = [found for d in baseline_days(known, day) for found in published(d)]
            rows = constraints[constraints["issued_utc"] == issued]
            scores += [{**issue, **score} for score in score_day(rows, own, truth, baselines)]
    return outcomes, pd.DataFrame(scores)
