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

from recon_core.arrays import Floats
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
        """The rows, given that none was published. One that is not monitored keeps its figures."""
        result, radius_mw = rows[np.arange(len(rows.hour))], np.abs(self.enclosure.box).max()
        ram_sd = np.maximum(rows.above_mw / Z_90, ROUNDING_MW * (rows.monitored < 1))
        margin_mw = _FAR * np.hypot(ram_sd, np.sqrt(rows.ptdf_variance.mean(axis=1)) * radius_mw)
        near, reach_mw, positions = self._reached(rows.ptdf, rows.ram_mw - margin_mw)
        is_uncertain = ram_sd[near] > 0
        near, reach_mw, positions = (
            near[is_uncertain],
            reach_mw[is_uncertain],
            positions[is_uncertain],
        )
        rows, ram_sd = rows[near], ram_sd[near]
        ptdf_shares = rows.ptdf_variance * positions
        sd = np.sqrt(ram_sd**2 + (ptdf_shares * positions).sum(axis=1))
        slack = stdtr(_DEGREES, _T_SD * (rows.ram_mw - reach_mw) / sd)
        monitored = rows.monitored * slack / (rows.monitored * slack + 1 - rows.monitored)
        result.monitored[near] = monitored

        low, median, high = -stdtrit(_DEGREES, np.outer([0.95, 0.5, 0.05], slack)) / _T_SD
        share = (ram_sd / sd) ** 2
        moved = replace(
            rows,
            ptdf=rows.ptdf - ptdf_shares * (median / sd)[:, None],
            ram_mw=rows.ram_mw + share * sd * median,
            below_mw=rows.below_mw * np.sqrt(1 - share + share * ((median - low) / Z_90) ** 2),
            above_mw=rows.above_mw * np.sqrt(1 - share + share * ((high - median) / Z_90) ** 2),
            monitored=monitored,
        )[monitored >= 0.5]
        # With its new PTDFs, a row may reach further at another point.
        cutting, reach_mw, _ = self._reached(moved.ptdf, moved.ram_mw)
        moved.ram_mw[cutting] = np.maximum(moved.ram_mw[cutting], reach_mw)
        result[near[monitored >= 0.5]] = moved
        return result

    def _reached(self, ptdf: Floats, ram_mw: Floats) -> tuple[np.ndarray, Floats, Floats]:
        """The rows that the domain touches or crosses, each with its largest flow and that x."""
        rows, reach_mw, points = self.enclosure.reached(
            self.normals, self.limits, ptdf @ self.basis, ram_mw
        )
        return rows, reach_mw, points @ self.basis.T
