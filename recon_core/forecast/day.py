"""One coming day's rows and limits, from its samples."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.forecast.ensemble import Ensemble
from recon_core.forecast.history import LABELS
from recon_core.forecast.learning import Model
from recon_core.forecast.limits import LIMIT_KEY
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.record import BASELINES, MODEL, Leaning, leaning
from recon_core.forecast.sampling import Domains
from recon_core.forecast.terms import EXCHANGE
from recon_core.identity import PTDF_PREFIX

ORIGIN = "forecast"
INTERVAL = ["low_mw", "limit_mw", "high_mw"]
_PTDF_DIGITS = 5


@dataclass(frozen=True)
class DayForecast:
    """``limits_mw`` [hours, limits] holds the medians of ``limits``, in the order of the labels."""

    day: date
    constraints: pd.DataFrame
    limits: pd.DataFrame
    limits_mw: Floats
    leaning: Leaning


def forecast_day(
    model: Model,
    day: date,
    record: pd.DataFrame | None,
    with_exchanges: bool = True,
    with_further: bool = False,
) -> DayForecast:
    """``with_further`` takes out the branches that the model was learnt with."""
    ensemble, sampler = Ensemble(model, day, with_further), model.sampler
    hours, stage = ensemble.hours, ensemble.stage.stage if ensemble.stage else None
    lean = leaning(record, model.finals[-1].day, ensemble.lead_days, stage)
    blocks = -(-len(hours) * FORECAST.samples // sampler.domains_at_once)
    rows, limits, baselines = [], [], []
    for block in np.array_split(np.arange(len(hours)), min(blocks, len(hours))):
        domains = ensemble.domains(block)
        found, tightness = sampler.limits(domains, with_exchanges)
        limits.append(ensemble.interval(_by_hour(found.values)))
        copies, copied = _baselines(model, ensemble, block, with_exchanges, with_further)
        baselines.append(copied[..., : found.values.shape[1]])
        binding = _by_hour(found.is_binding)[:, ensemble.varied].mean(axis=1)
        figures = _row_figures(model, ensemble, domains, copies, lean)
        figures["binding_probability"] = binding
        hour, constraint = _likely(model, figures, _by_hour(tightness))
        listed = {name: values[hour, constraint] for name, values in figures.items()}
        rows.append({"hour": block[hour], "constraint": constraint, **listed})
    raw, copied = np.concatenate(limits, axis=1), np.concatenate(baselines, axis=1)
    leant = _on_their_side(model, lean.apply(raw, copied))
    circumstances = {"delivery_date": day, "lead_days": ensemble.lead_days, "stage": stage}
    values = dict(zip([*INTERVAL, *MODEL, *BASELINES], [*leant, *raw, *copied], strict=True))
    columns = {name: np.concatenate([part[name] for part in rows]) for name in rows[0]}
    return DayForecast(
        day,
        _constraint_frame(model, day, hours, columns).assign(**circumstances),
        _limit_frame(model, hours, values).assign(**circumstances),
        leant[1],
        lean,
    )


def _by_hour(samples: np.ndarray) -> np.ndarray:
    return samples.reshape(-1, FORECAST.samples, *samples.shape[1:])


def _baselines(
    model: Model, ensemble: Ensemble, block: Ints, with_exchanges: bool, with_further: bool
) -> tuple[list[Domains], Floats]:
    """Each baseline's hours with all their rows, and their limits."""
    copies, limits = [], []
    for day in model.baselines(ensemble.day):
        same = day.same_hours(ensemble.hours[block])
        move = model.sampler.staying(model.history.hours_of(day)[same])
        copies.append(model.sampler.domains(replace(move, states=ensemble.switched(move.states))))
        if with_further:
            values = model.sampler.limits(copies[-1], with_exchanges)[0].values
            limits.append(np.where(np.isfinite(values), values, np.nan))
        else:
            limits.append(day.limits_mw(model.history.trade)[same])
    return copies, np.array(limits)


def _on_their_side(model: Model, limits: Floats) -> Floats:
    """Where no trade at all is feasible, no widened interval may reach across zero."""
    trade = model.history.trade
    if trade.ram_can_be_negative:
        return limits
    is_least = np.arange(limits.shape[-1]) < len(trade.zones)
    return np.where(is_least, limits.clip(max=0.0), limits.clip(min=0.0))


