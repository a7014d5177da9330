"""The figures of the docs on the market's domain and on prices, with no grid and no fit."""

import pandas as pd
import pytest

from orchestration.defs import runner
from orchestration.queries.domain import domain_at
from orchestration.queries.prices import explain_prices
from tests.support.homes import call, new_home
from warehouse.tables.published import NET_POSITIONS

pytestmark = pytest.mark.real_data

TIGHT_HOUR = pd.Timestamp("2022-08-16T03:00Z")


@pytest.fixture(scope="module")
def real(real_data, tmp_path_factory):
    home = new_home(tmp_path_factory.mktemp("real") / "home")
    paths = [
        real_data / f"jao/day-ahead-2022/{n}"
        for n in ("domain.csv", "lta.json", "net_positions.json")
    ]
    paths += [real_data / "jao/active-constraints", real_data / "prices"]
    assert not runner.import_paths(home, paths).errors
    return home


def test_the_ltas_nearly_triple_germanys_largest_net_position(real):
    limits = domain_at(real, TIGHT_HOUR).limits.query("hub == 'DE' and kind == 'max_net_position'")
    found = limits.set_index("domain")["limit_mw"].round().to_dict()
    assert found == {"published": 2624, "market": 7621}


def test_every_clearing_point_lies_in_the_market_domain_and_not_in_the_rows(real):
    times = real.warehouse.read(NET_POSITIONS)["mtu_utc"].unique()
    hours = pd.concat(domain_at(real, time).hours for time in times)
    distances = hours.pivot(index="mtu_utc", columns="domain", values="clearing_distance_mw")

    assert len(distances) == 10
    assert distances.max().round(1).to_dict() == {"market": 1.4, "published": 917.2}
    assert (distances["published"] > 2).sum() == 6


def test_the_first_answer_fits_in_60_lines_of_80_columns(real, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = call(capsys, real, "domain", "--at", TIGHT_HOUR).output.splitlines()
    assert "7,621" in next(line for line in lines if line.startswith("DE max"))
    assert sum(1 + max(len(line) - 1, 0) // 80 for line in lines) <= 60


def test_the_shadow_prices_give_the_spread_of_france_over_belgium(real):
    hours = explain_prices(real, ["BE", "FR"], None, None).groupby("mtu_utc")
    sums, alpha = hours["contribution_eur_mwh"].sum().round(2), hours["alpha"].first()

    assert (sums["2025-01-01T00:00Z"], alpha["2025-01-01T00:00Z"]) == (8.65, 1)
    assert (sums["2025-01-01T07:00Z"], round(alpha["2025-01-01T07:00Z"], 2)) == (8.59, 0.71)
    assert round(alpha.min(), 2) == 0.39
    assert hours["unexplained_eur_mwh"].first().abs().max() < 0.01
