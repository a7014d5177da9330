"""Net positions hidden in the rows: Fref − Fcore and F_LTN are each PTDF · net positions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve

from recon_core.arrays import Floats, Ints
from recon_core.completion.carry import MEMORY_HOURS
from recon_core.completion.context import hour_numbers

_ROUNDING_MW = 1.0
_MOST_HOURS = 48
_LASTING_SHARE = 0.4


def reference_positions(reference: pd.DataFrame | None, hubs: Sequence[str], hours: Ints) -> Floats:
    """The D2CF's net positions at its nearest hours, shape (hours, hubs). Zero if it has none."""
    if reference is None or not reference["zone"].isin(hubs).any():
        return np.zeros((len(hours), len(hubs)))
    wide = reference.pivot(index="mtu_utc", columns="zone", values="net_position_mw")
    wide = wide.reindex(columns=hubs).set_axis(hour_numbers(wide.index)).astype(float)
    return wide.reindex(hours, method="nearest").fillna(0.0).to_numpy()


def exchange_flows(
    ptdf: Floats, hours: Ints, flows_mw: Floats, wanted_ptdf: Floats, wanted_hours: Ints
) -> tuple[Floats, Floats]:
    """Mean and variance of the wanted rows' PTDF·n(t), given that ``flows_mw`` are the rows'.

    n is a Gaussian process about zero, so an hour with few rows or none leans on its neighbours.
    """
    known = ~np.isnan(flows_mw)
    mean, variance = np.zeros(len(wanted_hours)), np.zeros(len(wanted_hours))
    if not (np.any(flows_mw[known]) and len(wanted_hours)):
        return mean, variance
    ptdf, hours, flows_mw = np.nan_to_num(ptdf[known]), hours[known], flows_mw[known]
    # Net positions sum to zero, so the slack plays no part.
    ptdf, wanted_ptdf = (p - p.mean(axis=1, keepdims=True) for p in (ptdf, wanted_ptdf))
    published, wanted = np.unique(hours), np.unique(wanted_hours)
    nearness = np.abs(published[:, None] - wanted).min(axis=1)
    times = np.union1d(published[np.argsort(nearness, kind="stable")[:_MOST_HOURS]], wanted)
    hubs = ptdf.shape[1]
    lag = np.abs(times[:, None] - times).astype(float)
    correlation = _LASTING_SHARE + (1 - _LASTING_SHARE) * np.exp(-lag / MEMORY_HOURS)
    prior_variance = (flows_mw**2).sum() / max((ptdf**2).sum(), 1e-12)
    precision = np.kron(np.linalg.inv(prior_variance * correlation), np.eye(hubs))
    pull = np.zeros(len(precision))
    blocks = {time: slice(n * hubs, (n + 1) * hubs) for n, time in enumerate(times)}
    for time, block in blocks.items():
        rows = hours == time
        precision[block, block] += ptdf[rows].T @ ptdf[rows] / _ROUNDING_MW**2
        pull[block] = flows_mw[rows] @ ptdf[rows] / _ROUNDING_MW**2
    covariance = cho_solve(cho_factor(precision), np.eye(len(precision)))
    positions = covariance @ pull
    for time in wanted:
        rows, block = wanted_hours == time, blocks[time]
        mean[rows] = wanted_ptdf[rows] @ positions[block]
        variance[rows] = ((wanted_ptdf[rows] @ covariance[block, block]) * wanted_ptdf[rows]).sum(1)
    return mean, np.maximum(variance, 0)
