"""What the inferred topology is worth: on planted outages, and on real rows that are hidden."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import real_data
from recon_core.arrays import Floats
from recon_core.completion.predict import predict
from recon_core.delivery import delivery_dates
from recon_core.evaluation.evaluate import QUERY_COLUMNS
from recon_core.fit.calibrate import calibrate
from recon_core.fit.daily import day_topology
from recon_core.fit.directions import centred
from recon_core.fit.observations import network_rows, rows_to_fit
from recon_core.fit.problem import set_up
from recon_core.frames import Evidence
from recon_core.grid.build import build_grid
from recon_core.grid.matching import match
from recon_core.identity import PTDF_PREFIX, with_keys
from recon_core.markets import MARKETS
from recon_core.plants import locate_plants, plant_nodes
from recon_core.settings import ModelSettings
from recon_core.simulation.evidence import public_evidence
from recon_core.simulation.market import SimulatedMarket, simulate
from recon_core.simulation.scenario import EVENTFUL
from recon_core.simulation.sizes import SIZES
from recon_core.topology.switches import SWITCH_COLUMNS, Switch, describe, joined, outage

_DAYS, _CALIBRATED_DAYS, _SEEDS = 40, 14, (0, 1, 2)
# A switch is visible on a day if it moves one of its published rows by this share of its PTDFs.
_VISIBLE = 0.1
# Twin circuits, or lines in series, leave one trace: no rows can tell them apart.
_SAME_TRACE = 0.95
_DAYS_OF_2022 = "jao/day-ahead-2022/domain.csv"
_OUTAGES_OF_2022 = "jao/day-ahead-2022/transmission_outages.csv"
_FOLDS, _FOLDS_RUN = 5, 3


def hidden_pairs() -> Iterator[str]:
    """A fifth of the pairs is hidden at a time, and answered from a fit of the others."""
    for name, market, outages in (
        (real_data.INTRADAY, "core-intraday", None),
        (_DAYS_OF_2022, "core", real_data.frames(_OUTAGES_OF_2022)["transmission_outages"]),
    ):
        evidence, listed = _real_evidence(name, market), ModelSettings(topology="listed")
        trials = {"no topology": (evidence, listed), "inferred": (evidence, ModelSettings())}
        if outages is not None:
            with_list = replace(evidence, outages=outages)
            trials |= {"listed": (with_list, listed), "both": (with_list, ModelSettings())}
        errors = (f"{label} {_hidden_error_pct(*trial):.1f} %" for label, trial in trials.items())
        yield f"PTDF error on {name}: {', '.join(errors)}"


def _real_evidence(name: str, market_name: str) -> Evidence:
    sources, market = real_data.frames(*real_data.GRID_FOLDERS), MARKETS[market_name]
    rows = network_rows(with_keys(real_data.frames(name)["published_constraints"]))
    day = delivery_dates(rows["mtu_utc"]).max()
    grid, _ = build_grid(market, sources, day=day)
    plants, _ = locate_plants(market, sources["register_units"], day=day)
    nodes = plant_nodes(grid, plants, ModelSettings.nearest_buses)
    return Evidence(market, grid, match(grid, rows), nodes, rows.reset_index(drop=True))


def _hidden_error_pct(evidence: Evidence, settings: ModelSettings) -> float:
    """Two TSOs' rows of one branch under one outage are hidden together."""
    rows, zones = evidence.constraints, [PTDF_PREFIX + zone for zone in evidence.market.zones]
    branch = rows["element_key"].map(
        evidence.matches.elements.set_index("element_key")["branch_id"]
    )
    pair = pd.factorize(branch.fillna(rows["element_key"]) + rows["contingency_key"], sort=True)[0]
    fold = np.random.default_rng(0).permutation(pair.max() + 1)[pair] % _FOLDS
    error = size = 0.0
    for number in range(_FOLDS_RUN):
        shown, hidden = replace(evidence, constraints=rows[fold != number]), rows[fold == number]
        query = hidden.reindex(columns=QUERY_COLUMNS).reset_index(drop=True)
        answers = predict(shown, calibrate(shown, settings), query, settings)
        true, found = (
            f[zones].sub(f[zones].mean(axis=1), axis=0).to_numpy() for f in (hidden, answers)
        )
        # The rows of 2022 name no TSO, so an unseen element's direction is in doubt.
        error += np.minimum(*(np.abs(found - sign * true).sum(axis=1) for sign in (1, -1))).sum()
        size += np.abs(true).sum()
    return 100 * error / size


