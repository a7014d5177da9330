"""Small simulated markets as the sources of a forecast."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import pandas as pd

from recon_core.delivery import day_start, delivery_dates
from recon_core.forecast.issue import issue
from recon_core.forecast.physics import GridModel
from recon_core.forecast.published import published_days
from recon_core.forecast.sources import Sources
from recon_core.forecast.stages import publication_time
from recon_core.forecast.weather import ZonalForecasts
from recon_core.simulation.evidence import public_evidence
from recon_core.simulation.market import simulate
from recon_core.simulation.publication import MARKET
from recon_core.simulation.scenario import Scenario, Switching
from recon_core.simulation.sizes import SIZES

DAYS = [date(2025, 1, 13) + timedelta(n) for n in range(12)]
# The most telling line is out on the tenth and the eleventh day.
OUTAGE = Switching("outage", day_start(DAYS[9]), day_start(DAYS[11]), listing="planned")
WHOLE = Scenario(has_virtual_hubs=False, whole_from=date.min)


@cache
def market_with_outage():
    scenario = replace(WHOLE, planted=(OUTAGE,))
    return simulate(SIZES["tiny"], start=DAYS[0], days=len(DAYS), scenario=scenario)


def days_of(rows, stage="final", market=MARKET):
    return published_days(rows.assign(delivery_date=delivery_dates(rows["mtu_utc"])), market, stage)


@cache
def sources_of_outage():
    return sources_of(market_with_outage())


def sources_of(market):
    evidence = public_evidence(market)
    return Sources(
        GridModel(evidence.grid, evidence.matches, evidence.plant_nodes),
        days_of(market.published),
        market.transmission_outages if len(market.transmission_outages) else None,
        ZonalForecasts.of(market.zonal_forecasts),
    )


def forecast_after(sources, last, days, **options):
    """The forecast as of the moment at which a day comes out."""
    as_of = publication_time(last, sources.days[0].market)
    return issue(sources.known(as_of), days, as_of, **options)


def as_bytes(found):
    frames = (found.constraints, found.limits, found.causes, found.days)
    return [pd.DataFrame(frame).to_csv().encode() for frame in frames]
