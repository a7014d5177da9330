"""The variables of the fit."""

from dataclasses import dataclass

from recon_core.arrays import Floats


@dataclass(frozen=True)
class State:
    """One point of the alternating minimisation.

    ``signs``: ν, which turns each row to its branch's direction.
    ``log_susceptance_ratios``: log(b/b₀) for each branch.
    ``log_share_ratios``: x, as `Injectors.shares` takes it.
    ``gsks``: g, of shape (windows, plants). ``gsk_offsets``: its lasting difference from ĝ.
    ``angles_rad``: α, of shape (windows, shifters).
    ``base_flows_mw``: the intact flows of the base case's injections, of shape (windows, tracked),
    and ``base_flow_cost`` their prior's share of the objective.
    """

    signs: Floats
    log_susceptance_ratios: Floats
    log_share_ratios: Floats
    gsks: Floats
    gsk_offsets: Floats
    angles_rad: Floats
    base_flows_mw: Floats
    base_flow_cost: float = 0.0
