"""The residuals' variances: learnt in a calibration, and read back for each day."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.causes import (
    CASE,
    OUTAGE,
    ROW,
    UNKNOWN_OUTAGE,
    UNPLACED,
    flow_sources,
    ptdf_sources,
)
from recon_core.completion.context import hour_numbers
from recon_core.completion.fitted import Physics
from recon_core.completion.scene import Scene
from recon_core.fit.directions import centred
from recon_core.fit.levels import NO_LEVELS
from recon_core.fit.observations import network_rows
from recon_core.fit.pairs import PAIR_KEY, Pairs
from recon_core.frames import Evidence
from recon_core.identity import hubs_of
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Covariance, Source
from recon_core.smoothing.learning import Sample, learn_variances
from recon_core.smoothing.rhythms import RHYTHMS

PTDF, FLOW = "ptdf", "flow"
_SAMPLES = 2
# First guesses at each rhythm's share of a source's variance, in the order of RHYTHMS.
_RHYTHM_SHARES = {
    PTDF: np.array([0.8, 0.02, 0.15, 0.01, 0.01, 0.008, 0.002]),
    FLOW: np.array([0.5, 0.15, 0.1, 0.05, 0.1, 0.08, 0.02]),
}
# Sources start with equal shares, but for these. An outage's effect on a flow is known far better
# than the flow, and a few rows cannot show that.
_SOURCE_WEIGHTS = {PTDF: {}, FLOW: dict.fromkeys((OUTAGE, CASE, ROW), 0.03)}
_UNKNOWN_OUTAGE_SHARE = 0.1
_LEAST_SQUARE = {PTDF: 1e-10, FLOW: 1.0}
# The priors usually miss a flow by this share of Fmax. That is taken as seen on so many elements.
_USUAL_MISS, _USUAL_ELEMENTS = 0.3, 3


def learn_scales(evidence: Evidence, settings: ModelSettings) -> dict[str, float]:
    """Variances by "<quantity>/<source>/<rhythm>".

    They are learnt from what the priors leave unexplained. The residuals of a fit are smaller
    than its errors on rows that it has not seen, and would give intervals that are too narrow.
    """
    rows = network_rows(evidence.constraints).drop_duplicates([*PAIR_KEY, "mtu_utc"])
    chosen = _samples(rows, settings.variance_rows, np.random.default_rng(settings.seed))
    sample_of_row = np.repeat(np.arange(len(chosen)), [len(part) for part in chosen])
    rows = rows.iloc[np.concatenate(chosen)].reset_index(drop=True)
    hubs, pairs = hubs_of(rows), Pairs.of(rows, evidence.grid, evidence.matches)
    physics = Physics.without_day(
        evidence, None, pairs, hubs, pd.DatetimeIndex(rows["mtu_utc"]), settings
    )
    scene = Scene.of(evidence, settings, rows, hubs, pairs, physics, NO_LEVELS)
    known = scene.observed.has_ptdf & scene.hub_is_placed
    ptdf = np.nan_to_num(scene.published_ptdf())
    ptdf_residuals = centred(ptdf - scene.expected_ptdf(scene.points), known)
    flow = scene.published_mw(scene.flow_column)[:, None]
    flow_residuals = flow - scene.expected_flow_mw(scene.points)[:, None]
    scales: dict[str, float] = {}
    for quantity, sources, values, residuals in (
        (PTDF, ptdf_sources(scene), centred(ptdf, known), ptdf_residuals[:, scene.hub_is_placed]),
        (FLOW, flow_sources(scene), flow, flow_residuals),
    ):
        usable = ~np.isnan(residuals.sum(axis=1))
        if not usable.any():
            # No flow was published, so all that is known is that flows keep within the ratings.
            values = residuals = rows[["ram_mw"]].fillna(0.0).to_numpy(float)
            usable[:] = True
        parts = [usable & (sample_of_row == number) for number in np.unique(sample_of_row[usable])]
        samples = [Sample.of(sources, scene.points[part], residuals[part]) for part in parts]
        least = _least_square(quantity, rows[usable])
        guess = _guess(quantity, sources, samples, values[usable], least, settings.smoothing)
        names = _names(quantity, sources)
        scales |= dict(zip(names, learn_variances(samples, guess).ravel().tolist(), strict=True))
    return scales


def stored_covariance(
    quantity: str, sources: Mapping[str, Source], parameters: Mapping[str, float]
) -> Covariance:
    variances = np.array([parameters.get(name, 0.0) for name in _names(quantity, sources)])
    return Covariance(sources, variances.reshape(len(sources), len(RHYTHMS)))


def _names(quantity: str, sources: Mapping[str, Source]) -> list[str]:
    return [f"{quantity}/{source}/{rhythm}" for source in sources for rhythm in RHYTHMS]


def _samples(rows: pd.DataFrame, size: int, random: np.random.Generator) -> list[Ints]:
    """Disjoint sets of whole hours, each from a stretch short enough to hold neighbouring ones."""
    hour = np.unique(hour_numbers(rows["mtu_utc"]), return_inverse=True)[1]
    # Where an hour has too many rows, the same few elements and pairs are taken from every hour.
    pair = rows.groupby(PAIR_KEY).ngroup().to_numpy()
    hour_count = hour.max() + 1
    most_pairs = size / min(hour_count, 5) * hour_count / len(rows)
    free = random.random(pair.max() + 1)[pair] < most_pairs
    hours_needed = max(int(size * hour_count / free.sum()), 1)
    stretch = min(3 * hours_needed, hour_count)
    samples = []
    for first in np.linspace(hour_count - stretch, 0, _SAMPLES).astype(int):
        open_hours = np.intersect1d(hour[free], np.arange(first, first + stretch))
        taken = free & np.isin(hour, random.permutation(open_hours)[:hours_needed])
        samples.append(np.flatnonzero(taken)[: 2 * size])
        free &= ~taken
    return [sample for sample in samples if len(sample)]


def _least_square(quantity: str, rows: pd.DataFrame) -> float:
    """A floor for the first guess: that the priors fit a few elements' flows well is chance."""
    if quantity == PTDF or rows["fmax_mw"].isna().all():
        return _LEAST_SQUARE[quantity]
    weight = _USUAL_ELEMENTS / (_USUAL_ELEMENTS + rows["element_key"].nunique())
    return max(weight * (_USUAL_MISS * rows["fmax_mw"].median()) ** 2, _LEAST_SQUARE[quantity])


def _guess(
    quantity: str,
    sources: Mapping[str, Source],
    samples: list[Sample],
    values: Floats,
    least: float,
    smoothing: bool,
) -> Floats:
    """The sources share the residuals' variance, and what has no physics varies as the values."""
    left = max(float(np.mean([np.mean(s.values**2) for s in samples])), least)
    whole = max(float(np.mean(values**2)), least)
    sizes = np.mean([sample.mean_variances for sample in samples], axis=0)
    present = sizes > 0
    unequal = _SOURCE_WEIGHTS[quantity] if smoothing else {}
    weights = present * [unequal.get(name, 1.0) for name in sources]
    totals = dict(zip(sources, left * weights / weights.sum() / (sizes + ~present), strict=True))
    totals |= {UNPLACED: whole, UNKNOWN_OUTAGE: _UNKNOWN_OUTAGE_SHARE * whole}
    if smoothing:
        return np.outer([totals[name] for name in sources], _RHYTHM_SHARES[quantity])
    only = {ROW: "hourly", UNPLACED: "constant"}
    return np.array([[totals[s] * (rhythm == only[s]) for rhythm in RHYTHMS] for s in sources])
