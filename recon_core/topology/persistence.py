"""How an inferred state lasts into days that have not been seen."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.delivery import day_start, delivery_dates
from recon_core.priors import TOPOLOGY
from recon_core.topology.switches import INFERRED, SPLIT, SWITCH_COLUMNS

_HOUR = pd.Timedelta(hours=1)


def survival(is_split: Floats, age_days: Floats, lead_days: Floats) -> Floats:
    """The probability that a state which has lasted ``age_days`` lasts ``lead_days`` more.

    Durations follow a Lomax law, so it is τ / (τ + lead), with τ = τ₀ + age: the longer a state
    has lasted, the longer it is likely to.
    """
    scale = np.where(is_split, TOPOLOGY.split_days, TOPOLOGY.outage_days) + age_days
    return scale / (scale + lead_days)


def lasting(is_split: bool, probability: float, age_days: int, lead_days: int) -> float:
    """One state's probability some days on, or zero once it is forgotten."""
    later = probability * float(survival(*np.array([is_split, age_days, lead_days], float)))
    return later if later >= TOPOLOGY.least_probability else 0.0


def daily_states(topology: pd.DataFrame) -> pd.DataFrame:
    """SWITCH_COLUMNS, day (an ordinal), is_seen and the probability in the day's last hour."""
    days = delivery_dates(topology["mtu_utc"])
    last_hours = {day: day_start(day + timedelta(1)) - _HOUR for day in days.unique()}
    states = topology.assign(
        day=days.map({day: day.toordinal() for day in last_hours}),
        is_seen=topology["evidence"] == INFERRED,
        # A listed outage lasts until its listed end, and no longer.
        probability=topology["probability"].where(
            (topology["mtu_utc"] == days.map(last_hours)) & topology["outage_id"].isna(), 0.0
        ),
    )
    states = states.sort_values("mtu_utc", kind="stable")
    columns = [*SWITCH_COLUMNS, "day", "is_seen", "probability"]
    return states.drop_duplicates(["day", "switch_id"], keep="last")[columns]


def carried(states: pd.DataFrame, day: date) -> pd.DataFrame:
    """SWITCH_COLUMNS and the probability on a day, from the `daily_states` of the days before it.

    A day before all of them takes after the days that follow it instead.
    """
    lead = day.toordinal() - states["day"].to_numpy(float)
    lead = lead if (lead > 0).any() else -lead
    states = states.assign(lead=lead)[lead > 0].sort_values("lead", kind="stable")
    nearest = states.drop_duplicates("switch_id")
    first_seen = states[states["is_seen"]].groupby("switch_id")["lead"].max()
    lead = nearest["lead"].to_numpy()
    age = np.nan_to_num(first_seen.reindex(nearest["switch_id"]).to_numpy(float) - lead)
    days_unseen = np.searchsorted(states["lead"].unique(), lead)
    surviving = survival((nearest["kind"] == SPLIT).to_numpy(float), age, lead)
    probability = nearest["probability"] * surviving * TOPOLOGY.unseen_factor**days_unseen
    # Rounded, so that the days of a long stretch share a few states.
    found = nearest[SWITCH_COLUMNS].assign(probability=np.floor(100 * probability) / 100)
    return found[found["probability"] >= TOPOLOGY.least_probability]
