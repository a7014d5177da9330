"""A day's forecast in the columns that users get."""

from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.forecast.history import LABELS
from recon_core.forecast.learning import Model
from recon_core.forecast.limits import LIMIT_KEY
from recon_core.forecast.terms import EXCHANGE
from recon_core.identity import PTDF_PREFIX

ORIGIN = "forecast"
PTDF_DIGITS = 5


def constraint_frame(
    model: Model, day: date, hours: pd.DatetimeIndex, columns: dict[str, np.ndarray]
) -> pd.DataFrame:
    """As `export` writes rows. ``columns`` has each row's hour and constraint, and its figures."""
    history, constraint = model.history, columns["constraint"]
    latest, season = history.constraints.iloc[constraint], model.seasons.likeliest(day)[constraint]
    ptdf = columns["ptdf"].round(PTDF_DIGITS) + 0.0
    has_fref = not np.isnan(history.terms[:, EXCHANGE]).all()
    in_mw = {
        "fref_mw": np.where(has_fref, columns["fref_mw"], np.nan),
        **{name: latest[name].to_numpy(float) * season for name in ("fmax_mw", "frm_mw")},
        **{name: columns[name] for name in ("ram_mw", "ram_low_mw", "ram_high_mw")},
        "se_fref_mw": np.where(has_fref, columns["se_fref_mw"], np.nan),
    }
    return pd.DataFrame(
        {
            "delivery_date": day,
            "mtu_utc": hours[columns["hour"]],
            **{name: latest[name].to_numpy() for name in LABELS[:-3]},
            **{PTDF_PREFIX + hub: ptdf[:, n] for n, hub in enumerate(history.trade.hubs)},
            **{name: values.round(1) + 0.0 for name, values in in_mw.items()},
            "se_ptdf": columns["se_ptdf"].round(PTDF_DIGITS),
            "origin": ORIGIN,
            **{name: latest[name].to_numpy() for name in LABELS[-3:]},
            "is_monitored": columns["monitored_probability"] >= 0.5,
            "monitored_probability": columns["monitored_probability"].round(3),
            "last_published_utc": history.last_published[constraint],
            "binding_probability": columns["binding_probability"].round(3),
        }
    )


def limit_frame(
    model: Model, day: date, hours: pd.DatetimeIndex, values: dict[str, Floats]
) -> pd.DataFrame:
    """``values`` holds each column as [hours, limits]."""
    count = values["limit_mw"].shape[1]
    labels = np.tile(np.array(model.history.trade.labels[:count], object), (len(hours), 1))
    return pd.DataFrame(
        {
            "delivery_date": day,
            "mtu_utc": hours.repeat(count),
            **dict(zip(LIMIT_KEY, labels.T, strict=True)),
            **{name: array.ravel().round(1) + 0.0 for name, array in values.items()},
        }
    )
