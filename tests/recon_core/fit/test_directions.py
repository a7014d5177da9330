import numpy as np
import pandas as pd

from recon_core.fit.directions import element_directions, has_direction, sign_groups
from tests.support.grids import CORE

ALONG, ASKEW = np.array([0.2, -0.1, 0.0]), np.array([0.0, 0.1, -0.2])


def rows(*listed):
    ptdfs = pd.DataFrame([ptdf for _, _, ptdf in listed], columns=["ptdf_BE", "ptdf_DE", "ptdf_FR"])
    return ptdfs.assign(element_key=[row[0] for row in listed], direction=[r[1] for r in listed])


def test_a_row_that_runs_against_its_label_gets_a_sign_of_its_own():
    given = rows(
        ("a", "DIRECT", -ALONG),
        ("a", "DIRECT", ALONG),
        ("a", "OPPOSITE", -2 * ALONG),
        ("a", "DIRECT", ALONG + ASKEW),
        ("b", "DIRECT", -ALONG),
        ("b", "DIRECT", 0 * ALONG),
    )
    assert has_direction(given, CORE).tolist() == [False, True, True, True, True, True]
    assert element_directions(given, CORE).tolist() == [-1, 1, -1, 1, 1, 1]
    assert pd.factorize(sign_groups(given, CORE))[0].tolist() == [0, 1, 1, 1, 2, 2]


def test_two_rows_of_one_line_with_no_direction_run_opposite_ways():
    given = rows(("a", None, ALONG), ("a", None, -ALONG))
    assert element_directions(given, CORE).tolist() == [1, -1]
