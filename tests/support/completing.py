"""Completing and asking the planted market, with its calibration made once."""

from dataclasses import replace
from functools import cache

import pandas as pd

from recon_core.completion.day import ROW_KEY, complete_day
from recon_core.completion.predict import predict
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import fit_day
from recon_core.settings import ModelSettings
from tests.support.planted import DAY, plant

SETTINGS = ModelSettings(solver="piqp", cycles=4)


@cache
def fitted(market="core-intraday"):
    planted = plant(market, shown=0.2)
    return planted, calibrate(planted.evidence, SETTINGS)


def completed(evidence, calibration, day=DAY, settings=SETTINGS):
    fit = fit_day(evidence, calibration, day, settings)
    return complete_day(evidence, calibration, fit, settings)


def beside(truth, rows):
    """The true rows that were completed, and the completed ones in the same order."""
    truth = truth.merge(rows[ROW_KEY])
    return truth, truth[ROW_KEY].merge(rows)


def ask(evidence, calibration, *rows):
    query = pd.DataFrame([{"mtu_utc": pd.Timestamp("2025-02-03 10:00Z")} | row for row in rows])
    return predict(evidence, calibration, query, SETTINGS)


def with_rows(evidence, *parts):
    return replace(evidence, constraints=pd.concat(parts, ignore_index=True))


def days_later(rows, days):
    return rows.assign(mtu_utc=rows["mtu_utc"] + pd.Timedelta(days=days))


def width(rows):
    return rows["ram_high_mw"] - rows["ram_low_mw"]
