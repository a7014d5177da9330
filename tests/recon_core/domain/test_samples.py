import numpy as np
import pytest
from scipy.optimize import linprog

from recon_core.domain.samples import sampled_limits
from recon_core.domain.simplex import maximise_all
from recon_core.domain.system import System
from recon_core.markets import MARKETS
from tests.support.domains import TRIANGLE, ZONES, completed_rows


@pytest.mark.parametrize(("rows", "least_mw"), [(400, 100), (9, 100), (40, -90)])
def test_the_stacked_simplex_agrees_with_highs(rows, least_mw):
    """Bounded polytopes with more rows than are held at first, open ones, and empty ones."""
    random = np.random.default_rng(0)
    normals, limits = random.normal(0, 0.1, (6, rows, 6)), random.uniform(least_mw, 400, (6, rows))
    directions = np.vstack([np.eye(6)[:2], normals[0, :3]])

    def by_highs(polytope, aim):
        found = linprog(-aim, normals[polytope], limits[polytope], bounds=(None, None))
        return {0: -(found.fun or 0), 2: np.nan, 3: np.inf}[found.status]

    expected = [[by_highs(polytope, aim) for aim in directions] for polytope in range(6)]
    np.testing.assert_allclose(
        maximise_all(normals, limits, directions).values, expected, atol=1e-4
    )


def test_each_sample_has_its_own_limits_and_binding_rows():
    system = System.of(completed_rows(ZONES, TRIANGLE | {"BE": (1, 0, 0, 900)}), MARKETS["core"])
    ram_mw = np.tile(system.ram_mw, (4, 1))
    ram_mw[1, -1], ram_mw[2, 1:], ram_mw[3, 0] = 120, np.inf, -160
    found = sampled_limits(system, ram_mw=ram_mw)

    np.testing.assert_allclose(found.max_mw[:, 0], [500, 120, np.inf, np.nan])
    np.testing.assert_allclose(found.exchanges_mw[:, 0, 1], [150, 120, 150, np.nan])
    assert list(found.is_binding[:, -1]) == [False, True, False, False]
