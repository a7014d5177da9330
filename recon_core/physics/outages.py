"""Line outage distribution factors: every outage from the intact network's factorisation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recon_core.arrays import Floats, Ints
from recon_core.physics.network import Network

# A branch that carries all of a transfer between its own ends is the only path between them.
SPLITTING_TOLERANCE = 1e-9
NO_BRANCH = -1


@dataclass(frozen=True)
class Cases:
    """Monitored branches under outages, as indices into the few branches that must be tracked.

    ``monitored`` has shape (cases,), and ``removed`` (outages, most branches in one) is padded.
    Both hold ``len(tracked)`` for "no branch", whose flow is zero. ``outage`` gives each case's
    row of ``removed``.
    """

    tracked: Ints
    monitored: Ints
    removed: Ints
    outage: Ints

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
        )

    @property
    def terms(self) -> Ints:
        """The branches whose intact flows make up each case's: its own, then those removed."""
        return np.column_stack([self.monitored, self.removed[self.outage]])


def outage_factors(network: Network, cases: Cases, nodal_ptdf: Floats) -> sparse.csr_array:
    """C, of shape (cases, tracked), such that flows after the outages are C @ intact flows.

    A case's row is 1 at its branch l, and T_lK (I − T_KK)⁻¹ at the removed branches K, where T
    holds the transfer factors. ``nodal_ptdf`` is that of ``cases.tracked``.
    """
    transfers = np.pad(network.transfer_factors(nodal_ptdf, cases.tracked), (0, 1))
    removed, terms = cases.removed, cases.terms
    among_removed = transfers[removed[:, :, None], removed[:, None, :]]
    inverses = np.linalg.inv(np.eye(removed.shape[1]) - among_removed)
    onto_monitored = transfers[terms[:, :1], terms[:, 1:]]
    factors = np.einsum("ck,ckj->cj", onto_monitored, inverses[cases.outage])
    values = np.column_stack([np.ones(len(terms)), factors])
    rows, columns = np.nonzero(terms < len(cases.tracked))
    return sparse.csr_array(
        (values[rows, columns], (rows, terms[rows, columns])),
        shape=(len(terms), len(cases.tracked)),
    )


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
