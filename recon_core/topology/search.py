"""A day's most probable topology, by forward and backward selection of switches."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from recon_core.arrays import Bools
from recon_core.physics.switching import SPLITTING_TOLERANCE
from recon_core.priors import TOPOLOGY
from recon_core.topology.likelihood import DayRows, Noise
from recon_core.topology.moves import ALL_DAY, NOW, Beliefs, Hypothesis, Moves, cosines
from recon_core.topology.neighbourhood import Neighbourhood
from recon_core.topology.screening import shortlist
from recon_core.topology.switches import Switch

# These bound a day's work.
_MOST_SCREENINGS, _MOST_STEPS, _MOST_RESTARTS = 6, 6, 8
# The cosine from which one switch's trace could stand in for a part of another's.
_NEAR = 0.3
# A switch that explains less log likelihood than this hides no large trace.
_WORTH_A_RESTART = 15.0
# A switch that the search has left closed is never reported as likelier open.
_UNDECIDED = 0.49
# A switch with this log likelihood ratio is not judged anew when a doubtful one is closed.
_CLEAR_RATIO = 30.0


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
    day = Hypothesis(around, rows, beliefs, {s: 1.0 * first[s] for s in known if s in first})
    moves = _descend(day, known)
    new = [switch for switch in day.opened if switch not in {**likely, **beliefs.listed}]
    for switch in new[:_MOST_RESTARTS]:
        if moves and switch in day.opened and moves.loss_if_closed(switch) > _WORTH_A_RESTART:
            day, moves = _restarted(day, moves, switch, known)
    return _findings(day, moves, known) if moves else {}


def _restarted(
    day: Hypothesis, moves: Moves, doubted: Switch, known: list[Switch]
) -> tuple[Hypothesis, Moves | None]:
    """The better of the search as it is, and a new one without a switch and those near it.

    A wrong switch with nearly the right trace would otherwise keep the right one out.
    """
    trace = moves.traces[moves.switches.index(doubted)]
    is_near = dict(zip(moves.switches, cosines(moves.traces, trace) > _NEAR, strict=True))
    kept = {
        s: hours for s, hours in day.opened.items() if not is_near[s] or s in day.beliefs.listed
    }
    other = Hypothesis(day.around, day.rows, day.beliefs, kept)
    _descend(other, [s for s in known if s != doubted], moves.noise.scale, barred=doubted)
    if other.opened.keys() <= day.opened.keys():
        return day, moves
    its_moves = _descend(other, [*known, doubted], moves.noise.scale)
    return (other, its_moves) if its_moves and _loss(its_moves) < _loss(moves) else (day, moves)


def _descend(
    day: Hypothesis, known: list[Switch], scale: float | None = None, barred: Switch | None = None
) -> Moves | None:
    """Screen, test and improve until nothing moves. None if no switch is worth a test."""
    for screening in range(_MOST_SCREENINGS + 1):
        noise = Noise.of(day.rows, day.residuals, scale)
        screened = shortlist(day.grid, day.rows, noise, day.residuals)
        switches = [s for s in dict.fromkeys([*known, *day.opened, *screened]) if s != barred]
        if not switches:
            return None
        moves = day.moves(switches, noise)
        if screening == _MOST_SCREENINGS or not day.improve(moves):
            break
        for _ in range(_MOST_STEPS):
            if not day.improve(day.moves(switches, noise)):
                break
    return moves


def _findings(day: Hypothesis, moves: Moves, known: list[Switch]) -> dict[Switch, Finding]:
    """Of the open and the known switches, once the doubtful ones are closed.

    The moves hold the noise fixed, and a switch that is open has made its own noise small. So each
    is judged again, against the noise that its closing would bring.
    """
    clear: dict[int, float] = {}
    while day.opened:
        numbers = [moves.switches.index(switch) for switch in day.opened]
        ratios = np.array([clear.get(number) or _ratio(day, moves, number) for number in numbers])
        clear = {number: r for number, r in zip(numbers, ratios, strict=True) if r > _CLEAR_RATIO}
        # The model's errors repeat from day to day, so evidence for a switch does not add up.
        carried = moves.log_odds[NOW, numbers] + np.minimum(ratios, 0)
        fresh = moves.usual_log_odds[numbers] + ratios
        if (log_odds := np.maximum(carried, fresh)).min() >= 0:
            break
        day.close(moves.switches[numbers[log_odds.argmin()]])
        moves = day.moves(moves.switches, Noise.of(day.rows, day.residuals, moves.noise.scale))
    findings = {s: _if_opened(moves, moves.switches.index(s)) for s in known if s not in day.opened}
    for n, (switch, hours) in enumerate(day.opened.items()):
        # The rows show a trace, which another switch or a fault of the grid might leave as well.
        doubt = TOPOLOGY.split_doubt if switch.is_split else TOPOLOGY.outage_doubt
        shown = expit(fresh[n]) * ratios[n] ** 2 / (ratios[n] ** 2 + doubt**2)
        findings[switch] = Finding(hours > 0, float(max(expit(carried[n]), shown)), ratios[n])
    return findings


def _ratio(day: Hypothesis, moves: Moves, switch: int) -> float:
    """An open switch's log likelihood ratio, with each state's own noise."""
    trace = moves.traces[switch][:, None] * (day.rows.is_seen * moves.hours[NOW, switch])[..., None]
    return Noise.of(day.rows, day.residuals + trace, moves.noise.scale).loss - moves.noise.loss


def _loss(moves: Moves) -> float:
    """The negative log posterior, from the moves of this very state."""
    return moves.noise.loss - moves.log_odds[NOW].sum()


def _if_opened(moves: Moves, switch: int) -> Finding:
    """For a closed switch, its likeliest way of being open."""
    posterior = np.where(moves.hours[:, switch].any(axis=1), moves.log_odds[:, switch], -np.inf)
    posterior += moves.gains[:, switch]
    best = posterior.argmax() if np.isfinite(posterior).any() else ALL_DAY
    probability = min(float(expit(posterior[best])), _UNDECIDED)
    return Finding(moves.hours[best, switch] > 0, probability, float(moves.gains[best, switch]))


def _is_meshed(around: Neighbourhood, switches: list[Switch]) -> Bools:
    """Whether each switch leaves the intact grid in one piece."""
    cuts = around.cuts(switches)
    stiffness = np.diag(cuts @ (cuts @ around.psdf).T)
    return stiffness > SPLITTING_TOLERANCE * (abs(cuts) @ np.append(around.susceptance, 0.0))
