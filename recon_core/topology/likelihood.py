"""How much likelier a day's residuals are with a switch's trace taken out of them.

A pair's mean over its hours has the model's lasting errors, which the grid correlates. Its
deviations from that mean have only the far smaller hourly ones, and so show when a switch opened.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from recon_core.arrays import Bools, Floats, Ints
from recon_core.priors import TOPOLOGY

# No pair's errors are taken as smaller than those of this share of the typical one.
_LEAST_SIZE = 0.2


@dataclass(frozen=True)
class DayRows:
    """A day's published PTDFs less the intact grid's, along their branches.

    ``residuals`` has the shape (pairs, hours, hubs), and is zero where ``is_seen`` (pairs, hours)
    or ``has_hub`` (pairs, hubs) is false. ``size`` is the root mean square of a pair's PTDFs.
    ``terms`` is as in `SwitchedGrid`. ``lasting_covariance`` (hubs, pairs, pairs) is what errors
    of the GSKs and the susceptances give, by their priors, and ``hourly_variance`` (pairs, hubs)
    what the GSKs' changes within a day do.
    """

    terms: Ints
    residuals: Floats
    is_seen: Bools
    has_hub: Bools
    size: Floats
    lasting_covariance: Floats
    hourly_variance: Floats

    def centred(self, values: Floats) -> Floats:
        """(…, pairs, hubs) values as zone-to-zone PTDFs."""
        weights = self.has_hub / np.maximum(self.has_hub.sum(axis=1, keepdims=True), 1)
        return (values - np.einsum("...ph,ph->...p", values, weights)[..., None]) * self.has_hub

    @cached_property
    def counts(self) -> Floats:
        return self.is_seen.sum(axis=1).astype(float)

    @cached_property
    def same_branch(self) -> Floats:
        return (self.terms[:, :1] == self.terms[:, 0]).astype(float)

    def split(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Each pair's mean, and its deviations from it."""
        means = residuals.sum(axis=1) / self.counts[:, None]
        return means, (residuals - means[:, None]) * self.is_seen[:, :, None]


@dataclass(frozen=True)
class Noise:
    """``roots`` has each hub's L, for the covariance LLᵀ of the pairs' means.

    ``hourly_precision`` (pairs, hubs) is that of a pair's deviations, and ``mean_precision`` that
    of its mean if the other pairs are ignored. All three are tempered, as is ``loss``, the
    residuals' negative log likelihood.
    """

    roots: list[Floats]
    hourly_precision: Floats
    mean_precision: Floats
    scale: float
    loss: float

    @classmethod
    def of(cls, rows: DayRows, residuals: Floats, scale: float | None = None) -> "Noise":
        """The priors' covariance times a scale, which by default fits the residuals' median.

        A branch's own variance grows with its residuals, as under Student's law, so that a wrong
        match calls for no switching.
        """
        means, deviations = rows.split(residuals)
        same, squares = rows.same_branch, (means**2).mean(axis=1)
        siblings, hubs = same.sum(axis=1), means.shape[1]
        size = np.hypot(rows.size, max(_LEAST_SIZE * np.median(rows.size), 1e-4))
        own = (TOPOLOGY.own_error * size) ** 2
        if scale is None:
            expected = np.einsum("hpp->p", rows.lasting_covariance) / hubs + 2 * own
            least, most = TOPOLOGY.error_scales
            scale = float(np.clip(2 * np.median(squares / expected), least**2, most**2))
        branch_sd = np.sqrt(scale * own + TOPOLOGY.unexplained_share * same @ squares / siblings)
        pair_variance = scale * own + TOPOLOGY.unexplained_share * squares
        local = same * np.outer(branch_sd, branch_sd) + np.diag(pair_variance)
        variances, roots, loss = np.empty(means.shape), [], 0.0
        for hub, lasting in enumerate(rows.lasting_covariance):
            covariance = TOPOLOGY.temperature * (scale * lasting + local)
            variances[:, hub] = covariance.diagonal()
            roots.append(lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)[0])
            white = lapack.dtrtrs(roots[-1], means[:, hub], lower=1)[0]
            loss += white @ white / 2 + np.log(roots[-1].diagonal()).sum() / TOPOLOGY.temperature

        moved, freedom = np.einsum("pth,pth->ph", deviations, deviations), rows.counts - 1
        floor = TOPOLOGY.hourly_unexplained_share * moved.mean(axis=1) / np.maximum(freedom, 1)
        hourly = rows.hourly_variance + (floor + (TOPOLOGY.hourly_error * size) ** 2)[:, None]
        weights = 1 / (TOPOLOGY.hourly_temperature * siblings[:, None])
        loss += (weights * (moved / hourly + freedom[:, None] * np.log(hourly))).sum() / 2
        mean_precision = 1 / (variances * siblings[:, None])
        return cls(roots, weights / hourly, mean_precision, scale, float(loss))

    @cached_property
    def whitener(self) -> Floats:
        """L⁻¹, of shape (hubs, pairs, pairs)."""
        return np.array([lapack.dtrtri(root, lower=1)[0] for root in self.roots])

    def whiten(self, values: Floats) -> Floats:
        """From (k, pairs, hubs) to (k, pairs × hubs)."""
        by_hub = np.ascontiguousarray(values.transpose(2, 0, 1))
        return np.hstack(list(by_hub @ self.whitener.transpose(0, 2, 1)))


