"""The intact DC network, factorised once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from recon_core.arrays import Floats, Ints
from recon_core.errors import ModelError
from recon_core.grid.model import Grid

_SOLVE_BLOCK = 16


@dataclass(frozen=True)
class Network:
    """Branches between buses 0 to ``bus_count`` − 1, of which bus 0 is the slack.

    A flow is positive from ``from_bus`` to ``to_bus``: f = b·(θ_from − θ_to + α), with b in MW/rad.
    """

    from_bus: Ints
    to_bus: Ints
    susceptance: Floats
    bus_count: int

    @classmethod
    def from_grid(cls, grid: Grid, susceptances: pd.DataFrame | None = None) -> "Network":
        """The grid's network, in its order, with fitted susceptances where they are given."""
        buses = pd.Index(grid.buses["bus_id"])
        branches = grid.branches
        values = branches["susceptance_mw_per_rad"]
        if susceptances is not None:
            fitted = susceptances.set_index("branch_id")["susceptance_mw_per_rad"]
            values = branches["branch_id"].map(fitted).fillna(values)
        network = cls(
            buses.get_indexer(branches["from_bus"]),
            buses.get_indexer(branches["to_bus"]),
            values.to_numpy(float),
            len(buses),
        )
        network._check(branches["branch_id"].to_numpy())
        return network

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """A, of shape (branches, buses): +1 where a branch starts and −1 where it ends."""
        count = len(self.from_bus)
        rows = np.tile(np.arange(count), 2)
        columns = np.concatenate([self.from_bus, self.to_bus])
        signs = np.repeat([1.0, -1.0], count)
        return sparse.csr_array((signs, (rows, columns)), shape=(count, self.bus_count))

    def angles(self, injections: Floats) -> Floats:
        """θ = (ÃᵀBÃ)⁻¹p for each column of (buses, k) injections. The slack's angle is zero."""
        angles = np.zeros(injections.shape)
        # SuperLU is fastest on a block of columns that fits the cache.
        for start in range(0, injections.shape[1], _SOLVE_BLOCK):
            block = np.s_[1:, start : start + _SOLVE_BLOCK]
            angles[block] = self._factors.solve(injections[block])
        return angles

    def flows(self, injections: Floats) -> Floats:
        """BAθ, of shape (branches, k), for (buses, k) injections that the slack takes back."""
        return self.susceptance[:, None] * (self.incidence @ self.angles(injections))

    def nodal_ptdf(self, branches: Ints) -> Floats:
        """Rows of P = BÃ(ÃᵀBÃ)⁻¹, shape (len(branches), buses): MW of flow for 1 MW injected."""
        transfers = self.incidence[branches].T.toarray()
        return self.angles(transfers).T * self.susceptance[branches, None]

    def transfer_factors(self, nodal_ptdf: Floats, branches: Ints) -> Floats:
        """Each row's flow when 1 MW is sent from the start of each of ``branches`` to its end."""
        return nodal_ptdf[:, self.from_bus[branches]] - nodal_ptdf[:, self.to_bus[branches]]

    def psdf(self, rows: Ints, shifters: Ints, nodal_ptdf: Floats | None = None) -> Floats:
        """B − BÃ(ÃᵀBÃ)⁻¹ÃᵀB, shape (rows, shifters), in MW/rad. Pass the rows' PTDF if at hand."""
        ptdf = self.nodal_ptdf(rows) if nodal_ptdf is None else nodal_ptdf
        own = rows[:, None] == shifters
        return (own - self.transfer_factors(ptdf, shifters)) * self.susceptance[shifters]

    @cached_property
    def _factors(self) -> SuperLU:
        reduced = self.incidence[:, 1:]
        laplacian = reduced.T @ sparse.diags_array(self.susceptance) @ reduced
        # The matrix is positive definite, so pivoting would only add fill.
        return splu(
            laplacian.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )

    def _check(self, names: np.ndarray) -> None:
        for bad, fault in (
            ((self.from_bus < 0) | (self.to_bus < 0), "ends at a bus that is not in the grid"),
            (~(np.isfinite(self.susceptance) & (self.susceptance > 0)), "has no susceptance > 0"),
        ):
            if bad.any():
                raise ModelError(f"Branch {names[bad][0]!r} {fault}. Correct it or leave it out.")
        parts, _ = connected_components(abs(self.incidence.T) @ abs(self.incidence))
        if parts > 1:
            raise ModelError(f"The grid falls into {parts} parts. Join them, or keep only one.")
