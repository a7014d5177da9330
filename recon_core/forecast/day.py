"""One coming day's rows and limits, from its samples."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.forecast.ensemble import Ensemble
from recon_core.forecast.frames import PTDF_DIGITS, constraint_frame, limit_frame
from recon_core.forecast.learning import Model
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.record import BASELINES, MODEL, Leaning, leaning
from recon_core.forecast.sampling import Domains

INTERVAL = ["low_mw", "limit_mw", "high_mw"]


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
    rows, limits, baselines, bounds = [], [], [], []
    for block in np.array_split(np.arange(len(hours)), min(blocks, len(hours))):
        domains = ensemble.domains(block)
        found, tightness = sampler.limits(domains, with_exchanges)
        limits.append(ensemble.interval(_by_hour(found.values)))
        bounds.append(_zone_bounds(model, domains))
        copies, copied = _baselines(model, ensemble, block, with_exchanges, with_further)
        baselines.append(copied[..., : found.values.shape[1]])
        binding = _by_hour(found.is_binding)[:, ensemble.varied].mean(axis=1)
        figures = _row_figures(model, ensemble, domains, copies, lean)
        figures["binding_probability"] = binding
        hour, constraint = _likely(model, figures, _by_hour(tightness))
        listed = {name: values[hour, constraint] for name, values in figures.items()}
        rows.append({"hour": block[hour], "constraint": constraint, **listed})
    raw, copied = np.concatenate(limits, axis=1), np.concatenate(baselines, axis=1)
    leant = _possible(model, lean.apply(raw, copied), np.concatenate(bounds)[:, : raw.shape[2]])
    circumstances = {"lead_days": ensemble.lead_days, "stage": stage}
    values = dict(zip([*INTERVAL, *MODEL, *BASELINES], [*leant, *raw, *copied], strict=True))
    columns = {name: np.concatenate([part[name] for part in rows]) for name in rows[0]}
    return DayForecast(
        day,
        constraint_frame(model, day, hours, columns).assign(**circumstances),
        limit_frame(model, day, hours, values).assign(**circumstances),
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


def _zone_bounds(model: Model, domains: Domains) -> Floats:
    """[hours, limits]: the loosest that the external constraints on single zones are in any
    sample, as a size. It is infinite where a sample has none."""
    trade, (rows,) = model.history.trade, np.nonzero(~model.history.is_network)
    ptdf = domains.ptdf[:, rows].round(PTDF_DIGITS)
    is_alone = (np.count_nonzero(ptdf, axis=2) == 1) & domains.is_monitored[:, rows]
    ram_mw = np.where(is_alone, domains.ram_mw[:, rows], np.inf)[..., None]
    factors = np.concatenate(
        [-ptdf[..., trade.zone_columns], ptdf[..., trade.zone_columns]], axis=2
    )
    bounds = np.divide(ram_mw, factors, out=np.full(factors.shape, np.inf), where=factors > 0)
    loosest = _by_hour(bounds.min(axis=1, initial=np.inf)).max(axis=1)
    return np.pad(loosest, ((0, 0), (0, len(trade.labels))), constant_values=np.inf)


def _possible(model: Model, limits: Floats, bounds: Floats) -> Floats:
    """No widened interval reaches past a zone's bound, nor across zero where that is feasible."""
    trade = model.history.trade
    signs = np.where(np.arange(limits.shape[-1]) < len(trade.zones), -1.0, 1.0)
    return signs * (signs * limits).clip(-np.inf if trade.ram_can_be_negative else 0.0, bounds)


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
    fref_squares = (errors[..., -2:].sum(axis=-1) ** 2).mean(axis=1)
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
        "se_fref_mw": ensemble.widening * np.sqrt(fref_squares),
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
