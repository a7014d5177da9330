from datetime import date

import pandas as pd
import pytest

from warehouse.database import Warehouse
from warehouse.errors import WarehouseError
from warehouse.tables.fits import GSKS
from warehouse.tables.published import PUBLISHED_CONSTRAINTS, REFERENCE_PROGRAMS

DAY, NEXT_DAY = date(2025, 1, 2), date(2025, 1, 3)


@pytest.fixture
def warehouse(tmp_path):
    made = Warehouse(tmp_path / "warehouse.duckdb")
    made.create()
    return made


def constraints(hours, ram_mw=100.0, start="2025-01-02", **columns):
    times = pd.Timestamp(start, tz="UTC") + pd.to_timedelta(hours, unit="h")
    identity = {"element_key": "tso|line", "contingency_key": "", "direction": None}
    flags = {"is_network": True, "presolved": True}
    return pd.DataFrame({"mtu_utc": times, "ram_mw": ram_mw, **identity, **flags, **columns})


def gsks(value):
    start = pd.Timestamp("2025-01-02", tz="UTC")
    row = {"calibration_id": 1, "window_start_utc": start, "zone": "BE", "plant_id": "p"}
    return pd.DataFrame([row | {"gsk": value}])


def merge(warehouse, frame, table=PUBLISHED_CONSTRAINTS):
    """The tables whose versions the merge changed, each with the days that did."""
    before = warehouse.ledger().versions
    with warehouse.writing() as db:
        db.merge(table, frame)
    changed = {
        name: [day for day in versions if versions[day] != before[name].get(day)]
        for name, versions in warehouse.ledger().versions.items()
    }
    return {name: list(filter(None, days)) for name, days in changed.items() if days}


def test_some_hours_of_a_day_keep_the_others(warehouse):
    merge(warehouse, constraints([0, 1, 2]))
    merge(warehouse, constraints([2, 3], ram_mw=200.0))
    assert warehouse.read(PUBLISHED_CONSTRAINTS)["ram_mw"].tolist() == [100, 100, 200, 200]


def test_the_same_rows_in_another_order_are_no_change(warehouse):
    rows = constraints([0, 1, 30], ptdf_BE=0.1)
    assert merge(warehouse, rows) == {"published_constraints": [DAY, NEXT_DAY]}
    assert merge(warehouse, rows.iloc[::-1, ::-1]) == {}


def test_a_changed_ptdf_changes_its_day_alone(warehouse):
    merge(warehouse, constraints([0, 30], ptdf_BE=0.1))
    changes = merge(warehouse, constraints([0, 30], ptdf_BE=[0.1, 0.2]))
    assert changes == {"published_constraints": [NEXT_DAY]}


def test_a_new_hub_leaves_earlier_days_as_they_were(warehouse):
    merge(warehouse, constraints([0], ptdf_BE=0.1))
    earlier = warehouse.read(PUBLISHED_CONSTRAINTS, DAY, DAY)
    merge(warehouse, constraints([30], ptdf_BE=0.1, ptdf_NL_NO2_NorNed=0.3))
    assert merge(warehouse, constraints([0], ptdf_BE=0.1)) == {}
    pd.testing.assert_frame_equal(warehouse.read(PUBLISHED_CONSTRAINTS, DAY, DAY), earlier)


def test_rows_that_share_a_key_are_all_kept_and_never_multiply(warehouse):
    for _ in range(2):
        merge(warehouse, constraints([0, 0], ram_mw=[1.0, 2.0]))
    assert warehouse.read(PUBLISHED_CONSTRAINTS)["ram_mw"].tolist() == [1, 2]


def test_a_null_does_not_replace_a_known_value_where_that_is_declared(warehouse):
    key = {"mtu_utc": [pd.Timestamp("2025-01-02", tz="UTC")], "zone": "BE"}
    merge(warehouse, pd.DataFrame(key | {"load_mw": 9.0, "generation_mw": 1.0}), REFERENCE_PROGRAMS)
    merge(warehouse, pd.DataFrame(key | {"generation_mw": 2.0}), REFERENCE_PROGRAMS)
    stored = warehouse.read(REFERENCE_PROGRAMS)
    assert stored[["load_mw", "generation_mw"]].to_numpy().tolist() == [[9, 2]]


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
def test_rows_fall_on_brussels_days(warehouse, day, hours):
    merge(warehouse, constraints(range(-24, 48), start=day))
    assert len(warehouse.read(PUBLISHED_CONSTRAINTS, day, day)) == hours


def test_replacing_a_day_keeps_the_others(warehouse):
    with warehouse.writing() as db:
        db.replace(GSKS, {DAY: gsks(0.1), NEXT_DAY: gsks(0.2)})
        db.replace(GSKS, {DAY: gsks(0.3)})
    assert warehouse.read(GSKS)["gsk"].tolist() == [0.3, 0.2]
    assert warehouse.ledger().row_count(GSKS) == 2


def test_a_failed_transaction_keeps_the_old_rows(warehouse):
    with warehouse.writing() as db:
        db.replace(GSKS, {DAY: gsks(0.1)})
    before = warehouse.ledger()
    with pytest.raises(WarehouseError, match="lack gsk"), warehouse.writing() as db:
        db.replace(GSKS, {DAY: gsks(0.5)})
        db.replace(GSKS, {NEXT_DAY: gsks(None)})
    assert warehouse.read(GSKS)["gsk"].tolist() == [0.1]
    assert warehouse.ledger() == before


def test_an_undeclared_column_is_refused(warehouse):
    with pytest.raises(TypeError, match="declares no column colour"):
        merge(warehouse, constraints([0], colour="red"))


def test_names_stay_text(warehouse):
    name = "x'); DROP TABLE gsks; --"
    merge(warehouse, constraints([0], cne_name=name))
    assert warehouse.read(PUBLISHED_CONSTRAINTS, cne_name=name)["cne_name"].tolist() == [name]
    assert warehouse.read(GSKS).empty
