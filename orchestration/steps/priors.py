"""The GSK priors."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby

import pandas as pd

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Rows, Settings, tables
from orchestration.pipeline.step import DailyStep, Result
from recon_core.scr.priors import ScrSettings, daily_gsk_priors
from scrapers.totals import with_totals
from warehouse.plant_output import load_plant_output
from warehouse.tables.grid import PLANT_UNITS, PLANTS
from warehouse.tables.priors import GSK_PRIORS
from warehouse.tables.published import (
    CROSS_BORDER_FLOWS,
    PUBLISHED_CONSTRAINTS,
    UNIT_OUTPUT,
    ZONAL_SERIES,
)

# Days are read a stretch at a time, so that a backfill's memory stays flat.
_DAYS_IN_A_STRETCH = 120


def _compute(home: Home, days: Sequence[date]) -> Iterator[Result]:
    settings = ScrSettings(**home.settings.priors.model_dump())
    for _, grouped in groupby(days, lambda day: day.toordinal() // _DAYS_IN_A_STRETCH):
        stretch = list(grouped)
        first, last = min(stretch) - timedelta(settings.window_days), max(stretch)
        with home.warehouse.reading() as db:
            plants = db.read(PLANTS)
            output = load_plant_output(db, first, last)
            series, flows = (db.read(t, first, last) for t in (ZONAL_SERIES, CROSS_BORDER_FLOWS))
        priors = daily_gsk_priors(stretch, plants, output, with_totals(series, flows), settings)
        for day, rows in zip(stretch, priors, strict=True):
            yield Result({GSK_PRIORS: rows}, {"plants_with_scr": _regressed_plants(rows)}, day)


def _regressed_plants(priors: pd.DataFrame) -> int:
    return priors["plant_id"][priors["passes"].notna()].nunique()


REGRESS_PRIORS = DailyStep(
    name="gsk_priors",
    group="priors",
    description="Regresses each plant's output on its zone's net position over a trailing window.",
    writes=(GSK_PRIORS,),
    inputs=(
        *(
            Rows(table, days_before=lambda home: home.settings.priors.window_days)
            for table in (UNIT_OUTPUT, ZONAL_SERIES, CROSS_BORDER_FLOWS)
        ),
        # The plants grow with new days, which must leave earlier days alone.
        *tables(PLANTS, PLANT_UNITS, change="outdate"),
        Settings("priors"),
    ),
    on_new_version="outdate",
    compute=_compute,
    days_of=(PUBLISHED_CONSTRAINTS, UNIT_OUTPUT),
)
