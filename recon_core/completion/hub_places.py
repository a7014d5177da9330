"""Two places that only the published rows tell: the publisher's slack, and an unknown hub's."""

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.physics import Physics
from recon_core.physics.sensitivities import Sensitivities

_MOST_PAIRS = 200


def hub_offsets(physics: Physics, sensitivities: Sensitivities, residuals: pd.DataFrame) -> Floats:
    """Injections (buses, hubs) whose flows, added to the physics, give PTDFs as published.

    ``residuals`` has the published PTDFs less the physics, by pair. Every hub loses the slack: the
    bus that best explains the rows' means. A hub with no place in the grid gains the bus, or the
    other hub, that best explains its own PTDFs, or else the mean of the hubs.
    """
    bus_count, is_placed = physics.network.bus_count, physics.hub_is_placed
    by_hub = physics.hub_injections.mean(axis=1)[:, is_placed]
    means = residuals.loc[:, is_placed].mean(axis=1)
    slack = _best_place(sensitivities, -means, np.zeros((bus_count, 0)), np.zeros(bus_count))
    offsets = np.tile(-slack[:, None], len(is_placed))
    for hub in np.flatnonzero(~is_placed):
        own = residuals[hub] - means
        offsets[:, hub] += _best_place(sensitivities, own, by_hub, by_hub.mean(axis=1))
    return offsets


def _best_place(
    sensitivities: Sensitivities, ptdf: pd.Series, others: Floats, default: Floats
) -> Floats:
    """Of the ``others`` and 1 MW at any bus, the injection whose flows are nearest to the PTDFs."""
    ptdf = ptdf.dropna()
    if ptdf.empty:
        return default
    ptdf = ptdf.iloc[:: len(ptdf) // _MOST_PAIRS + 1]
    nodal = sensitivities.factors[ptdf.index.to_numpy()] @ sensitivities.nodal
    flows = np.column_stack([nodal @ others, nodal - nodal.mean(axis=1, keepdims=True)])
    best = np.abs(flows - ptdf.to_numpy()[:, None]).sum(axis=0).argmin()
    if best < others.shape[1]:
        return others[:, best]
    return (np.arange(len(default)) == best - others.shape[1]) - 1 / len(default)
