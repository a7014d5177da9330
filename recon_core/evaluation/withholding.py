"""The evidence as it would be had some rows never been published."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from recon_core.arrays import Bools
from recon_core.delivery import day_start, delivery_dates
from recon_core.frames import Evidence
from recon_core.grid.model import Matches

# The day-ahead domain comes out at 10:30 on the day before.
_PUBLICATION_LEAD = timedelta(hours=13, minutes=30)


def without_rows(evidence: Evidence, is_withheld: Bools) -> Evidence:
    """Without some rows, and without all that follows from them.

    Their hours are no longer whole, and the fit has to find the topology again. An hour that
    loses all its network rows loses its external ones too.
    """
    rows = evidence.constraints
    touched = rows["mtu_utc"][is_withheld]
    left = rows["mtu_utc"][rows["is_network"] & ~is_withheld]
    kept = rows[~is_withheld & rows["mtu_utc"].isin(left)].reset_index(drop=True)
    elements, contingencies = evidence.matches.elements, evidence.matches.contingencies
    matches = Matches(
        elements[elements["element_key"].isin(kept["element_key"])],
        contingencies[contingencies["contingency_key"].isin(kept["contingency_key"])],
    )
    whole = evidence.whole_hours
    if whole is not None:
        whole = _or_none(whole[~whole["mtu_utc"].isin(touched)])
    return replace(evidence, constraints=kept, matches=matches, whole_hours=whole, topology=None)


def as_known_before(evidence: Evidence, hours: pd.Series) -> Evidence:
    """With only what was out before the domain of the first of some later hours.

    A day's D2CF comes with its day-ahead domain, and so before its intraday one.
    """
    days = sorted(set(delivery_dates(hours)))
    reference, outages = evidence.reference, evidence.outages
    if reference is not None:
        is_intraday = evidence.market.ram_rule == "reference_point"
        end = day_start(days[0] + timedelta(1)) if is_intraday else hours.min()
        reference = _or_none(reference[reference["mtu_utc"] < end])
    if outages is not None:
        is_late = outages["published_utc"] > day_start(days[0]) - _PUBLICATION_LEAD
        outages = _or_none(outages[~is_late])
    last_shown = delivery_dates(evidence.constraints["mtu_utc"]).max()
    priors = _carried_priors(evidence.gsk_priors, last_shown, days)
    return replace(evidence, reference=reference, outages=outages, gsk_priors=priors)


def _carried_priors(
    priors: pd.DataFrame | None, last_shown: date, days: list[date]
) -> pd.DataFrame | None:
    """Later days' priors rest on later output, so the last shown day's stand in for them."""
    if priors is None:
        return None
    latest = priors[priors["delivery_date"] == last_shown]
    carried = (latest.assign(delivery_date=day) for day in days if day > last_shown)
    known = priors[priors["delivery_date"] <= last_shown]
    return _or_none(pd.concat([known, *carried], ignore_index=True))


def _or_none(rows: pd.DataFrame) -> pd.DataFrame | None:
    return rows.reset_index(drop=True) if len(rows) else None
