"""PTDFs and flows along a branch at any pair and hour: the physics plus its smoothed residuals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.causes import flow_sources, ptdf_sources
from recon_core.completion.exchanges import exchange_flows, reference_positions
from recon_core.completion.scales import FLOW, PTDF, stored_covariance
from recon_core.completion.scene import Scene
from recon_core.identity import PTDF_PREFIX
from recon_core.smoothing.covariance import Points
from recon_core.smoothing.posterior import smooth

SIGNED_FLOWS = ["fref_mw", "fcore_mw", "fuaf_mw", "fltn_mw"]


def estimate_flows(
    scene: Scene, parameters: Mapping[str, float], wanted: Points, first_hour: int, exact: bool
) -> pd.DataFrame:
    """ptdf_<HUB>… and SIGNED_FLOWS, with se_ptdf, se_fref_mw, se_fcore_mw and se_fuaf_mw.

    A published pair and hour is reproduced, unless ``exact`` and smoothing are both off.
    """
    seen, published_ptdf = scene.points, scene.published_ptdf()
    covariance = stored_covariance(PTDF, ptdf_sources(scene), parameters)
    is_kept = exact | scene.settings.smoothing | ~scene.pairs.has_branch[seen.pair]
    kept: Floats = is_kept[:, None].astype(float)
    residuals = kept * (published_ptdf - scene.expected_ptdf(seen))
    ptdf, ptdf_variance = smooth(covariance, seen, residuals, wanted, first_hour)
    connected = ~scene.pairs.cuts(scene.hubs)[wanted.pair]
    ptdf, ptdf_variance = (
        (ptdf + scene.expected_ptdf(wanted)) * connected,
        ptdf_variance * connected,
    )

    needs_fuaf = scene.evidence.market.ram_rule == "minimum_ram"
    published = {name: scene.published_mw(name) for name in SIGNED_FLOWS}
    modelled = published[scene.flow_column]
    unallocated = published["fuaf_mw"] if needs_fuaf else np.zeros(len(seen))
    left_mw = kept * np.column_stack([modelled - scene.expected_flow_mw(seen), unallocated])
    covariance = stored_covariance(FLOW, flow_sources(scene), parameters)
    flows, variances = smooth(covariance, seen, left_mw[:, : 1 + needs_fuaf], wanted, first_hour)
    flow, variance = flows[:, 0] + scene.expected_flow_mw(wanted), variances[:, 0]
    fuaf_variance = variances[:, -1] * _mean_square(unallocated) / (_mean_square(modelled) + 1)

    exchanged = published["fref_mw"] - published["fcore_mw"]
    exchange, exchange_variance = _exchange(scene, exchanged, ptdf, ptdf_variance, wanted)
    if scene.flow_column == "fcore_mw":
        fcore, fcore_variance = flow, variance
        fref, fref_variance = flow + exchange, variance + exchange_variance
    else:
        fref, fref_variance = flow, variance
        fcore, fcore_variance = flow - exchange, variance + exchange_variance
    nominated, _ = exchange_flows(
        published_ptdf, seen.hour, published["fltn_mw"], ptdf, wanted.hour
    )
    return pd.DataFrame(ptdf, columns=[PTDF_PREFIX + hub for hub in scene.hubs]).assign(
        fref_mw=fref,
        fcore_mw=fcore,
        fuaf_mw=flows[:, -1] * needs_fuaf,
        fltn_mw=nominated,
        se_ptdf=np.sqrt(ptdf_variance.mean(axis=1)),
        se_fref_mw=np.sqrt(fref_variance),
        se_fcore_mw=np.sqrt(fcore_variance),
        se_fuaf_mw=np.sqrt(fuaf_variance),
    )


def _exchange(
    scene: Scene, exchanged: Floats, ptdf: Floats, ptdf_variance: Floats, wanted: Points
) -> tuple[Floats, Floats]:
    """Fref − Fcore: the flow of the D2CF's net positions, and of what the rows show beyond them."""
    if np.isnan(exchanged).all():
        return np.zeros(len(wanted)), np.zeros(len(wanted))
    seen, published_ptdf = scene.points, np.nan_to_num(scene.published_ptdf())
    planned, wanted_plan = (
        reference_positions(scene.evidence.reference, scene.hubs, points.hour)
        for points in (seen, wanted)
    )
    beyond = exchanged - (published_ptdf * planned).sum(axis=1)
    mean, variance = exchange_flows(published_ptdf, seen.hour, beyond, ptdf, wanted.hour)
    mean += (ptdf * wanted_plan).sum(axis=1)
    return mean, variance + (ptdf_variance * wanted_plan**2).sum(axis=1)


def _mean_square(values: Floats) -> float:
    return float(np.nansum(values**2) / max((~np.isnan(values)).sum(), 1))
