"""The residuals' variances, by "<quantity>/<source>/<kernel>": first guesses, and stored values."""

from collections.abc import Mapping

import numpy as np

from recon_core.arrays import Floats
from recon_core.completion.causes import CASE, OUTAGE, ROW, UNKNOWN_OUTAGE, UNPLACED
from recon_core.completion.ram_alone import CAPACITY, CONSTRAINT, MARKET, SIDE, UNRATED
from recon_core.priors import COMPLETION
from recon_core.smoothing.covariance import Sources
from recon_core.smoothing.kernels import KERNELS

PTDF, FLOW, RAM = "ptdf", "flow", "ram"
_KERNEL_SHARES = {
    PTDF: COMPLETION.ptdf_kernel_shares,
    FLOW: COMPLETION.flow_kernel_shares,
    RAM: COMPLETION.flow_kernel_shares,
}
_SOURCE_WEIGHTS = {
    PTDF: {},
    FLOW: dict.fromkeys((OUTAGE, CASE, ROW), COMPLETION.outage_flow_weight),
    RAM: dict(
        zip((MARKET, CAPACITY, SIDE, CONSTRAINT), COMPLETION.ram_source_weights, strict=True)
    ),
}


def variance_names(quantity: str, sources: Sources) -> list[str]:
    return [f"{quantity}/{source}/{kernel}" for source in sources.names for kernel in KERNELS]


def stored_variances(quantity: str, sources: Sources, parameters: Mapping[str, float]) -> Floats:
    """Of shape (sources, kernels), and zero where the calibration has none."""
    variances = [parameters.get(name, 0.0) for name in variance_names(quantity, sources)]
    return np.reshape(variances, (-1, len(KERNELS)))


def guessed_variances(
    quantity: str, sources: Sources, sizes: Floats, left: float, whole: float
) -> Floats:
    """The sources share the residuals' mean square, ``left``. What has no physics varies as the
    values do, by ``whole``. ``sizes`` has each source's mean variance at unit scale."""
    names, present = sources.names, sizes > 0
    is_smoothed = bool(sources.effects) or quantity == RAM
    unequal = _SOURCE_WEIGHTS[quantity] if is_smoothed else {}
    weights = present * [unequal.get(name, 1.0) for name in names]
    totals = dict(zip(names, left * weights / weights.sum() / (sizes + ~present), strict=True))
    totals |= {UNPLACED: whole, UNKNOWN_OUTAGE: COMPLETION.unknown_outage_share * whole}
    totals[UNRATED] = (COMPLETION.typical_fmax_error * COMPLETION.usual_ram_share) ** 2 / 2
    if is_smoothed:
        return np.outer([totals[name] for name in names], _KERNEL_SHARES[quantity])
    only = {ROW: "hourly", UNPLACED: "constant"}
    return np.array([[totals[s] * (kernel == only[s]) for kernel in KERNELS] for s in names])
