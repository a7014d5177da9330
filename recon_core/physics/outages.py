"""Line outage distribution factors: every outage from the intact network's factorisation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recon_core.arrays import Bools, Floats, Ints
from recon_core.physics.network import Network
from recon_core.physics.switching import SPLITTING_TOLERANCE, Switching

NO_BRANCH = -1


@dataclass(frozen=True)
class Cases:
    """Monitored branches under outages, as indices into the few branches that must be tracked.

    ``monitored`` has shape (cases,), and ``removed`` (outages, most branches in one) is padded.
    Both hold ``len(tracked)`` for "no branch", whose flow is zero. ``outage`` gives each case's
    row of ``removed``.

    Each case lies in a ``state`` of the grid: a row of ``couplers`` (states, switches), for the
    ``cuts`` (switches, tracked) of `physics.switching`.
    """

    tracked: Ints
    monitored: Ints
    removed: Ints
    outage: Ints
    state: Ints
    cuts: sparse.csr_array
    couplers: Floats

    @classmethod
    def of(cls, network: Network, monitored: Ints, outages: Sequence[tuple[int, ...]]) -> "Cases":
        """One case for each monitored branch (or NO_BRANCH) and its tuple of branches out.

        Where an outage splits the grid, the branches that would cut the island off stay in. The
        main part's flows are exact, and the island's injections act where it hung on.
        """
        distinct = {outage: number for number, outage in enumerate(dict.fromkeys(outages))}
        lost = np.unique([branch for outage in distinct for branch in outage]).astype(np.int64)
        tracked = np.union1d(lost, monitored[monitored != NO_BRANCH])
        transfers = network.transfer_factors(network.nodal_ptdf(lost), lost)
        removable = [
            np.searchsorted(tracked, lost[_removable(transfers, np.searchsorted(lost, outage))])
            for outage in distinct
        ]
        removed = np.full((len(distinct), max([1, *map(len, removable)])), len(tracked))
        for row, branches in zip(removed, removable, strict=True):
            row[: len(branches)] = branches
        carries = [
            b != NO_BRANCH and b not in out for b, out in zip(monitored, outages, strict=True)
        ]
        return cls(
            tracked,
            np.where(carries, np.searchsorted(tracked, monitored), len(tracked)),
            removed,
            np.array([distinct[outage] for outage in outages], dtype=np.int64),
            np.zeros(len(monitored), np.int64),
            sparse.csr_array((0, len(tracked))),
            np.zeros((1, 0)),
        )

    def under(self, network: Network, switching: Switching, case: Ints, state: Ints) -> "Cases":
        """Each of the cases ``case``, in its ``state`` of the switching."""
        is_used = switching.probability.any(axis=0)
        used = Switching(switching.cuts[np.flatnonzero(is_used)], switching.probability[:, is_used])
        tracked = np.union1d(self.tracked, used.cuts.indices)
        moved = np.append(np.searchsorted(tracked, self.tracked), len(tracked))
        return Cases(
            tracked,
            moved[self.monitored[case]],
            moved[self.removed],
            self.outage[case],
            state,
            used.cuts[:, tracked],
            used.couplers(network),
        )

    @property
    def terms(self) -> Ints:
        """The branches whose intact flows make up each case's: its own, then those removed."""
        return np.column_stack([self.monitored, self.removed[self.outage]])


def outage_factors(network: Network, cases: Cases, nodal_ptdf: Floats) -> sparse.csr_array:
    """C, of shape (cases, tracked), such that flows in the cases are C @ intact flows.

    ``nodal_ptdf`` is that of ``cases.tracked``.
    """
    return case_factors(cases, network.psdf(cases.tracked, cases.tracked, nodal_ptdf))


def case_factors(cases: Cases, psdf: Floats) -> sparse.csr_array:
    """C from Ψ, the intact PSDF among the tracked branches.

    A state's open cuts S turn flows f into (I − GS)f, with G = ΨSᵀ(SΨSᵀ + diag c)⁻¹, and Ψ into
    Ψ' = (I − GS)Ψ. A case with the branch l and the outage K then has the flow f'_l + Σ λ·f'_K,
    where λ = −Ψ'_lK (Ψ'_KK)⁻¹ holds the line outage distribution factors.
    """
    count, terms = len(cases.tracked), cases.terms
    psdf = np.pad(psdf, (0, 1))
    onto_cuts = (cases.cuts @ psdf[:count]).T
    among_cuts = cases.cuts @ onto_cuts[:count]
    among_terms = psdf[terms[:, :, None], terms[:, None, 1:]]
    members = np.argsort(cases.state, kind="stable")
    starts = np.searchsorted(cases.state[members], range(1, len(cases.couplers)))
    gains = []
    for couplers, own in zip(cases.couplers, np.split(members, starts), strict=True):
        (opened,) = np.nonzero(np.isfinite(couplers))
        if len(opened) and len(own):
            coupled = among_cuts[opened[:, None], opened] + np.diag(couplers[opened])
            response = onto_cuts[terms[own, :, None], opened]
            gain = (response.reshape(-1, len(opened)) @ np.linalg.inv(coupled)).reshape(
                response.shape
            )
            among_terms[own] -= gain @ response[:, 1:].transpose(0, 2, 1)
            gains.append((own, opened, gain))
    weights = term_weights(among_terms, terms < count)
    rows, columns = np.nonzero(terms < count)
    entries = weights[rows, columns], (rows, terms[rows, columns])
    factors = sparse.csr_array(entries, shape=(len(terms), count))
    if not gains:
        return factors
    values, rows, columns = (
        np.concatenate(parts)
        for parts in zip(
            *(
                (
                    np.einsum("ct,ctk->ck", weights[own], gain).ravel(),
                    own.repeat(len(opened)),
                    np.tile(opened, len(own)),
                )
                for own, opened, gain in gains
            ),
            strict=True,
        )
    )
    on_cuts = sparse.csr_array((values, (rows, columns)), shape=(len(terms), len(among_cuts)))
    return factors - on_cuts @ cases.cuts


def term_weights(among_terms: Floats, is_branch: Bools) -> Floats:
    """(1, λ) for each case, from the PSDF (cases, terms, removed) among its `Cases.terms`."""
    padding = np.eye(among_terms.shape[2]) * ~is_branch[:, None, 1:]
    shares = -np.linalg.solve(among_terms[:, 1:] + padding, among_terms[:, 0, :, None])[:, :, 0]
    return np.column_stack([np.ones(len(shares)), shares]) * is_branch


def _removable(transfers: Floats, branches: Ints) -> list[int]:
    """The branches that can go, one after another, without splitting the grid."""
    remaining = np.eye(len(branches)) - transfers[np.ix_(branches, branches)]
    removable = []
    for step, branch in enumerate(branches):
        pivot = remaining[step, step]
        if pivot > SPLITTING_TOLERANCE:
            removable.append(int(branch))
            remaining = remaining - np.outer(remaining[:, step], remaining[step]) / pivot
    return removable
