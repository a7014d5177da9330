import numpy as np
import pandas as pd
import pytest

from recon_core.clusters import ANGLES, elbow, find_clusters

WINDOWS = pd.date_range("2025-01-01", periods=40, freq="6h", tz="UTC", name="window_start_utc")
NO_ANGLES = pd.DataFrame(columns=["window_start_utc", "branch_id", "angle_rad"])


def long(vectors, item, value):
    wide = pd.DataFrame(vectors, WINDOWS[: len(vectors)]).add_prefix("item")
    return wide.reset_index().melt("window_start_utc", var_name=item, value_name=value)


def gsks_of(vectors, zone="DE"):
    return long(vectors, "plant_id", "gsk").assign(zone=zone)


def test_each_zones_palette_and_the_angles_are_recovered():
    rng = np.random.default_rng(0)
    sizes = {"DE": [20, 12, 8], "FR": [25, 15], ANGLES: [13, 11, 9, 7]}
    entries = {name: rng.permutation(np.repeat(range(len(n)), n)) for name, n in sizes.items()}
    palette = 0.1 + 0.4 * np.eye(6)
    noisy = {name: palette[e] + rng.normal(0, 0.01, (40, 6)) for name, e in entries.items()}
    found = find_clusters(
        pd.concat(gsks_of(noisy[zone], zone) for zone in ("DE", "FR")),
        long(noisy[ANGLES], "branch_id", "angle_rad"),
    )
    for name, entry in entries.items():
        count = len(sizes[name])
        members, centres, curve = (
            table[table["subject"] == name]
            for table in (found.members, found.centres, found.elbows)
        )
        assert members["cluster"].tolist() == (entry + 1).tolist()
        values = centres.pivot(index="cluster", columns="item_id", values="value").to_numpy()
        assert values == pytest.approx(palette[:count], abs=0.02)
        chosen = curve[curve["is_chosen"]]
        assert chosen["cluster_count"].tolist() == [count]
        assert chosen["sum_of_squares"].item() == pytest.approx(
            ((noisy[name] - values[entry]) ** 2).sum(), rel=1e-3
        )


@pytest.mark.parametrize(
    ("sums", "count"), [([100, 20, 15, 12], 2), ([90, 50, 10, 9, 8], 3), ([40, 30, 20, 10], 1)]
)
def test_the_elbow_is_the_bend_and_else_the_fewest(sums, count):
    assert elbow(np.array(sums, dtype=float)) == count


@pytest.mark.parametrize(
    ("vectors", "clusters"),
    [([[0.4, 0.6]], [1]), ([[0.4, 0.6]] * 5, [1] * 5), ([[1, 0], [0, 1], [0, 1]], [2, 1, 1])],
    ids=["one window", "no change", "two distinct windows"],
)
def test_few_distinct_windows_need_no_more_clusters(vectors, clusters):
    assert find_clusters(gsks_of(vectors), NO_ANGLES).members["cluster"].tolist() == clusters


def test_a_plant_that_joins_late_counts_as_zero_before():
    gsks = gsks_of([[1, np.nan], [1, np.nan], [0.5, 0.5]]).dropna()
    assert find_clusters(gsks, NO_ANGLES).centres["value"].tolist() == [1, 0.5, 0, 0.5]
