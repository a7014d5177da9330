"""Import, fit and export of real intraday and day-ahead constraints, each in a home of its own."""

import pandas as pd
import pytest

from orchestration.ingestion.importing import import_files
from tests.support.homes import call, copy_of, new_home
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

pytestmark = [pytest.mark.real_data, pytest.mark.slow]

PAIR = ["element_key", "contingency_key"]


@pytest.fixture(scope="module")
def with_grid(real_data, tmp_path_factory):
    home = new_home(tmp_path_factory.mktemp("real") / "home")
    home.edit_settings({"model.cycles": 1})
    paths = [real_data / p for p in ("core-grid", "outside-grid", "plants", "jao/d2cf_240h.json")]
    assert not import_files(home, paths, None).errors
    return home


@pytest.mark.parametrize(
    "constraints",
    ["intraday_presolved_22h.json", "active-constraints", "day_ahead_full_elia_1h.json"],
)
def test_every_pair_is_completed_in_both_directions_at_every_hour(
    constraints, with_grid, real_data, tmp_path, capsys
):
    home, output = copy_of(with_grid, tmp_path / "home"), tmp_path / "completed.parquet"
    for command in (["import", real_data / "jao" / constraints], ["fit"], ["export", "-o", output]):
        called = call(capsys, home, *command)
        assert called.status == 0, called.output

    published, completed = home.warehouse.read(PUBLISHED_CONSTRAINTS), pd.read_parquet(output)
    kept = completed.loc[completed["origin"] == "published", "ram_mw"]
    assert sorted(kept) == sorted(published["ram_mw"])
    lines = completed[completed["is_network"]]
    pairs = published.loc[published["is_network"], PAIR].drop_duplicates()
    hours = 24 * published["delivery_date"].nunique()
    assert len(lines.drop_duplicates([*PAIR, "direction", "mtu_utc"])) == len(pairs) * 2 * hours
    assert lines[["ptdf_BE", "ptdf_DE", "fref_mw", "ram_mw"]].notna().all(axis=None)
