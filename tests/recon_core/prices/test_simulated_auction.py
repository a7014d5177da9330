"""The simulator clears by a welfare LP of its own, so it checks both the hull and the prices."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from recon_core.delivery import day_hours
from recon_core.domain.comparison import compare_domains
from recon_core.domain.market_data import MarketData
from recon_core.identity import with_keys
from recon_core.markets import MARKETS
from recon_core.prices.auction import Auction
from recon_core.prices.summary import notes
from tests.support.simulated import tiny_market

CORE, DAY = MARKETS["core"], date(2026, 7, 1)


@pytest.fixture(scope="module")
def truth():
    """The RAMs are cut, so that the LTAs reach beyond the rows."""
    auction = tiny_market(DAY, days=1).auction
    rows = auction.domain(DAY)
    rows = rows.assign(ram_mw=rows["ram_mw"].mask(rows["is_network"], 0.3 * rows["ram_mw"]))
    cut = replace(auction, domain=lambda day: rows)
    vars(cut)["_allocations"] = auction._allocations  # as they were sold, on the uncut rows
    return cut


def test_the_market_domain_holds_the_clearing_points_and_has_the_published_limits(truth):
    rows = with_keys(truth.domain(DAY)).assign(origin="published")
    rows = rows[rows["mtu_utc"].isin(day_hours(DAY)[::5])]
    data = MarketData(
        truth.long_term_allocations,
        net_positions=truth.net_positions,
        max_net_positions=truth.max_net_positions,
        max_exchanges=truth.max_exchanges,
    )
    tables = compare_domains(rows, CORE, data, with_cuts=False, is_completed=False)

    assert tables.hours.query("domain == 'market'")["clearing_distance_mw"].max() < 0.5
    gaps = tables.comparisons["gap_mw"].abs().groupby(tables.comparisons["variant"]).max()
    assert gaps["lta"] < 1 < 50 < gaps["rows"]


def test_two_zones_prices_explain_the_others_in_each_quarter_hour(truth):
    none, prices = pd.DataFrame(columns=["mtu_utc", "alpha"]), truth.day_ahead_prices
    active = with_keys(truth.active_constraints)
    published = Auction.of(CORE, active, truth.alpha_factors, prices, none)
    inferred = Auction.of(CORE, active, none, prices.query("zone in ['DE', 'FR']"), none)

    spread = published.spread("BE", "NL")
    units = spread.units
    assert "the LTAs alone set the prices" in " ".join(notes(spread))
    assert len(units) == 96
    assert units["observed_spread_eur_mwh"].abs().max() > 1
    assert units["unexplained_eur_mwh"][units["alpha"] > 0].abs().max() < 0.011
    found = inferred.units.query("alpha_source == 'prices'")["alpha"]
    assert found.min() < 0.9
    assert list(found) == pytest.approx(list(published.units["alpha"][found.index]), abs=0.05)
