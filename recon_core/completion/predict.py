"""Any element, under any outages, at any hour."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from recon_core.completion.columns import IDENTITY, in_order
from recon_core.completion.day import ROW_KEY
from recon_core.completion.day_model import DayModel
from recon_core.completion.external import carried_constraints
from recon_core.completion.query import resolve
from recon_core.delivery import delivery_dates
from recon_core.fit.daily import fit_day
from recon_core.fit.observations import network_rows
from recon_core.frames import Calibration, Evidence
from recon_core.grid.corrections import Corrections
from recon_core.grid.matching import match
from recon_core.grid.model import Matches
from recon_core.identity import BASE_CASE, hubs_of
from recon_core.settings import ModelSettings


@dataclass(frozen=True, eq=False)
class DayPredictor:
    """Answers one query after another about a delivery day."""

    evidence: Evidence
    calibration: Calibration
    day: date
    settings: ModelSettings
    corrections: Corrections | None = None

    def predict(self, query: pd.DataFrame, keep_published: bool = True) -> pd.DataFrame:
        return predict(
            self.evidence, self.calibration, query, self.settings, self.corrections, keep_published
        )


def predict(
    evidence: Evidence,
    calibration: Calibration,
    query: pd.DataFrame,
    settings: ModelSettings,
    corrections: Corrections | None = None,
    keep_published: bool = True,
) -> pd.DataFrame:
    """A completed row for each of the query's, in its order. A time within an hour gets the hour's.

    Without ``keep_published``, a published row gets the model's value: that of the physics, or
    with smoothing its own.
    """
    asked = resolve(query, evidence.constraints)
    rows = asked.assign(mtu_utc=asked["mtu_utc"].dt.floor("h"))
    evidence = replace(
        evidence, matches=_with_new_matches(evidence, network_rows(rows), corrections)
    )
    parts = [rows.iloc[:0][IDENTITY]]
    for day, todays in rows[IDENTITY].groupby(delivery_dates(rows["mtu_utc"])):
        fit = fit_day(evidence, calibration, day, settings)
        model = DayModel.of(evidence, calibration, fit, settings, network_rows(todays))
        if keep_published:
            parts.append(_published(todays, model.published()))
            todays = todays.drop(parts[-1].index)
        if len(lines := network_rows(todays)):
            parts.append(model.estimate(lines, exact=keep_published))
        if len(others := todays.drop(lines.index)):
            parts.append(carried_constraints(model.context, others))
    hubs = sorted({hub for part in parts for hub in hubs_of(part)}) or hubs_of(evidence.constraints)
    return in_order(parts, hubs).sort_index().rename_axis(None).assign(mtu_utc=asked["mtu_utc"])


def _published(wanted: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The wanted rows that were published. Of two with one key, the tighter counts."""
    keyed = [
        rows.assign(direction=rows["direction"].where(rows["is_network"], ""))
        for rows in (wanted, published.sort_values("ram_mw", kind="stable"))
    ]
    figures = keyed[1].drop_duplicates(ROW_KEY).drop(columns=list(set(IDENTITY) - set(ROW_KEY)))
    found = keyed[0].reset_index(names="position").merge(figures, on=ROW_KEY).set_index("position")
    return found.assign(direction=wanted["direction"].reindex(found.index))


def _with_new_matches(
    evidence: Evidence, rows: pd.DataFrame, corrections: Corrections | None
) -> Matches:
    old = evidence.matches
    new_element = ~rows["element_key"].isin(old.elements["element_key"])
    new_outage = ~rows["contingency_key"].isin([BASE_CASE, *old.contingencies["contingency_key"]])
    if not (new_element | new_outage).any():
        return old
    new = match(evidence.grid, rows[new_element | new_outage], corrections)
    return Matches(
        _joined(old.elements, new.elements, "element_key"),
        _joined(old.contingencies, new.contingencies, "contingency_key"),
    )


def _joined(old: pd.DataFrame, new: pd.DataFrame, key: str) -> pd.DataFrame:
    parts = [part.astype(object) for part in (old, new[~new[key].isin(old[key])])]
    return pd.concat(parts, ignore_index=True).infer_objects()
