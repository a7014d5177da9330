"""A simulated day's constraints, and the few of them that are published."""

from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats
from recon_core.identity import PTDF_PREFIX
from recon_core.margins import identity_ram, minimum_ram_adjustment
from recon_core.markets import MARKETS
from recon_core.simulation.dispatch import TRADE_SCALE_MW
from recon_core.simulation.geography import ZONE_NAMES, ZONES
from recon_core.simulation.system import Flows, PowerSystem

MARKET = MARKETS["core"]
PTDF_COLUMNS = [PTDF_PREFIX + zone for zone in ZONE_NAMES]
# The operators' view of what is tight is blurred, so now and then a slack row is published too.
_TIGHTNESS_BLUR, _BLUR_TAIL = 0.05, 2.0
_IMPORT_LIMITED_ZONE = ZONE_NAMES.index("BE")
_IMPORT_LIMIT_MW = 4000.0
_RATINGS = ["fmax_mw", "frm_mw", "min_ram_factor_pct"]
_UNUSED_TERMS = ("fuaf_mw", "cva_mw", "iva_mw", "fltn_mw", "lta_margin_mw")


def day_values(
    system: PowerSystem, catalogue: pd.DataFrame, day: date, published_share: float
) -> pd.DataFrame:
    """The numbers of every catalogue row at every hour, indexed as the catalogue is.

    ``presolved`` marks the rows that are published.
    """
    flows = system.flows(day)
    hours, sign, pair = flows.dispatch.hours, catalogue["sign"], catalogue["pair"].to_numpy()
    ptdf = (flows.ptdf[:, pair] * sign.to_numpy()[:, None]).round(5)
    rows = _with_margins(catalogue, flows)
    rows[PTDF_COLUMNS] = ptdf.reshape(len(rows), -1)
    tightness = _tightness(ptdf, rows["ram_mw"].to_numpy().reshape(len(hours), -1))
    blur = system.chance.stream("publication", day).standard_t(_BLUR_TAIL, tightness.shape)
    chosen = _highest(tightness + _TIGHTNESS_BLUR * blur, published_share * len(system.pairs))
    rows = rows.assign(is_network=True, presolved=chosen.ravel())
    return rows.set_axis(np.tile(catalogue.index, len(hours)))


def named(values: pd.DataFrame, catalogue: pd.DataFrame) -> pd.DataFrame:
    """Rows of `day_values` with their names and ratings."""
    labels = catalogue.drop(columns=["pair", "sign", *_RATINGS]).iloc[values.index]
    return pd.concat([labels, values], axis=1).reset_index(drop=True)


def import_limit(hours: pd.DatetimeIndex) -> pd.DataFrame:
    """The market's one external constraint: a zone may import only so much."""
    zone = ZONES[_IMPORT_LIMITED_ZONE]
    ptdf = dict.fromkeys(PTDF_COLUMNS, 0.0) | {PTDF_PREFIX + zone.name: -1.0}
    return pd.DataFrame({"mtu_utc": hours}).assign(
        tso=zone.tso,
        cne_name=f"External Constraint {zone.name}_import",
        is_network=False,
        presolved=True,
        ram_mw=_IMPORT_LIMIT_MW,
        fmax_mw=_IMPORT_LIMIT_MW,
        **dict.fromkeys(("frm_mw", "fref_mw", "fcore_mw"), 0.0),
        **ptdf,
    )


def _with_margins(catalogue: pd.DataFrame, flows: Flows) -> pd.DataFrame:
    hours = flows.dispatch.hours
    fref_mw, fcore_mw = (
        np.rint(flow_mw[:, catalogue["pair"]] * catalogue["sign"].to_numpy()).ravel()
        for flow_mw in (flows.fref_mw, flows.fcore_mw)
    )
    rows = catalogue[_RATINGS].iloc[np.tile(catalogue.index, len(hours))]
    rows = rows.reset_index(drop=True).assign(
        mtu_utc=hours.repeat(len(catalogue)),
        fref_mw=fref_mw,
        fcore_mw=fcore_mw,
        fall_mw=fcore_mw,
        **dict.fromkeys(_UNUSED_TERMS, 0.0),
    )
    rows["amr_mw"] = minimum_ram_adjustment(rows).round()
    rows["ram_mw"] = identity_ram(rows, MARKET)
    return rows


def _tightness(ptdf: Floats, ram_mw: Floats) -> Floats:
    """[hour, row]: one for the row that first stops some zone's export or import, less for the
    rows behind it."""
    exports = np.eye(len(ZONES)) - TRADE_SCALE_MW[:, None] / TRADE_SCALE_MW.sum()
    loading = ptdf @ np.hstack([exports, -exports]) / ram_mw[:, :, None]
    return (loading / loading.max(axis=1, keepdims=True)).max(axis=2)


def _highest(scores: Floats, per_hour: float) -> Bools:
    """Each hour's best rows, so many on average."""
    counts = np.diff(np.rint(per_hour * np.arange(len(scores) + 1)))
    return np.argsort(np.argsort(-scores, axis=1), axis=1) < counts[:, None]
