"""A day's most probable topology, by forward and backward selection of switches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, logit

from recon_core.arrays import Bools, Floats
from recon_core.physics.switching import SPLITTING_TOLERANCE
from recon_core.priors import TOPOLOGY
from recon_core.topology.likelihood import DayRows, HourlyGain, Noise
from recon_core.topology.neighbourhood import Neighbourhood
from recon_core.topology.screening import shortlist
from recon_core.topology.switches import Switch
from recon_core.topology.traces import SwitchedGrid

# These bound a day's work.
_MOST_SCREENINGS, _MOST_STEPS, _MOST_RESTARTS = 6, 6, 8
# The cosine from which one switch's trace could stand in for a part of another's.
_NEAR = 0.3
_LEAST_IMPROVEMENT = 0.1
# Two changes are made in one step if the first alters the second's gain by less than this share.
_INDEPENDENCE = 0.25
# A published row with smaller PTDFs than this may be that of a branch which is out.
_IDLE_PTDF = 1e-3


@dataclass(frozen=True)
class Beliefs:
    """What is known before a day's rows. The arrays run over the hours that have rows.

    ``probability``: that a switch is open, where other days speak for it. ``listed``: the hours of
    a listed outage. ``start``: the open hours from which the search starts.
    """

    probability: Mapping[Switch, float] = field(default_factory=dict)
    listed: Mapping[Switch, Bools] = field(default_factory=dict)
    start: Mapping[Switch, Bools] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """``hours`` are those in which the switch is open, if it is, as it is with ``probability``."""

    hours: Bools
    probability: float
    log_likelihood_ratio: float


def search(around: Neighbourhood, rows: DayRows, beliefs: Beliefs) -> dict[Switch, Finding]:
    """The switches that are open, and all others that the beliefs name."""
    all_day = np.ones(rows.is_seen.shape[1], bool)
    likely = {switch: all_day for switch, p in beliefs.probability.items() if p >= 1 / 2}
    known = list({**beliefs.probability, **beliefs.listed, **beliefs.start})
    known = [s for s, can in zip(known, _is_meshed(around, known), strict=True) if can]
    first = {**likely, **beliefs.listed, **beliefs.start}
    day = _Search(around, rows, beliefs, {s: 1.0 * first[s] for s in known if s in first})
    tests = day.descend(known)
    new = [switch for switch in day.opened if switch not in {**likely, **beliefs.listed}]
    for switch in new[:_MOST_RESTARTS]:
        if tests and switch in day.opened:
            day, tests = _restarted(day, tests, switch, known)
    return day.findings(tests, known) if tests else {}


def _restarted(
    day: "_Search", tests: "_Tests", doubted: Switch, known: list[Switch]
) -> tuple["_Search", "_Tests | None"]:
    """The better of the search as it is, and a new one without a switch and those near it.

    A wrong switch with nearly the right trace would otherwise keep the right one out.
    """
    trace = tests.traces[tests.switches.index(doubted)]
    is_near = dict(zip(tests.switches, _cosines(tests.traces, trace) > _NEAR, strict=True))
    kept = {
        s: hours for s, hours in day.opened.items() if not is_near[s] or s in day.beliefs.listed
    }
    other = _Search(day.around, day.rows, day.beliefs, kept)
    other.descend([s for s in known if s != doubted], tests.noise.scale, barred=doubted)
    if other.opened.keys() <= day.opened.keys():
        return day, tests
    others = other.descend([*known, doubted], tests.noise.scale)
    return (other, others) if others and other.loss(others) < day.loss(tests) else (day, tests)


@dataclass(frozen=True)
class _Tests:
    """For each switch, its options: closed; open all day; its best hours; its hours now; listed.

    ``hours`` (options, switches, hours) is each one's openness, ``gains`` its log likelihood over
    the present one's, ``log_odds`` its prior over being closed, and ``whitened`` its change in
    the means.
    """

    switches: Sequence[Switch]
    noise: Noise
    hours: Floats
    gains: Floats
    log_odds: Floats
    usual_log_odds: Floats
    whitened: Floats
    traces: Floats

    def if_opened(self, switch: int) -> Finding:
        """For a closed switch, its likeliest way of being open."""
        posterior = np.where(self.hours[:, switch].any(axis=1), self.log_odds[:, switch], -np.inf)
        posterior += self.gains[:, switch]
        best = posterior.argmax() if np.isfinite(posterior).any() else _ALL_DAY
        probability = min(float(expit(posterior[best])), _UNDECIDED)
        return Finding(self.hours[best, switch] > 0, probability, float(self.gains[best, switch]))


_UNDECIDED = 0.49
_ALL_DAY, _NOW = 1, 3


class _Search:
    """``opened`` has each open switch's hours. Those that are open for most of the day are in
    ``grid``, and the hours in which any differs from that are added as traces."""

    def __init__(
        self, around: Neighbourhood, rows: DayRows, beliefs: Beliefs, opened: dict[Switch, Floats]
    ) -> None:
        self.around, self.rows, self.beliefs = around, rows, beliefs
        self.opened = {switch: hours for switch, hours in opened.items() if hours.any()}
        self.grid = SwitchedGrid.of(around, rows.terms, [])
        self._intact = self.grid.in_pairs(self.grid.flows)
        carries = rows.is_seen & (rows.size > _IDLE_PTDF)[:, None]
        self._in_service = np.zeros((len(around.psdf), carries.shape[1]), bool)
        np.logical_or.at(self._in_service, rows.terms[:, 0], carries)
        self._update()

    def descend(
        self, known: list[Switch], scale: float | None = None, barred: Switch | None = None
    ) -> _Tests | None:
        """Screen, test and improve until nothing moves. None if no switch is worth a test."""
        for screening in range(_MOST_SCREENINGS + 1):
            noise = Noise.of(self.rows, self.residuals, scale)
            screened = shortlist(self.grid, self.rows, noise, self.residuals)
            switches = [s for s in dict.fromkeys([*known, *self.opened, *screened]) if s != barred]
            if not switches:
                return None
            tests = self.test(switches, noise)
            if screening == _MOST_SCREENINGS or not self.improve(tests):
                break
            for _ in range(_MOST_STEPS):
                if not self.improve(self.test(switches, noise)):
                    break
        return tests

    def findings(self, tests: _Tests, known: list[Switch]) -> dict[Switch, Finding]:
        """Of the open and the known switches, once the doubtful ones are closed.

        The tests hold the noise fixed, and a switch that is open has made its own noise small.
        So each is judged again, against the noise that its closing would bring.
        """
        judged = {}
        while self.opened:
            numbers = [tests.switches.index(switch) for switch in self.opened]
            judged = {tests.switches[n]: self._if_kept(tests, n) for n in numbers}
            weakest = min(judged, key=lambda switch: judged[switch].probability)
            if judged[weakest].probability >= 1 / 2:
                break
            del self.opened[weakest], judged[weakest]
            self._update()
            tests = self.test(
                tests.switches, Noise.of(self.rows, self.residuals, tests.noise.scale)
            )
        closed = [switch for switch in known if switch not in judged]
        return judged | {switch: tests.if_opened(tests.switches.index(switch)) for switch in closed}

    def _if_kept(self, tests: _Tests, switch: int) -> Finding:
        hours = tests.hours[_NOW, switch]
        trace = tests.traces[switch][:, None] * (self.rows.is_seen * hours)[:, :, None]
        ratio = Noise.of(self.rows, self.residuals + trace, tests.noise.scale).loss
        ratio -= tests.noise.loss
        # The model's errors repeat from day to day, so evidence for a switch does not add up.
        prior, unseen = tests.log_odds[_NOW, switch], tests.usual_log_odds[switch]
        log_odds = max(prior + min(ratio, 0.0), unseen + ratio)
        return Finding(hours > 0, float(expit(log_odds)), ratio)

    def loss(self, tests: _Tests) -> float:
        """The negative log posterior, from the tests of this very state."""
        return tests.noise.loss - tests.log_odds[_NOW].sum()

    def test(self, switches: Sequence[Switch], noise: Noise) -> _Tests:
        rows, traces, can_open = self.rows, *self._traces(switches)
        means, deviations = rows.split(self.residuals)
        closed = np.zeros(rows.is_seen.shape[1])
        now, listed = (
            np.array([hours.get(switch, closed) for switch in switches], float)
            for hours in (self.opened, self.beliefs.listed)
        )
        hourly = HourlyGain.of_deviations(rows, noise.hourly_precision, traces, deviations)
        rough = hourly + HourlyGain.of_means(rows, noise.mean_precision, traces, means)
        hours = np.array([0 * now, 0 * now + 1, rough.best_interval(now), now, listed])

        white_traces, white_means = noise.whiten(traces), noise.whiten(means[None])[0]
        changes = hours - now
        whitened = changes[:, :, :1] * white_traces
        option, switch = np.nonzero(np.ptp(changes, axis=2))
        if len(option):
            shares = changes[option, switch] @ (rows.is_seen / rows.counts[:, None]).T
            whitened[option, switch] = noise.whiten(traces[switch] * shares[:, :, None])
        gains = whitened @ white_means - np.einsum("ojn,ojn->oj", whitened, whitened) / 2
        gains += [hourly.of_change(change) for change in changes]
        usual = self._usual_log_odds(switches)
        log_odds = self._log_odds(switches, usual, hours, listed, can_open)
        usual += np.log(TOPOLOGY.interval_odds) * (np.ptp(now, axis=1) > 0)
        return _Tests(switches, noise, hours, gains, log_odds, usual, whitened, traces)

    def improve(self, tests: _Tests) -> bool:
        """Make the best change, and any others that it leaves as good. False if there is none."""
        scores = tests.gains + tests.log_odds
        best = scores.argmax(axis=0)
        improvement = scores.max(axis=0) - np.maximum(scores[_NOW], -1e9)
        made: list[int] = []
        for switch in np.argsort(-improvement, kind="stable"):
            if improvement[switch] < _LEAST_IMPROVEMENT:
                break
            overlap = tests.whitened[best[made], made] @ tests.whitened[best[switch], switch]
            if not made or (
                np.abs(overlap).sum() < _INDEPENDENCE * improvement[switch]
                and _cosines(tests.traces[made], tests.traces[switch]).max() < _INDEPENDENCE
            ):
                made.append(switch)
                self.opened[tests.switches[switch]] = tests.hours[best[switch], switch]
        if made:
            self.opened = {switch: hours for switch, hours in self.opened.items() if hours.any()}
            self._update()
        return bool(made)

    def _usual_log_odds(self, switches: Sequence[Switch]) -> Floats:
        """Of being open all day, with nothing known of other days."""
        degree = self.around.degree[[switch.bus for switch in switches]]
        of_split = TOPOLOGY.split_probability / np.maximum(2.0 ** (degree - 1) - degree - 1, 1)
        return logit(np.where([s.is_split for s in switches], of_split, TOPOLOGY.outage_probability))

    def _log_odds(
        self, switches: Sequence[Switch], usual: Floats, hours: Floats, listed: Floats, can_open: Bools
    ) -> Floats:
        cuts = self.around.cuts(switches)
        is_outage = np.diff(cuts.indptr) == 1
        believed = [self.beliefs.probability.get(switch, 0.0) for switch in switches]
        odds = np.maximum(logit(np.minimum(believed, TOPOLOGY.highest_carried_probability)), usual)
        odds = odds + np.log(TOPOLOGY.interval_odds) * (np.ptp(hours, axis=2) > 0)
        odds = np.where((hours == listed).all(axis=2), logit(TOPOLOGY.listed_probability), odds)
        in_service = self._in_service[cuts.indices[cuts.indptr[:-1]]] & is_outage[:, None]
        is_possible = can_open & ~(hours * in_service).any(axis=2)
        return np.where(hours.any(axis=2), np.where(is_possible, odds, -np.inf), 0.0)

    def _traces(self, switches: Sequence[Switch]) -> tuple[Floats, Bools]:
        is_open = np.array([switch in self._in_grid for switch in switches])
        traces, can_open = self.grid.traces(switches, is_open)
        return self.rows.centred(traces), can_open

    def _update(self) -> None:
        rows = self.rows
        self._in_grid = [switch for switch, hours in self.opened.items() if hours.mean() > 1 / 2]
        self.grid = SwitchedGrid.of(self.around, rows.terms, self._in_grid)
        change = rows.centred(self.grid.in_pairs(self.grid.flows) - self._intact)[:, None]
        if passing := [switch for switch, hours in self.opened.items() if not hours.all()]:
            hours = np.array([self.opened[s] - (s in self._in_grid) for s in passing])
            change = change + hours.T @ self._traces(passing)[0].transpose(1, 0, 2)
        self.residuals = (rows.residuals - change) * rows.is_seen[:, :, None]


def _is_meshed(around: Neighbourhood, switches: Sequence[Switch]) -> Bools:
    """Whether each switch leaves the intact grid in one piece."""
    cuts = around.cuts(switches)
    stiffness = np.diag(cuts @ (cuts @ around.psdf).T)
    return stiffness > SPLITTING_TOLERANCE * (abs(cuts) @ np.append(around.susceptance, 0.0))


def _cosines(others: Floats, trace: Floats) -> Floats:
    others, trace = others.reshape(len(others), -1), trace.ravel()
    lengths = np.linalg.norm(others, axis=1) * np.linalg.norm(trace)
    return np.abs(others @ trace) / (lengths + 1e-30)
