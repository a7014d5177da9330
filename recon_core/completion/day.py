"""A whole day: every known pair, in both directions, at every hour."""

import pandas as pd

from recon_core.completion.columns import CONTINGENCY_COLUMNS, ELEMENT_COLUMNS, in_order
from recon_core.completion.context import hour_numbers
from recon_core.completion.day_model import DayModel
from recon_core.fit.directions import SIGNS
from recon_core.fit.pairs import PAIR_KEY
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.settings import ModelSettings

_NAMES = [*PAIR_KEY, *ELEMENT_COLUMNS, *CONTINGENCY_COLUMNS]
ROW_KEY = ["mtu_utc", *PAIR_KEY, "direction"]


def complete_day(
    evidence: Evidence, calibration: Calibration, day_fit: DayFit, settings: ModelSettings
) -> pd.DataFrame:
    """The day's published rows as they are, and a completed row in the place of every other."""
    model = DayModel.of(evidence, calibration, day_fit, settings)
    published, hours = model.published, model.hours.to_frame(index=False)
    pairs = model.publications.lines[_NAMES].drop_duplicates(PAIR_KEY, keep="last")
    both_ways = pairs.merge(pd.DataFrame({"direction": list(SIGNS)}), how="cross")
    missing = _without(hours.merge(both_ways, how="cross"), published, ROW_KEY)
    parts = [published, model.estimate(missing)] if len(missing) else [published]
    names = model.external.standing[[*_NAMES, "direction"]]
    missing = _without(hours.merge(names, how="cross"), published, ["mtu_utc", "element_key"])
    if len(missing):
        expired = model.external.has_expired(
            missing["element_key"], hour_numbers(missing["mtu_utc"])
        )
        parts.append(model.estimate_external(missing[~expired]))
    return in_order(parts, model.hubs).sort_values(ROW_KEY, kind="stable", ignore_index=True)


def _without(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    marked = rows.merge(others[key].drop_duplicates(), "left", key, indicator=True)
    return rows[(marked["_merge"] == "left_only").to_numpy()]
