"""The market's domain and its prices on the page."""

import numpy as np
import pytest

from orchestration.report.content import Focus
from orchestration.report.page import write_report
from orchestration.report.staleness import Staleness
from recon_core.identity import with_keys
from tests.support.browser import opened, traces
from tests.support.domains import store
from tests.support.simulated import tiny_market
from warehouse.tables.market import (
    ACTIVE_CONSTRAINTS,
    ALPHA_FACTORS,
    DAY_AHEAD_PRICES,
    LONG_TERM_ALLOCATIONS,
)
from warehouse.tables.published import NET_POSITIONS


@pytest.mark.slow
def test_the_page_draws_the_auction(home, tmp_path):
    auction = tiny_market(days=2).auction
    tables = (LONG_TERM_ALLOCATIONS, NET_POSITIONS, ALPHA_FACTORS, DAY_AHEAD_PRICES)
    frames = {table: getattr(auction, table.name) for table in tables}
    store(home, frames | {ACTIVE_CONSTRAINTS: with_keys(auction.active_constraints)})
    write_report(home, tmp_path / "report.html", Focus(), Staleness((), False))

    with opened(tmp_path / "report.html") as seen:
        projection = {trace.get("name"): trace for trace in traces(seen.page, "slice")}
        seen.page.select_option("#slice-view", "slice")
        sliced = {trace.get("name") for trace in traces(seen.page, "slice")}
        *bars, observed = traces(seen.page, "price-spread")
        numbers = [t["text"][0] for t in traces(seen.page, "price-map") if t.get("hovertext")]
        assert not seen.errors

    assert {"Market (with LTAs)", "Clearing point"} <= sliced & set(projection)
    outline = [x for x in projection["Market (with LTAs)"]["x"] if x is not None]
    assert min(outline) < projection["Clearing point"]["x"][0] < max(outline)
    spreads = np.array(observed["y"][:-1:2])
    assert np.abs(spreads).max() > 1
    stacked = [
        sum(dict(zip(bar["x"], bar["y"], strict=True)).get(time, 0) for bar in bars)
        for time in observed["x"][:-1:2]
    ]
    assert stacked == pytest.approx(spreads, abs=0.06)
    assert numbers
