"""Clusters of the fitted GSKs and phase angles (the paper's section VI-B)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans

from recon_core.arrays import Floats, Ints

ANGLES = "angles"
STARTS = 50
_MOST_CLUSTERS = 8
# Windows that agree to this many decimals differ only by the solver's tolerance.
_DECIMALS = 6


@dataclass(frozen=True)
class Clusters:
    """For each subject, which is a zone or `ANGLES`:

    ``members``: subject, window_start_utc, cluster (from 1, the largest first).
    ``centres``: subject, cluster, item_id (a plant or a branch), value.
    ``elbows``: subject, cluster_count, sum_of_squares, is_chosen.
    """

    members: pd.DataFrame
    centres: pd.DataFrame
    elbows: pd.DataFrame


def find_clusters(gsks: pd.DataFrame, angles: pd.DataFrame, seed: int = 0) -> Clusters:
    """Cluster each zone's GSKs, and the phase angles, given as in `recon_core.frames.DayFit`."""
    vectors = {
        str(zone): _by_window(rows, "plant_id", "gsk") for zone, rows in gsks.groupby("zone")
    }
    if len(angles):
        vectors[ANGLES] = _by_window(angles, "branch_id", "angle_rad")
    if not vectors:
        return Clusters(pd.DataFrame(), pd.DataFrame(), pd.DataFrame())
    tables = zip(*(_clustered(name, values, seed) for name, values in vectors.items()), strict=True)
    return Clusters(*(pd.concat(parts, ignore_index=True) for parts in tables))


def elbow(sums_of_squares: Floats) -> int:
    """The number of clusters, given the sums of squares for 1, 2, 3… of them.

    It is where the curve lies furthest below its chord, and the smaller number at a tie.
    """
    chord = np.linspace(sums_of_squares[0], sums_of_squares[-1], len(sums_of_squares))
    return int(np.argmax(chord - sums_of_squares)) + 1


def _by_window(rows: pd.DataFrame, item: str, value: str) -> pd.DataFrame:
    """[window, item]. A plant or shifter that a window lacks plays no part in it."""
    wide = rows.pivot(index="window_start_utc", columns=item, values=value)
    return wide.fillna(0.0).rename_axis(columns="item_id")


def _clustered(
    subject: str, vectors: pd.DataFrame, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    points = vectors.to_numpy(float).round(_DECIMALS)
    distinct = len(np.unique(points, axis=0))
    counts = np.arange(1, _MOST_CLUSTERS + 1)
    fits = [
        KMeans(count, n_init=STARTS, random_state=seed).fit(points) for count in counts[:distinct]
    ]
    # More clusters than distinct windows would leave nothing unexplained.
    sums = np.pad([fit.inertia_ for fit in fits], (0, len(counts) - len(fits)))
    chosen = elbow(sums)
    clusters = pd.Series(_by_size(fits[chosen - 1].labels_), vectors.index, name="cluster")
    centres = vectors.groupby(clusters).mean().melt(ignore_index=False).reset_index()
    elbows = pd.DataFrame(
        {"cluster_count": counts, "sum_of_squares": sums, "is_chosen": counts == chosen}
    )
    return (
        clusters.reset_index().assign(subject=subject),
        centres.assign(subject=subject),
        elbows.assign(subject=subject),
    )


def _by_size(labels: Ints) -> Ints:
    """The labels renumbered from 1, the commonest first."""
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels] + 1
