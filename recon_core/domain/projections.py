"""What two zones' net positions can be while all others are free: the domain's shadow.

A clearing point lies in the shadow of its domain, but seldom in a slice. A shadow is given by its
support h(θ), the largest x₁ cos θ + x₂ sin θ, at `ANGLES`.
"""

from collections.abc import Sequence

import numpy as np

from recon_core.arrays import Floats
from recon_core.domain.allocations import Allocations
from recon_core.domain.simplex import maximise_all
from recon_core.domain.system import System

ANGLES = np.linspace(0, 2 * np.pi, 36, endpoint=False)
Pairs = Sequence[tuple[str, str]]


def supports_of_rows(system: System, pairs: Pairs) -> Floats:
    """[pairs, angles]: infinite where the domain is open, and NaN if it is empty."""
    aims = _directions(system, pairs) @ system.basis
    values = maximise_all(system.normals[None], system.ram_mw[None], aims).values
    return values.reshape(len(pairs), -1)


def supports_with_lta(
    of_rows: Floats, system: System, allocations: Allocations, pairs: Pairs
) -> Floats:
    """A hull reaches as far as the further of its parts. The LTAs use each border that helps."""
    of_lta = (_directions(system, pairs) @ allocations.borders).clip(0) @ allocations.lta_mw
    return np.fmax(of_rows, of_lta.reshape(len(pairs), -1))


def _directions(system: System, pairs: Pairs) -> Floats:
    circle = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
    return np.vstack([circle @ [system.unit(zone) for zone in pair] for pair in pairs])
