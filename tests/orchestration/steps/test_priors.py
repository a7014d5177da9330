import pytest

from orchestration.defs import runner
from tests.support.homes import new_home
from tests.support.simulated import FIRST_DAY
from warehouse.tables.priors import GSK_PRIORS


def methods_by_day(home, zone):
    priors = home.warehouse.read(GSK_PRIORS, zone=zone)
    assert priors.groupby(["delivery_date", "is_peak"])["gsk"].sum().to_numpy() == pytest.approx(1)
    return priors.groupby("delivery_date")["method"].agg(set)


def test_without_unit_output_the_table_says_capacity(fitted):
    assert methods_by_day(fitted, "DE").tolist() == [{"capacity"}] * 2


def test_priors_follow_once_the_register_is_there_and_need_no_grid(files, tmp_path):
    home = new_home(tmp_path / "home")
    runner.import_paths(home, [files.folder / "entsoe"])
    runner.update(home)
    assert home.warehouse.read(GSK_PRIORS).empty
    runner.import_paths(home, [files.folder / "plants"])
    runner.update(home)
    methods = methods_by_day(home, "DE")
    assert methods.tolist() == [{"capacity"}] * 5 + [{"scr"}] * 5
    assert home.warehouse.read(GSK_PRIORS, FIRST_DAY)["passes"].min() > 1
