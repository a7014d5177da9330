"""Whatever is called fresh equals what would be computed now, in any order of arrival."""

from datetime import timedelta

import pandas as pd
import pytest

from orchestration.defs import runner
from orchestration.ingestion.ingest import ingest
from orchestration.pipeline.freshness import states
from orchestration.pipeline.inputs import Rows, Settings
from orchestration.pipeline.step_home import StepHome
from orchestration.queries.prediction import predict_rows
from orchestration.steps.days import COMPLETE_DAYS
from recon_core.delivery import delivery_dates
from scrapers.files import RawFile
from scrapers.jao.writer import write_domain
from tests.support.homes import copy_of
from tests.support.simulated import tiny_market
from warehouse.restricted import UndeclaredInputError
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.grid import BUSES
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

KEY = ["mtu_utc", "element_key", "contingency_key", "direction"]


def add(home, rows):
    ingest(home, RawFile("day.json", write_domain(rows)), "test")


def rows_of(market, day):
    return market.published[delivery_dates(market.published["mtu_utc"]) == day]


def day_states(home):
    return states(home, COMPLETE_DAYS, home.warehouse.ledger())


def test_a_step_cannot_read_what_it_did_not_declare(fitted, files):
    inputs = (Rows(PUBLISHED_CONSTRAINTS), Settings("model"))
    seen = StepHome(fitted, inputs, [files.days[1]])
    assert set(seen.warehouse.read(PUBLISHED_CONSTRAINTS)["delivery_date"]) == {files.days[1]}
    assert seen.settings.model == fitted.settings.model
    for undeclared in (
        lambda: seen.warehouse.read(BUSES),
        lambda: seen.settings.plants,
        lambda: seen.corrections,
    ):
        with pytest.raises(UndeclaredInputError):
            undeclared()


def test_a_revision_of_the_day_before_is_carried_into_the_day(home, files):
    before = home.warehouse.read(COMPLETED_CONSTRAINTS, files.days[1], is_network=True)
    rows = rows_of(tiny_market(days=3), files.days[0])
    shift = 150 * rows["direction"].map({"DIRECT": 1, "OPPOSITE": -1}).fillna(0)
    flows = {name: rows[name] + shift for name in ("fref_mw", "fcore_mw")}
    add(home, rows.assign(**flows, ram_mw=rows["ram_mw"] - shift))
    assert set(day_states(home).values()) == {"changed"}

    runner.update(home)

    assert set(day_states(home).values()) == {"fresh"}
    stored = home.warehouse.read(COMPLETED_CONSTRAINTS, files.days[1], is_network=True)
    assert (stored["ram_mw"] - before["ram_mw"]).abs().max() > 10
    answers = predict_rows(home, stored.loc[:, "mtu_utc":"contingency_eics"])
    assert answers["ram_mw"].tolist() == pytest.approx(stored["ram_mw"].tolist(), abs=0.01)


@pytest.mark.slow
def test_the_order_of_arrival_plays_no_part(home, files, tmp_path):
    market = tiny_market(days=4)
    third, fourth = files.days[2], files.days[2] + timedelta(1)
    results = []
    for name, order in (("in order", (third, fourth)), ("reversed", (fourth, third))):
        copy = copy_of(home, tmp_path / name)
        for day in order:
            add(copy, rows_of(market, day))
            runner.update(copy)
        assert set(day_states(copy).values()) == {"fresh"}
        results.append(copy.warehouse.read(COMPLETED_CONSTRAINTS).sort_values(KEY))
    assert set(results[0]["delivery_date"]) == {*files.days, fourth}
    pd.testing.assert_frame_equal(*(rows.reset_index(drop=True) for rows in results))
