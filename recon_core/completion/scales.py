"""What a calibration learns for the completion: the residuals' variances, and more."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.adjustments import RECURRENCE, learn_recurrence
from recon_core.completion.context import hour_numbers
from recon_core.completion.physics import Physics
from recon_core.completion.publications import Publications
from recon_core.completion.ram_alone import RamAlone
from recon_core.completion.ratings import Ratings
from recon_core.completion.scene import Scene
from recon_core.completion.variances import FLOW, PTDF, RAM, guessed_variances, variance_names
from recon_core.fit.directions import centred
from recon_core.fit.levels import NO_LEVELS
from recon_core.fit.observations import network_rows
from recon_core.fit.pairs import PAIR_KEY
from recon_core.frames import Evidence
from recon_core.identity import hubs_of
from recon_core.priors import COMPLETION
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Points, Sources
from recon_core.smoothing.kernels import delivery_days
from recon_core.smoothing.learning import Sample, learn_variances
from recon_core.topology.timeline import Topology

_LEAST_PTDF_SQUARE = 1e-10
# The usual miss of a flow is taken as seen on so many elements.
_USUAL_ELEMENTS = 3
_NO_ORIENTATIONS = pd.DataFrame({"element_key": [], "branch_id": [], "orientation": []})


def learn_scales(evidence: Evidence, settings: ModelSettings) -> dict[str, float]:
    """The variances by name, and the adjustments' recurrence.

    Variances are learnt from what the priors leave unexplained. The residuals of a fit are smaller
    than its errors on rows that it has not seen, and would give intervals that are too narrow.
    """
    lines = network_rows(evidence.constraints)
    days = delivery_days(hour_numbers(lines["mtu_utc"]))
    scales = {RECURRENCE: learn_recurrence(lines, days, evidence.market)}
    rows = lines.drop_duplicates([*PAIR_KEY, "mtu_utc"])
    chosen = _samples(rows, settings.variance_rows, np.random.default_rng(settings.seed))
    hours = [hour_numbers(rows["mtu_utc"].iloc[part]) for part in chosen]
    rows = rows.iloc[np.sort(np.concatenate(chosen))].reset_index(drop=True)
    times = pd.DatetimeIndex(rows["mtu_utc"].unique())
    physics = Physics.of_priors(evidence, Topology.of(evidence), hubs_of(rows), times, settings)
    scene = Scene.of(evidence, settings, rows, physics, NO_LEVELS)
    for residuals in _residuals(scene):
        scales |= residuals.learn(hours)
    return scales


@dataclass(frozen=True)
class _Residuals:
    """``whole`` is the published values' mean square, and ``least`` a floor for the first guess."""

    quantity: str
    sources: Sources
    points: Points
    values: Floats
    whole: float
    least: float

    def learn(self, hours_of_samples: list[Ints]) -> dict[str, float]:
        """With no value at all, the guess stands."""
        usable = ~np.isnan(self.values.sum(axis=1))
        parts = [usable & np.isin(self.points.hour, hours) for hours in hours_of_samples]
        samples = [
            Sample.of(self.sources, self.points[p], self.values[p]) for p in parts if p.any()
        ]
        left = max(np.mean(self.values[usable] ** 2) if samples else 0.0, self.least)
        sizes = self.sources.mean_variances(self.points.pair)
        variances = guessed_variances(
            self.quantity, self.sources, sizes, left, max(self.whole, self.least)
        )
        variances = learn_variances(samples, variances) if samples else variances
        names = variance_names(self.quantity, self.sources)
        return dict(zip(names, variances.ravel().tolist(), strict=True))


def _residuals(scene: Scene) -> list[_Residuals]:
    known, is_placed = scene.known, scene.physics.hub_is_placed
    publications = Publications(scene, scene.observed.rows, _NO_ORIENTATIONS)
    rows, ratings = publications.rows, Ratings(publications.rows, scene.evidence.grid, True)
    has_ptdf, ptdf = scene.observed.has_ptdf & is_placed, np.nan_to_num(scene.published_ptdf())
    ptdf_left = centred(ptdf - scene.seen.ptdf, has_ptdf)[:, is_placed]
    ptdf_whole = float(np.mean(centred(ptdf, has_ptdf) ** 2))
    flow = scene.published_mw(scene.flow_column)
    flow_left, flow_whole = (flow - scene.seen.flow_mw)[:, None], pd.Series(flow**2).mean()
    # That the priors fit a few elements' flows well is chance.
    elements = rows["element_id"][~np.isnan(flow)].nunique()
    usual_miss = COMPLETION.unseen_flow_share * np.median(ratings.fmax(rows)[0])
    least = usual_miss**2 * _USUAL_ELEMENTS / (_USUAL_ELEMENTS + elements)
    found = [
        _Residuals(
            PTDF, known.ptdf_sources, scene.points, ptdf_left, ptdf_whole, _LEAST_PTDF_SQUARE
        ),
        _Residuals(
            FLOW, known.flow_sources, scene.points, flow_left, np.fmax(flow_whole, 0), least
        ),
    ]
    alone = RamAlone(publications, ratings, int(scene.points.hour.max()))
    if alone.applies_to(rows).any():
        least = usual_miss**2 * _USUAL_ELEMENTS / (_USUAL_ELEMENTS + rows["element_id"].nunique())
        found.append(_Residuals(RAM, alone.sources(known), *alone.residuals, least, least))
    return found


def _samples(rows: pd.DataFrame, size: int, random: np.random.Generator) -> list[Ints]:
    """Two disjoint sets of whole hours. The first is from the latest stretch, and shows how a
    residual changes from hour to hour. The second is from all, and shows that from day to day."""
    hour = np.unique(hour_numbers(rows["mtu_utc"]), return_inverse=True)[1]
    # Where an hour has too many rows, the same few elements and pairs are taken from every hour.
    pair = rows.groupby(PAIR_KEY).ngroup().to_numpy()
    hour_count = hour.max() + 1
    most_pairs = size / min(hour_count, 5) * hour_count / len(rows)
    free = random.random(pair.max() + 1)[pair] < most_pairs
    hours_needed = max(int(size * hour_count / free.sum()), 1)
    samples = []
    for first in (hour_count - 3 * hours_needed, 0):
        open_hours = np.unique(hour[free & (hour >= first)])
        taken = free & np.isin(hour, random.permutation(open_hours)[:hours_needed])
        samples.append(np.flatnonzero(taken)[: 2 * size])
        free &= ~taken
    return [sample for sample in samples if len(sample)]