def _row_figures(
    model: Model, ensemble: Ensemble, domains: Domains, copies: list[Domains], lean: Leaning
) -> dict[str, Floats]:
    """Each [hours, constraints], and the PTDFs with a further axis."""
    samples, zones = _by_hour(domains.values), model.history.trade.zone_columns
    values = samples[:, ensemble.plain].mean(axis=1)
    errors = samples[:, ensemble.varied] - values[:, None]
    ptdf_errors = errors[..., zones]
    squares = np.einsum("hsrz,hsrz->hr", ptdf_errors, ptdf_errors) / len(zones)
    squares -= ((ptdf_errors @ np.ones(len(zones))) ** 2).sum(axis=1) / len(zones) ** 2
    values += np.tensordot(lean.weights, [copy.values - values for copy in copies], 1)
    ram_mw = replace(lean, width=1.0).apply(
        ensemble.interval(_by_hour(domains.ram_mw)), np.array([copy.ram_mw for copy in copies])
    )
    if not model.history.trade.ram_can_be_negative:
        ram_mw = ram_mw.clip(min=0.0)
    monitored = _by_hour(domains.is_monitored).mean(axis=1)
    shift = np.tensordot(lean.weights, [copy.is_monitored - monitored for copy in copies], 1)
    return {
        "ptdf": values[..., :-2],
        "fref_mw": values[..., -2:].sum(axis=-1),
        **dict(zip(("ram_low_mw", "ram_mw", "ram_high_mw"), ram_mw, strict=True)),
        "se_fref_mw": ensemble.widening * np.sqrt((errors[..., -2:].sum(axis=-1) ** 2).mean(axis=1)),
        "se_ptdf": ensemble.widening * np.sqrt(squares.clip(min=0.0) / errors.shape[1]),
        # A line that is out is monitored in no sample, whatever a baseline had.
        "monitored_probability": np.where(monitored > 0, monitored + shift, 0.0),
    }


def _likely(model: Model, figures: dict[str, Floats], tightness: Floats) -> tuple[Ints, Ints]:
    """The hours and the constraints that are listed: those that bind or nearly do."""
    binding, is_monitored = figures["binding_probability"], figures["monitored_probability"]
    is_external = ~model.history.is_network & (is_monitored >= 0.5)
    is_likely = (binding > 0) | (tightness.max(axis=1) >= FORECAST.least_tightness) | is_external
    merit = np.where(is_likely, 10 * is_external + binding + tightness.mean(axis=1), -np.inf)
    rank = np.argsort(np.argsort(-merit, axis=1, kind="stable"), axis=1)
    hour, constraint = np.nonzero(is_likely & (rank < FORECAST.rows_per_hour))
    return hour, constraint


def _constraint_frame(
    model: Model, day: date, hours: pd.DatetimeIndex, columns: dict[str, np.ndarray]
) -> pd.DataFrame:
    history, constraint = model.history, columns["constraint"]
    latest, season = history.constraints.iloc[constraint], model.ratings.season[day][constraint]
    ptdf = columns["ptdf"].round(_PTDF_DIGITS) + 0.0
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
            "se_ptdf": columns["se_ptdf"].round(_PTDF_DIGITS),
            "origin": ORIGIN,
            **{name: latest[name].to_numpy() for name in LABELS[-3:]},
            "is_monitored": columns["monitored_probability"] >= 0.5,
            "monitored_probability": columns["monitored_probability"].round(3),
            "last_published_utc": history.last_published[constraint],
            "binding_probability": columns["binding_probability"].round(3),
        }
    )


def _limit_frame(model: Model, hours: pd.DatetimeIndex, values: dict[str, Floats]) -> pd.DataFrame:
    count = values["limit_mw"].shape[1]
    labels = np.tile(np.array(model.history.trade.labels[:count], object), (len(hours), 1))
    return pd.DataFrame(
        {
            "delivery_date": None,
            "mtu_utc": hours.repeat(count),
            **dict(zip(LIMIT_KEY, labels.T, strict=True)),
            **{name: array.ravel().round(1) + 0.0 for name, array in values.items()},
        }
    )
