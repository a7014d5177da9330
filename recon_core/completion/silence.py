"""Silence is evidence: in a whole hour, a monitored row that was not published was slack.

A row's slack is s = RAM − max PTDF·x over the published domain. About the point x* of that
maximum, its error has the variance σ² = σ²_RAM + Σ σ²_PTDF·x*², and follows Student's t. So

    P(monitored | silence) = π·P(s ≥ 0) / (π·P(s ≥ 0) + 1 − π)

and a monitored row moves to the median of that law cut off at s = 0, with the RAM and the PTDFs
each taking their share of σ².
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from recon_core.arrays import Bools, Floats, Ints
from recon_core.completion.estimates import Estimates
from recon_core.completion.ram import ROUNDING_MW, Z_90
from recon_core.domain.polytope import FAR_MW
from recon_core.domain.presolve import Enclosure
from recon_core.domain.system import System
from recon_core.markets import Market

_DEGREES = 3
_T_SD = np.sqrt(_DEGREES / (_DEGREES - 2))
# A row that is slack by this many standard errors learns next to nothing.
_FAR = 2.0


@dataclass(frozen=True)
class WholeDomain:
    """An hour's published domain A·y ≤ b, whose net positions are x = ``basis``·y."""

    normals: Floats
    limits: Floats
    basis: Floats
    enclosure: Enclosure

    @classmethod
    def of(cls, rows: pd.DataFrame, hubs: Sequence[str], market: Market) -> "WholeDomain | None":
        """None if the domain is empty or open, since silence then says nothing."""
        system = System.of(rows[rows["presolved"].ne(False)], market)
        normals = system.normals
        if len(normals) <= normals.shape[1] or not normals.size:
            return None
        enclosure = Enclosure.around(normals, system.ram_mw)
        if not np.abs(enclosure.box).max() < FAR_MW:
            return None
        basis = pd.DataFrame(system.basis, system.hubs).reindex(hubs, fill_value=0.0).to_numpy()
        return cls(normals, system.ram_mw, basis, enclosure)

    def conditioned(self, rows: Estimates) -> Estimates:
        """Distinct rows, given that none was published. An unmonitored one keeps its RAM."""
        ram_sd = np.maximum(rows.above_mw / Z_90, ROUNDING_MW)
        flow_sd = np.sqrt(rows.ptdf_variance.mean(axis=1)) * np.abs(self.enclosure.box).max()
        floor_mw = rows.ram_mw - _FAR * np.hypot(ram_sd, flow_sd)
        # An equality always holds, and always touches the domain.
        near, reach_mw, positions = self._reached(rows, floor_mw, rows.monitored < 1)
        result = rows.copy()
        result[near] = _given_slack(rows[near], ram_sd[near], reach_mw, positions)
        result.ptdf[:] = rows.ptdf + rows.on_both_sides(result.ptdf - rows.ptdf)
        # With its new PTDFs, a row may reach further at another point.
        has_moved = (result.ptdf != rows.ptdf).any(axis=1) & (result.monitored >= 0.5)
        cutting, reach_mw, _ = self._reached(result, result.ram_mw, has_moved)
        result.ram_mw[cutting] = np.maximum(result.ram_mw[cutting], reach_mw)
        return result

    def _reached(
        self, rows: Estimates, limits_mw: Floats, chosen: Bools
    ) -> tuple[Ints, Floats, Floats]:
        """The chosen rows whose flow can reach a limit, each with its largest flow and that x."""
        found, reach_mw, points = self.enclosure.reached(
            self.normals, self.limits, rows.ptdf[chosen] @ self.basis, limits_mw[chosen]
        )
        return np.flatnonzero(chosen)[found], reach_mw, points @ self.basis.T


def _given_slack(rows: Estimates, ram_sd: Floats, reach_mw: Floats, positions: Floats) -> Estimates:
    gradient = rows.ptdf_variance * positions
    sd = np.sqrt(ram_sd**2 + (gradient * positions).sum(axis=1))
    slack = stdtr(_DEGREES, _T_SD * (rows.ram_mw - reach_mw) / sd)
    monitored = rows.monitored * slack / (rows.monitored * slack + 1 - rows.monitored)
    is_monitored = monitored >= 0.5
    tails = np.outer([0.95, 0.5, 0.05], np.where(is_monitored, slack, 1.0))
    low, median, high = -stdtrit(_DEGREES, tails) / _T_SD * is_monitored
    share = (ram_sd / sd) ** 2 * is_monitored
    return replace(
        rows,
        ptdf=rows.ptdf - gradient * (median / sd)[:, None],
        ram_mw=rows.ram_mw + share * sd * median,
        below_mw=rows.below_mw * np.sqrt(1 - share + share * ((median - low) / Z_90) ** 2),
        above_mw=rows.above_mw * np.sqrt(1 - share + share * ((high - median) / Z_90) ** 2),
        monitored=monitored,
    )
