"""A day's topology as the search has it, and the exact gain of each move from there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import logit

from recon_core.arrays import Bools, Floats
from recon_core.priors import TOPOLOGY
from recon_core.topology.likelihood import DayRows, HourlyGain, Noise
from recon_core.topology.neighbourhood import Neighbourhood
from recon_core.topology.switches import Switch
from recon_core.topology.traces import SwitchedGrid

ALL_DAY, NOW = 1, 3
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
class Moves:
    """For each switch, its options: closed; open all day; its best hours; its hours now; listed.

    ``hours`` (options, switches, hours) is each one's openness, ``gains`` its log likelihood over
    the present one's, ``log_odds`` its prior over being closed, and ``whitened`` its change in
    the means. ``usual_log_odds`` is the prior of its present hours with no other day known.
    """

    switches: Sequence[Switch]
    noise: Noise
    hours: Floats
    gains: Floats
    log_odds: Floats
    usual_log_odds: Floats
    whitened: Floats
    traces: Floats

    def loss_if_closed(self, switch: Switch) -> float:
        return -float(self.gains[0, self.switches.index(switch)])


class Hypothesis:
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

    def moves(self, switches: Sequence[Switch], noise: Noise) -> Moves:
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
        return Moves(switches, noise, hours, gains, log_odds, usual, whitened, traces)

    def improve(self, moves: Moves) -> bool:
        """Make the best change, and any others that it leaves as good. False if there is none."""
        scores = moves.gains + moves.log_odds
        best = scores.argmax(axis=0)
        improvement = scores.max(axis=0) - np.maximum(scores[NOW], -1e9)
        made: list[int] = []
        for switch in np.argsort(-improvement, kind="stable"):
            if improvement[switch] < _LEAST_IMPROVEMENT:
                break
            overlap = moves.whitened[best[made], made] @ moves.whitened[best[switch], switch]
            if not made or (
                np.abs(overlap).sum() < _INDEPENDENCE * improvement[switch]
                and cosines(moves.traces[made], moves.traces[switch]).max() < _INDEPENDENCE
            ):
                made.append(switch)
                self.opened[moves.switches[switch]] = moves.hours[best[switch], switch]
        if made:
            self.opened = {switch: hours for switch, hours in self.opened.items() if hours.any()}
            self._update()
        return bool(made)

    def close(self, switch: Switch) -> None:
        del self.opened[switch]
        self._update()

    def _usual_log_odds(self, switches: Sequence[Switch]) -> Floats:
        """Of being open all day, with nothing known of other days."""
        degree = self.around.degree[[switch.bus for switch in switches]]
        of_split = TOPOLOGY.split_probability / np.maximum(2.0 ** (degree - 1) - degree - 1, 1)
        return logit(
            np.where([s.is_split for s in switches], of_split, TOPOLOGY.outage_probability)
        )

    def _log_odds(
        self,
        switches: Sequence[Switch],
        usual: Floats,
        hours: Floats,
        listed: Floats,
        can_open: Bools,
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


def cosines(others: Floats, trace: Floats) -> Floats:
    others, trace = others.reshape(len(others), -1), trace.ravel()
    lengths = np.linalg.norm(others, axis=1) * np.linalg.norm(trace)
    return np.abs(others @ trace) / (lengths + 1e-30)
