import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from orchestration.api import open_home
from orchestration.defs import runner
from orchestration.home.errors import UsageError
from orchestration.queries.market_models import add_to_pypsa, write_jao
from recon_core.delivery import day_hours
from tests.support.domains import HOUR, TRIANGLE, completed_rows, store
from tests.support.homes import new_home
from warehouse.export.destination import ExportError
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

HUBS = ["ALBE", "ALDE", "BE", "DE", "FR"]


@pytest.fixture(scope="module")
def written(fitted, files, tmp_path_factory):
    path = tmp_path_factory.mktemp("jao") / "domain.csv"
    write_jao(fitted, files.days[0], files.days[0], path)
    return path


def test_the_presolved_rows_of_jaos_form_give_another_tool_our_limits(fitted, files, written):
    hour = day_hours(files.days[0])[10]
    rows = pd.read_csv(written, sep=";")
    assert rows["Id"].is_unique
    rows = rows[pd.to_datetime(rows["DateTimeUtc"], utc=True) == hour]
    needed = rows[rows["Presolved"]]
    ptdf = needed.filter(like="Ptdf_").fillna(0)
    theirs = -linprog(
        -1.0 * (ptdf.columns == "Ptdf_FR"), ptdf, needed["Ram"], bounds=(None, None)
    ).fun

    limits = open_home(fitted.path).domain(hour).limits
    ours = limits.query("domain == 'completed' and kind == 'max_net_position' and hub == 'FR'")
    assert len(needed) < len(rows)
    assert theirs == pytest.approx(ours["limit_mw"].item(), abs=0.1)


def test_import_takes_no_filled_in_row_for_a_published_one(fitted, files, written, tmp_path):
    assert len(set(pd.read_csv(written, sep=";")["FlowreconOrigin"])) > 1
    other = new_home(tmp_path / "home")
    runner.import_paths(other, [written])

    key = [*PUBLISHED_CONSTRAINTS.key, "ram_mw"]
    first, again = (
        home.warehouse.read(PUBLISHED_CONSTRAINTS, files.days[0], files.days[0], key)
        for home in (fitted, other)
    )
    pd.testing.assert_frame_equal(again, first)


@pytest.fixture(scope="module")
def triangle(tmp_path_factory):
    """With a link of 50 MW from BE to DE. In the second hour, nothing binds."""
    rows = {name: (be, de, be, de, fr, ram) for name, (be, de, fr, ram) in TRIANGLE.items()}
    rows |= {"external up": (1, 0, 0, 0, 0, 50), "external down": (-1, 0, 0, 0, 0, 50)}
    tight = completed_rows(HUBS, rows).assign(presolved=True)
    wide = tight.assign(mtu_utc=HOUR + pd.Timedelta(hours=1), ram_mw=100 * tight["ram_mw"])
    home = new_home(tmp_path_factory.mktemp("triangle") / "home")
    store(home, {PUBLISHED_CONSTRAINTS: pd.concat([tight, wide[2:]], ignore_index=True)})
    return home


def zonal_network(times):
    import pypsa

    network, buses = pypsa.Network(), ["BE", "DE_LU", "FR"]
    network.set_snapshots(pd.DatetimeIndex(times))
    network.add("Bus", buses)
    network.add("Generator", buses, bus=buses, p_nom=2000, marginal_cost=[10, 70, 45])
    network.add("Load", "load", bus="DE_LU", p_set=1000)
    return network


def test_pypsa_clears_at_the_prices_that_the_shadow_prices_imply(triangle):
    network = zonal_network(["2025-01-15 10:15", "2025-01-15 11:00"])
    network.snapshot_weightings["objective"] = 0.25
    constraints = add_to_pypsa(triangle, network, buses={"DE": "DE_LU"})
    network.optimize(
        extra_functionality=constraints, log_to_console=False, include_objective_constant=False
    )

    rows, prices = constraints.shadow_prices(network), network.buses_t.marginal_price
    for zone, bus in (("DE", "DE_LU"), ("FR", "FR")):
        parts = rows["shadow_price_eur_mw"] * (rows["ptdf_BE"] - rows[f"ptdf_{zone}"])
        implied = parts.groupby(rows["snapshot"]).sum()
        np.testing.assert_allclose(prices[bus] - prices["BE"], implied, atol=1e-6)
    assert list(prices["DE_LU"]) == pytest.approx([70, 10])
    assert network.links_t.p0["net position BE"].iloc[0] == pytest.approx(200)


def test_a_network_that_does_not_fit_is_refused_untouched(triangle):
    network = zonal_network(["2025-01-15 10:00"])
    with pytest.raises(ExportError, match="no bus 'DE'"):
        add_to_pypsa(triangle, network)
    assert network.links.empty
    with pytest.raises(UsageError, match="from 2025-01-15 12:00 UTC on"):
        add_to_pypsa(triangle, zonal_network(["2025-01-15 11:00", "2025-01-15 12:00"]))
