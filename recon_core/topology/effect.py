"""What the topology does to the flows of pairs: its expected effect, and that effect's variance."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.fit.pairs import Pairs
from recon_core.physics.network import Network
from recon_core.physics.outages import Cases
from recon_core.physics.sensitivities import Sensitivities
from recon_core.physics.switching import SPLITTING_TOLERANCE, Switching, cut_psdf
from recon_core.topology.timeline import Topology


@dataclass(frozen=True)
class Effect:
    """``change`` and ``variance`` have the shape (points, k). ``out_probability`` is that of each
    point's own branch being out."""

    change: Floats
    variance: Floats
    out_probability: Floats


def topology_effect(
    topology: Topology,
    network: Network,
    pairs: Pairs,
    pair: Ints,
    hour: Ints,
    injections: Floats,
    forced_mw: Floats | None = None,
) -> Effect:
    """What to add to the intact network's flows, for (buses, k) injections, at each pair and hour.

    Hours are counted from 1970. ``forced_mw`` (branches, k) is b·α of the phase shifters.

    A row exists only while its branch is in service, so its flow is the one with that branch in,
    unless the outage is listed. A switch with probability p and effect e adds p(1 − p)e² to the
    variance.
    """
    hours, hour_of_point = np.unique(hour, return_inverse=True)
    switching = topology.switching(pd.to_datetime(hours, unit="h", utc=True))
    if not switching.probability.any():
        nothing = np.zeros((len(pair), injections.shape[1]))
        return Effect(nothing, nothing.copy(), np.zeros(len(pair)))
    by_hour, state_of_hour = np.unique(switching.probability, axis=0, return_inverse=True)
    distinct, case_of_point = np.unique(
        state_of_hour[hour_of_point] * len(pairs) + pair, return_inverse=True
    )
    state, pair_of_case = np.divmod(distinct, len(pairs))
    switching, state, out_probability = _with_own_branch_in(
        Switching(switching.cuts, by_hour), state, pairs.table["branch"].to_numpy()[pair_of_case]
    )
    used, pair_of_case = np.unique(pair_of_case, return_inverse=True)
    cases = replace(pairs, table=pairs.table.iloc[used]).cases(network)
    forced_mw = np.zeros((len(network.susceptance), 1)) if forced_mw is None else forced_mw
    flows = network.flows(injections - network.incidence.T @ forced_mw) + forced_mw
    intact = Sensitivities.of(network, cases)
    switched = Sensitivities.of(network, cases.under(network, switching, pair_of_case, state))
    change = switched.factors @ flows[switched.tracked]
    change -= (intact.factors @ flows[intact.tracked])[pair_of_case]

    shares = intact.factors @ switch_factors(network, switching)[intact.tracked]
    across, variance = (switching.cuts @ flows) ** 2, np.zeros(change.shape)
    for number, probability in enumerate(switching.probability):
        (own,), (doubtful,) = np.nonzero(state == number), np.nonzero(probability % 1)
        weighted = (probability * (1 - probability))[doubtful, None] * across[doubtful]
        variance[own] = shares[pair_of_case[own, None], doubtful] ** 2 @ weighted
    return Effect(change[case_of_point], variance[case_of_point], out_probability[case_of_point])


def switch_factors(network: Network, switching: Switching) -> Floats:
    """−Ψs / sᵀΨs, of shape (branches, switches): the share of the flow across a switch that each
    branch gains when it opens. For an outage, these are the line outage distribution factors."""
    response = cut_psdf(network, switching.cuts)
    stiffness = switching.cuts.multiply(response.T).sum(axis=1)
    can_open = stiffness > SPLITTING_TOLERANCE * (abs(switching.cuts) @ network.susceptance)
    return -response / np.where(can_open, stiffness, np.inf)


def mean_cases(
    topology: Topology, network: Network, pairs: Pairs, hours: pd.DatetimeIndex
) -> Cases:
    """As `Pairs.cases`, in the mean state of some hours, with each pair's own branch in service."""
    switching = topology.switching(hours)
    mean = Switching(switching.cuts, switching.probability.mean(axis=0, keepdims=True))
    branch = pairs.table["branch"].to_numpy()
    switching, state, _ = _with_own_branch_in(mean, np.zeros(len(pairs), np.int64), branch)
    return pairs.cases(network).under(network, switching, np.arange(len(pairs)), state)


def _with_own_branch_in(
    switching: Switching, state: Ints, branch: Ints
) -> tuple[Switching, Ints, Floats]:
    """Each case's state with its own branch's outage closed, unless that is certain. Also that
    outage's probability."""
    cuts, count = switching.cuts, switching.cuts.shape[0]
    (outages,) = np.nonzero(np.diff(cuts.indptr) == 1)
    # The last entry is for "no branch", and the last column for "no switch".
    outage_of = np.full(cuts.shape[1] + 1, count)
    outage_of[cuts.indices[cuts.indptr[outages]]] = outages
    padded = np.pad(switching.probability, ((0, 0), (0, 1)))
    out_probability = padded[state, outage_of[branch]]
    closed = np.where(out_probability % 1 > 0, outage_of[branch], count)
    distinct, state = np.unique(state * (count + 1) + closed, return_inverse=True)
    probability = padded[distinct // (count + 1)]
    probability[np.arange(len(distinct)), distinct % (count + 1)] = 0.0
    return Switching(cuts, probability[:, :-1]), state, out_probability