def planted_outages(seeds: tuple[int, ...] = _SEEDS) -> Iterator[str]:
    counts = pd.concat(_counts(seed) for seed in seeds).groupby("kind").sum()
    yield f"simulated: {len(seeds)} markets of {_DAYS} days, with no outage listed; in switch-days"
    for kind, row in counts.iterrows():
        yield (
            f"{kind}s: {row['found'] / row['visible']:.0%} of {row['visible']} visible ones found "
            f"({row['planted']} planted); {row['false'] / row['reported']:.0%} of "
            f"{row['reported']} reported are false"
        )


def _counts(seed: int) -> pd.DataFrame:
    market = simulate(SIZES["demo"], days=_DAYS, seed=seed, scenario=EVENTFUL)
    evidence, settings = replace(public_evidence(market), outages=None), ModelSettings()
    rows, truth = evidence.constraints, _true_topology(market, evidence)
    dates = delivery_dates(rows["mtu_utc"])
    days = sorted(set(dates))
    calibrated = replace(evidence, constraints=rows[dates < days[_CALIBRATED_DAYS]])
    calibration = calibrate(calibrated, settings)
    observed, records = joined([]), []
    for day in days:
        found = day_topology(replace(evidence, topology=observed), calibration, day, settings)
        observed = joined([observed, day_topology(evidence, calibration, day, settings)])
        todays = replace(evidence, constraints=rows[dates == day])
        true = truth[delivery_dates(truth["mtu_utc"]) == day]
        real, reported = (_traces(todays, t) for t in (true, found[found["probability"] >= 0.5]))
        for (kind, _), (trace, size) in real.items():
            is_visible = size >= _VISIBLE
            records.append((kind, 1, is_visible, is_visible and _is_among(trace, reported), 0, 0))
        for (kind, _), (trace, _) in reported.items():
            records.append((kind, 0, 0, 0, 1, not _is_among(trace, real)))
    columns = ["kind", "planted", "visible", "found", "reported", "false"]
    return pd.DataFrame(records, columns=columns).astype(dict.fromkeys(columns[1:], int))


def _true_topology(market: SimulatedMarket, evidence: Evidence) -> pd.DataFrame:
    """As a topology frame of the public grid, which lacks a few lines."""
    branches, buses = evidence.grid.branches, pd.Index(evidence.grid.buses["bus_id"])
    truth = market.true_topology
    parts = []
    for eics, hours in truth.groupby(truth["branch_id"].fillna(truth["moved_eics"]))["mtu_utc"]:
        moved = np.flatnonzero(branches["eic"].isin(eics.split()))
        if len(moved) == len(eics.split()):
            bus = branches.iloc[moved][["from_bus", "to_bus"]].stack().mode()[0]
            switch = Switch(buses.get_loc(bus), tuple(moved)) if len(moved) > 1 else outage(*moved)
            parts.append(describe(evidence.grid, [switch]).merge(hours.to_frame(), how="cross"))
    return joined(parts)


def _traces(
    evidence: Evidence, topology: pd.DataFrame
) -> dict[tuple[str, str], tuple[Floats, float]]:
    """Each switch's change in the day's rows, were it open all day, and its largest relative
    change in a row of its own hours."""
    rows = rows_to_fit(evidence.constraints, evidence, 0)
    hours = pd.DatetimeIndex(rows["mtu_utc"].unique())
    problem, state = set_up(evidence, rows, hours, ModelSettings(), None)
    intact, traces = problem.row_ptdfs(problem.response(state), state.gsks), {}
    sizes = np.linalg.norm(problem.observed.pattern, axis=1)
    for key, own in topology.groupby(["kind", "switch_id"]):
        all_day = own[SWITCH_COLUMNS][:1].merge(hours.to_frame(name="mtu_utc"), how="cross")
        opened = problem.with_topology(all_day.assign(probability=1.0))
        change = opened.row_ptdfs(opened.response(state), state.gsks) - intact
        change = centred(change, problem.observed.has_ptdf)
        relative = np.linalg.norm(change, axis=1) / sizes * rows["mtu_utc"].isin(own["mtu_utc"])
        traces[key] = change.ravel() / (np.linalg.norm(change) + 1e-12), relative.max()
    return traces


def _is_among(trace: Floats, others: dict[tuple[str, str], tuple[Floats, float]]) -> bool:
    return any(trace @ other >= _SAME_TRACE for other, _ in others.values())
