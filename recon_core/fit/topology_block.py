"""The topology block: each day's outages and busbar splits σ, with g integrated out.

    σ = argmax  log p(σ) − ½ rᵀK⁻¹r,    r = ν·PTDF − Pᶜ(b, σ)·M(x)·(ĝ + offset)

K is the covariance that errors of the GSKs and of b would give r, so a switch is found only where
those cannot explain the rows. It is a marginal likelihood, and may raise the joint objective.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.delivery import day_hours, day_start, delivery_dates
from recon_core.fit.directions import centred
from recon_core.fit.problem import Problem
from recon_core.fit.state import State
from recon_core.priors import FIT, TOPOLOGY
from recon_core.topology.days import DayStates, frame_of
from recon_core.topology.likelihood import DayRows
from recon_core.topology.neighbourhood import Neighbourhood
from recon_core.topology.persistence import survival
from recon_core.topology.search import search
from recon_core.topology.switches import Switch, joined

# The test's work grows with the cube of this. A branch's first pairs tell the most.
_MOST_PAIRS = 200


def infer_topology(problem: Problem, state: State, expected: pd.DataFrame) -> pd.DataFrame:
    """The topology frame of the problem's days, given the one ``expected`` without their rows.

    The search starts from the problem's topology. Each day's findings are the next day's prior.
    """
    if not (problem.settings.infers_topology and len(problem.case) and len(problem.hubs) > 1):
        return expected
    grid = problem.grid
    priors, starts = (DayStates.by_day(grid, frame) for frame in (expected, problem.topology))
    known = [switch for day in (*priors.values(), *starts.values()) for switch in day.switches]
    rows = _Rows.of(problem, state, known)
    entries, days = [], []
    history: dict[Switch, tuple[float, date, date]] = {}
    for day, seen, todays in rows.by_day():
        believed = _from_other_days(day, history, starts[day + timedelta(1)])
        findings = search(rows.around, todays, priors[day].beliefs(starts[day], believed, seen))
        history = {
            switch: (found.probability, history[switch][1] if switch in history else day, day)
            for switch, found in findings.items()
            if found.hours[-1] and switch not in priors[day].outage_id
        }
        entries.append(priors[day].entries(findings, seen, day_hours(day).asi8))
        days.append(day)
    others = expected[~delivery_dates(expected["mtu_utc"]).isin(days)]
    return joined([frame_of(grid, entries), others])


def _from_other_days(
    day: date, history: dict[Switch, tuple[float, date, date]], tomorrow: DayStates
) -> dict[Switch, float]:
    """``history`` has a switch's probability, and its first and last day. The next day's states
    are known only from an earlier pass."""
    believed = {
        switch: probability * survival(switch.is_split, (last - first).days, (day - last).days)
        for switch, (probability, first, last) in history.items()
    }
    midnight = day_start(day + timedelta(1)).value
    for switch, hours in tomorrow.probability.items():
        backward = hours.get(midnight, 0.0) * survival(switch.is_split, 0, 1)
        believed[switch] = np.maximum(believed.get(switch, 0.0), backward)
    return {switch: float(p) for switch, p in believed.items() if p >= TOPOLOGY.least_probability}


@dataclass(frozen=True)
class _Rows:
    """The rows' residuals in the intact grid, and the ``covariance`` (hubs, tracked, tracked)
    that the priors of the GSKs and of b give the tracked branches' PTDFs. ``hourly_variance``
    is that of `DayRows`, for all pairs."""

    problem: Problem
    around: Neighbourhood
    factors: sparse.csr_array
    terms: Ints
    residuals: Floats
    covariance: Floats
    hourly_variance: Floats

    @classmethod
    def of(cls, problem: Problem, state: State, known: list[Switch]) -> "_Rows":
        problem = problem.with_topology(joined([]))
        response, injectors, observed = problem.response(state), problem.injectors, problem.observed
        sensitivities, gsks = response.sensitivities, problem.gsk_priors + state.gsk_offsets
        at_plants, mean = injectors.matrix(injectors.shares(state.log_share_ratios)), gsks.mean(0)
        injections = np.column_stack([at_plants[:, s] @ mean[s] for s in injectors.by_hub.values()])
        is_busbar = problem.grid.buses.reindex(columns=["is_busbar"])["is_busbar"].ne(False)
        around = Neighbourhood.of(sensitivities, injections, is_busbar.to_numpy(bool), known)
        tracked = around.positions(sensitivities.tracked)
        residuals = state.signs[:, None] * observed.ptdf - problem.row_ptdfs(response, gsks)

        by_hub = []
        for plants in injectors.by_hub.values():
            ptdf, variances = response.tracked_ptdf[:, plants], problem.gsk_variances[plants]
            about_mean = ptdf - np.average(ptdf, axis=1, weights=variances)[:, None]
            by_hub.append((about_mean * variances) @ about_mean.T)
        # Centring passes a part of each hub's error on to the others.
        from_gsks = np.array(by_hub) + np.mean(by_hub, axis=0) / len(by_hub)
        factors = sensitivities.factors
        by_pair = np.column_stack([factors.multiply(factors @ own).sum(1) for own in from_gsks])
        carried = np.sqrt((around.flows[:-1] ** 2).mean(axis=1))
        sds = problem.log_susceptance_sds[around.branches] * carried / around.susceptance
        effects = around.psdf[tracked, :-1] * sds
        return cls(
            problem,
            around,
            factors,
            np.append(tracked, len(around.branches))[problem.cases.terms],
            centred(residuals, observed.has_ptdf),
            FIT.gsk_offset_sd**2 * from_gsks + effects @ effects.T,
            FIT.gsk_sd**2 * by_pair,
        )

    def by_day(self) -> Iterator[tuple[date, Ints, DayRows]]:
        """Each day that has rows, its hours with rows in nanoseconds, and those rows."""
        observed = self.problem.observed
        times = observed.rows["mtu_utc"]
        for day, members in sorted(times.groupby(delivery_dates(times)).indices.items()):
            members = self._sampled(members[observed.has_ptdf[members].sum(axis=1) > 1])
            if len(members):
                seen, hour = np.unique(observed.times.asi8[members], return_inverse=True)
                yield day, seen, self._day(members, hour)

    def _sampled(self, members: Ints) -> Ints:
        pair = self.problem.observed.pair[members]
        pairs, counts = np.unique(pair, return_counts=True)
        if len(pairs) <= _MOST_PAIRS:
            return members
        pairs = pairs[np.argsort(-counts, kind="stable")]
        rank = pd.Series(pairs).groupby(self.terms[pairs, 0]).cumcount().to_numpy()
        return members[np.isin(pair, pairs[np.argsort(rank, kind="stable")[:_MOST_PAIRS]])]

    def _day(self, members: Ints, hour: Ints) -> DayRows:
        observed = self.problem.observed
        pairs, pair = np.unique(observed.pair[members], return_inverse=True)
        hubs = self.residuals.shape[1]
        is_seen, has_hub = np.zeros((len(pairs), hour.max() + 1), bool), np.ones((len(pairs), hubs))
        is_seen[pair, hour] = True
        np.minimum.at(has_hub, pair, 1.0 * observed.has_ptdf[members])
        residuals = np.zeros((*is_seen.shape, hubs))
        residuals[pair, hour] = centred(self.residuals[members], has_hub[pair] > 0)
        squares = np.bincount(pair, (observed.pattern[members] ** 2).mean(axis=1))
        size = np.sqrt(squares / np.bincount(pair))

        factors = self.factors[pairs]
        covariance = np.array([factors @ (factors @ own).T for own in self.covariance])
        hourly = self.hourly_variance[pairs]
        return DayRows(self.terms[pairs], residuals, is_seen, has_hub > 0, size, covariance, hourly)