@dataclass(frozen=True)
class HourlyGain:
    """The gain in log likelihood δᵀa − ½δᵀGδ when a switch's openness changes by δ (hours).

    ``gradient`` (switches, hours) is a, and ``curvature`` (switches, hours × hours) is G.
    """

    gradient: Floats
    curvature: Floats

    @classmethod
    def of_deviations(
        cls, rows: DayRows, precision: Floats, traces: Floats, deviations: Floats
    ) -> "HourlyGain":
        seen = rows.is_seen.astype(float)
        by_hour = deviations.transpose(1, 0, 2) * precision
        gradient = traces.reshape(len(traces), -1) @ by_hour.reshape(len(by_hour), -1).T
        blocks = -seen[:, :, None] * seen[:, None, :] / rows.counts[:, None, None]
        np.einsum("phh->ph", blocks)[:] += seen
        strength = np.einsum("jph,ph->jp", traces**2, precision)
        return cls(gradient, strength @ blocks.reshape(len(seen), -1))

    @classmethod
    def of_means(
        cls, rows: DayRows, precision: Floats, traces: Floats, means: Floats
    ) -> "HourlyGain":
        shares = rows.is_seen / rows.counts[:, None]
        blocks = (shares[:, :, None] * shares[:, None, :]).reshape(len(shares), -1)
        strength = np.einsum("jph,ph->jp", traces**2, precision)
        return cls(np.einsum("jph,ph->jp", traces, means * precision) @ shares, strength @ blocks)

    def __add__(self, other: "HourlyGain") -> "HourlyGain":
        return HourlyGain(self.gradient + other.gradient, self.curvature + other.curvature)

    def of_change(self, change: Floats) -> Floats:
        """For each switch's own δ."""
        return ((self.gradient - self._times(change) / 2) * change).sum(axis=1)

    def best_interval(self, now: Floats) -> Floats:
        """For each switch, the run of open hours that gains most over its openness ``now``."""
        hours = now.shape[1]
        linear = np.pad((self.gradient + self._times(now)).cumsum(axis=1), ((0, 0), (1, 0)))
        sums = self.curvature.reshape(-1, hours, hours).cumsum(axis=1).cumsum(axis=2)
        sums = np.pad(sums, ((0, 0), (1, 0), (1, 0)))
        first, end = np.triu_indices(hours + 1, 1)
        squares = sums[:, end, end] - 2 * sums[:, first, end] + sums[:, first, first]
        best = (linear[:, end] - linear[:, first] - squares / 2).argmax(axis=1)
        is_inside = (first[best, None] <= range(hours)) & (range(hours) < end[best, None])
        return is_inside.astype(float)

    def _times(self, change: Floats) -> Floats:
        hours = change.shape[1]
        return (self.curvature.reshape(-1, hours, hours) @ change[:, :, None])[:, :, 0]
