from datetime import date

import pandas as pd
import pytest

from warehouse.constraints import fallback_rows, first_rows, rows_between, rows_up_to
from warehouse.database import Warehouse
from warehouse.tables.published import FALLBACK_HOURS, PUBLISHED_CONSTRAINTS

DAYS_OF = {"daily": range(1, 20), "rare": [1, 4, 15, 18], "fallback": [12]}


def january(day):
    return date(2025, 1, day)


def noon(day):
    return pd.Timestamp(2025, 1, day, 12, tz="UTC")


def days_by_element(rows):
    return rows["mtu_utc"].dt.day.groupby(rows["element_key"]).agg(list).to_dict()


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("constraints") / "warehouse.duckdb")
    warehouse.create()
    rows = pd.DataFrame(
        {"mtu_utc": noon(day), "element_key": name} for name in DAYS_OF for day in DAYS_OF[name]
    ).assign(contingency_key="", is_network=True, presolved=True)
    with warehouse.writing() as writer:
        writer.merge(PUBLISHED_CONSTRAINTS, rows)
        writer.merge(FALLBACK_HOURS, pd.DataFrame({"mtu_utc": [noon(12)]}))
    with warehouse.reading() as reader:
        yield reader


def test_a_day_reads_the_day_before_and_each_constraints_last_rows(db):
    rows = rows_up_to(db, january(10), january(1))
    assert days_by_element(rows) == {"daily": [8, 9, 10], "rare": [4]}


def test_rows_out_of_reach_are_not_read(db):
    assert "rare" not in days_by_element(rows_up_to(db, january(10), january(5)))
    assert days_by_element(first_rows(db, january(11), january(16))) == {
        "daily": [11],
        "rare": [15],
    }


def test_fallback_hours_are_kept_apart(db):
    assert days_by_element(rows_between(db, january(11), january(13))) == {"daily": [11, 13]}
    assert days_by_element(fallback_rows(db, january(12))) == {"daily": [12], "fallback": [12]}


def test_a_line_with_no_direction_keeps_both_of_its_rows(tmp_path):
    warehouse = Warehouse(tmp_path / "warehouse.duckdb")
    warehouse.create()
    rows = pd.DataFrame({"mtu_utc": [noon(2), noon(4), noon(4)], "ram_mw": [1.0, 2.0, 3.0]})
    rows = rows.assign(element_key="line", contingency_key="", is_network=True, presolved=True)
    with warehouse.writing() as writer:
        writer.merge(PUBLISHED_CONSTRAINTS, rows)
    with warehouse.reading() as reader:
        assert sorted(rows_up_to(reader, january(10), january(1))["ram_mw"]) == [2.0, 3.0]
