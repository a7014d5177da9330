"""The limits of many variants of one domain, such as joint samples of its rows."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from recon_core.arrays import Bools, Floats
from recon_core.domain.simplex import NO_ROW, Optima, maximise_all
from recon_core.domain.system import System

_LEAST_DUAL = 1e-6


@dataclass(frozen=True)
class SampledLimits:
    """A limit is infinite where the domain is open, and NaN where it is empty.

    ``min_mw`` and ``max_mw`` are the net positions, [samples, hubs]. ``exchanges_mw`` is
    [samples, exporting zone, importing zone], and NaN on the diagonal. ``is_binding``
    [samples, rows] marks the rows that set any of these limits.
    """

    min_mw: Floats
    max_mw: Floats
    exchanges_mw: Floats
    is_binding: Bools


def sampled_limits(
    system: System,
    ptdf: Floats | None = None,
    ram_mw: Floats | None = None,
    with_exchanges: bool = True,
) -> SampledLimits:
    """The limits with ``ptdf`` [samples, rows, hubs] and ``ram_mw`` [samples, rows] in a system.

    With neither, the system itself is the one sample. An infinite RAM takes a row out of a sample.
    """
    ram_mw = system.ram_mw[None] if ram_mw is None else ram_mw
    ptdf = system.ptdf[None] if ptdf is None else ptdf
    count, zone_count = max(len(ptdf), len(ram_mw)), len(system.zones)
    ptdf = np.broadcast_to(ptdf, (count, *ptdf.shape[1:]))
    ram_mw = np.broadcast_to(ram_mw, (count, ram_mw.shape[1]))
    positions = net_position_optima(system, ptdf, ram_mw)
    is_binding = _binding(positions, len(system.rows))
    exchanges_mw = np.full((count, zone_count, zone_count), np.nan)
    one, other = np.triu_indices(zone_count, 1)
    for sample in range(count if with_exchanges and len(one) else 0):
        found = exchange_optima(system, ptdf[sample], ram_mw[sample])
        exchanges_mw[sample, one, other], exchanges_mw[sample, other, one] = found.values.T
        is_binding[sample] |= _binding(found, len(system.rows)).any(axis=0)
    largest_import, largest_export = np.hsplit(positions.values, 2)
    return SampledLimits(0.0 - largest_import, largest_export, exchanges_mw, is_binding)


def net_position_optima(system: System, ptdf: Floats, ram_mw: Floats) -> Optima:
    """For each sample, every hub's largest import, and then every hub's largest export."""
    return maximise_all(ptdf @ system.basis, ram_mw, np.vstack([-system.basis, system.basis]))


def exchange_optima(system: System, ptdf: Floats, ram_mw: Floats) -> Optima:
    """For each pair of zones, the largest exchange there and back.

    The other zones stay at zero, and the market's own links are free.
    """
    columns = [system.hubs.index(zone) for zone in system.zones]
    one, other = np.array(list(combinations(columns, 2)), dtype=int).reshape(-1, 2).T
    normals = np.empty((len(one), len(ptdf), 1 + system.links.shape[1]))
    normals[..., 0], normals[..., 1:] = ptdf.T[one] - ptdf.T[other], ptdf @ system.links
    there = np.eye(normals.shape[2])[0]
    limits = np.broadcast_to(ram_mw, normals.shape[:2])
    return maximise_all(normals, limits, np.array([there, -there]))


def _binding(optima: Optima, row_count: int) -> Bools:
    counts = (optima.duals > _LEAST_DUAL) & (optima.rows != NO_ROW)
    counts &= np.isfinite(optima.values)[..., None]
    is_binding = np.zeros((len(optima.values), row_count), dtype=bool)
    is_binding[np.nonzero(counts)[0], optima.rows[counts]] = True
    return is_binding
