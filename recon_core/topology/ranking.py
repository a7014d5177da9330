"""How screened switches are ranked."""

import numpy as np

from recon_core.arrays import Floats, Ints

# No switch with a smaller gain than this overcomes its prior.
_LEAST_GAIN = 2.5
# A switch that is open for a part of the day leaves a part of its trace in the means.
_LEAST_AMPLITUDE = 0.1


def gain(gradient: Floats, curvature: Floats) -> Floats:
    """t·a − t²·q/2, at the best amplitude t of the trace."""
    amplitude = np.clip(gradient / (curvature + 1e-12), _LEAST_AMPLITUDE, 1.0)
    return amplitude * (gradient - amplitude * curvature / 2)


def best(gains: Floats, count: int) -> Ints:
    """The positions of the largest gains, as far as they are worth a test."""
    order = np.argsort(-gains, kind="stable")[:count]
    return order[gains[order] > _LEAST_GAIN]
