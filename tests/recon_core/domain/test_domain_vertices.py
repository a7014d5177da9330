"""Presolve, bounds and cuts against vertex enumeration, which solves no linear program."""

import numpy as np
import pandas as pd
import pytest

from recon_core.domain.cuts import cuts_into
from recon_core.domain.limits import solve_domain
from recon_core.domain.presolve import TOUCHING_MW
from recon_core.domain.system import System
from recon_core.markets import MARKETS
from tests.support.domains import completed_rows, enumerate_vertices

CWE = MARKETS["cwe"]


def system_of(values):
    return System.of(completed_rows(CWE.zones, dict(enumerate(values))), CWE)


def similar_rows(seed):
    """Forty elements under twenty outages each, which move their PTDFs a little."""
    random = np.random.default_rng(seed)
    ptdf = np.repeat(random.normal(0, 0.1, (40, 5)), 20, axis=0) + random.normal(0, 0.01, (800, 5))
    return np.column_stack([ptdf, random.uniform(300, 900, 800)])


def assert_agrees_with_the_vertices(system):
    domain = solve_domain(system, CWE)
    corners, _ = enumerate_vertices(system.ptdf, system.ram_mw)
    kept_corners, kept_facets = enumerate_vertices(domain.shape.ptdf, domain.shape.ram_mw)

    assert len(kept_facets) == len(domain.shape.rows), "a redundant row was kept"
    excess = (system.ptdf @ kept_corners.T).max(axis=1) - system.ram_mw
    assert excess.max() <= TOUCHING_MW, "a needed row was dropped"
    limits = dict(list(pd.DataFrame(domain.limits).groupby("kind")))
    assert limits["min_net_position"]["limit_mw"].tolist() == pytest.approx(
        corners.min(axis=0), abs=0.01
    )
    assert limits["max_net_position"]["limit_mw"].tolist() == pytest.approx(
        corners.max(axis=0), abs=0.01
    )
    for exchange in limits["max_exchange"].itertuples():
        loading = system.ptdf @ (system.unit(exchange.hub) - system.unit(exchange.to_hub))
        margins = system.ram_mw - loading * exchange.limit_mw
        assert margins.min() == pytest.approx(0, abs=1e-5)
        assert margins[int(exchange.row)] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_random_domains(seed):
    assert_agrees_with_the_vertices(system_of(similar_rows(seed)))


@pytest.mark.real_data
@pytest.mark.parametrize("step", [7, pytest.param(1, marks=pytest.mark.slow)])
def test_three_days_of_real_cwe_domains(real_data, step):
    rows = pd.read_csv(real_data / "cwe-domains" / "unnamed_domains_72h.csv", sep="|")
    hours = rows.groupby(["Date", "Period"])
    assert len(hours) == 72
    for _, hour in list(hours)[::step]:
        values = hour[[*(f"ptdf{zone}" for zone in CWE.zones), "ram"]].to_numpy()
        assert_agrees_with_the_vertices(system_of(values))


@pytest.mark.parametrize("seed", range(3))
def test_screening_misses_no_cut(seed):
    rows = similar_rows(seed)
    published = system_of(rows[::4])
    frame = completed_rows(CWE.zones, dict(enumerate(rows)), "reconstructed", ram_error_mw=20.0)
    others = System.of(frame, CWE)
    corners, _ = enumerate_vertices(published.ptdf, published.ram_mw)
    depths = (others.ptdf @ corners.T).max(axis=1) - others.ram_mw

    cuts = cuts_into(published, others, frame)
    assert len(cuts) > 10
    assert [cut.depth_mw for cut in cuts] == pytest.approx(
        sorted(depths[depths > 21], reverse=True)
    )
