"""Net positions hidden in the rows: Fref − Fcore and F_LTN are each PTDF · net positions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve

from recon_core.arrays import Floats, Ints
from recon_core.completion.context import hour_numbers
from recon_core.completion.ram import ROUNDING_MW
from recon_core.priors import COMPLETION
from recon_core.smoothing.kernels import time_kernels

_MOST_HOURS = 48


def reference_positions(reference: pd.DataFrame | None, hubs: Sequence[str], hours: Ints) -> Floats:
    """The D2CF's net positions at its nearest hours, shape (hours, hubs). Zero if it has none."""
    if reference is None or not reference["zone"].isin(hubs).any():
        return np.zeros((len(hours), len(hubs)))
    wide = reference.pivot(index="mtu_utc", columns="zone", values="net_position_mw")
    wide = wide.reindex(columns=hubs).set_axis(hour_numbers(wide.index)).astype(float)
    return wide.reindex(hours, method="nearest").fillna(0.0).to_numpy()


@dataclass(frozen=True)
class NetPositions:
    """n(t) at some ``hours``: its ``mean`` (hours, hubs) and ``covariance`` (hours, hubs, hubs)."""

    hours: Ints
    mean: Floats
    covariance: Floats

    @classmethod
    def behind(
        cls,
        ptdf: Floats,
        hours: Ints,
        flows_mw: Floats,
        wanted: Ints,
        plan: Callable[[Ints], Floats] | None = None,
    ) -> "NetPositions":
        """Given that the rows' ``flows_mw`` are PTDF·n(t), at the sorted ``wanted`` hours.

        n is a Gaussian process about the ``plan`` (hours, hubs), or about zero, so an hour with few
        rows leans on its neighbours. The rows also tell how much of the plan's shape n follows.
        """
        known, hubs = ~np.isnan(flows_mw), ptdf.shape[1]
        if not np.any(flows_mw[known]):
            return cls(wanted, np.zeros((len(wanted), hubs)), np.zeros((len(wanted), hubs, hubs)))
        ptdf, hours, flows_mw = _centred(ptdf[known]), hours[known], flows_mw[known]
        published = np.unique(hours)
        nearness = np.abs(published[:, None] - wanted).min(axis=1)
        times = np.union1d(published[np.argsort(nearness, kind="stable")[:_MOST_HOURS]], wanted)
        is_read = np.isin(hours, times)
        planned = plan(times) if plan else np.zeros((len(times), hubs))
        ptdf, hours = ptdf[is_read], hours[is_read]
        flows_mw = flows_mw[is_read] - (ptdf * planned[times.searchsorted(hours)]).sum(axis=1)
        variance = ((flows_mw**2).sum() + ROUNDING_MW**2) / max((ptdf**2).sum(), 1e-12)
        precision = _prior_precision(times, variance, planned - planned.mean(axis=0))
        information = np.zeros((len(times), hubs))
        for number, time in enumerate(times):
            rows, block = hours == time, slice(number * hubs, (number + 1) * hubs)
            precision[block, block] += ptdf[rows].T @ ptdf[rows] / ROUNDING_MW**2
            information[number] = flows_mw[rows] @ ptdf[rows] / ROUNDING_MW**2
        covariance = cho_solve(cho_factor(precision), np.eye(len(precision)))
        mean, at = (covariance @ information.ravel()).reshape(-1, hubs), times.searchsorted(wanted)
        by_hour = covariance.reshape(-1, hubs, len(times), hubs)[at, :, at]
        return cls(wanted, (planned + mean)[at], by_hour)

    def flows(self, ptdf: Floats, ptdf_variance: Floats, hours: Ints) -> tuple[Floats, Floats]:
        """Mean and variance of each row's PTDF·n(t)."""
        ptdf, at = _centred(ptdf), self.hours.searchsorted(hours)
        variance = (ptdf_variance * self.mean[at] ** 2).sum(axis=1)
        for number in np.unique(at):
            rows = ptdf[at == number]
            variance[at == number] += (rows @ self.covariance[number] * rows).sum(axis=1)
        return (ptdf * self.mean[at]).sum(axis=1), np.maximum(variance, 0)


def _prior_precision(times: Ints, variance: float, shape: Floats) -> Floats:
    """The inverse of variance·(correlation in time ⊗ I) + σ²·shape·shapeᵀ, by Sherman-Morrison."""
    correlation = time_kernels(times, times) @ COMPLETION.position_kernel_shares
    precision = np.kron(np.linalg.inv(variance * correlation), np.eye(shape.shape[1]))
    along = precision @ shape.ravel()
    return precision - np.outer(along, along) / (
        COMPLETION.plan_weight_sd**-2 + along @ shape.ravel()
    )


def _centred(ptdf: Floats) -> Floats:
    """Net positions sum to zero, so the slack plays no part."""
    ptdf = np.nan_to_num(ptdf)
    return ptdf - ptdf.mean(axis=1, keepdims=True)
