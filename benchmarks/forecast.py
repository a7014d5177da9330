"""The forecast's accuracy on simulated days, and its speed.

python -m benchmarks.forecast [accuracy | inputs | backtest_time | core_week ...] [--seed N]
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks import core_days, real_data
from benchmarks.measuring import flowrecon
from flowrecon import open_home
from orchestration.report.forecast_record import shown_scores
from recon_core.delivery import day_hours, day_start, delivery_dates
from recon_core.forecast.backtest import Replay, issue_times
from recon_core.forecast.physics import GridModel
from recon_core.forecast.priors import FORECAST
from recon_core.forecast.published import PublishedDay, published_days
from recon_core.forecast.scores import by_lead
from recon_core.forecast.sources import Sources
from recon_core.forecast.stages import FINAL, publication_time
from recon_core.forecast.weather import ZonalForecasts
from recon_core.markets import MARKETS
from recon_core.simulation.evidence import public_evidence
from recon_core.simulation.market import SimulatedMarket, simulate
from recon_core.simulation.scenario import EVENTFUL
from recon_core.simulation.sizes import SIZES

_FIRST_DAYS, _SCORED_DAYS = 14, 60
_CORE = MARKETS["core"]
_CORE_PAIRS, _CORE_OUTAGES, _LAST_CORE_DAY = 3000, 400, date(2026, 1, 14)


def accuracy(seed: int = 0) -> Iterator[str]:
    """60 simulated days with weather, seasons, IVAs, and listed and unlisted outages."""
    scores = _replayed(_sources(_market(seed)))
    for title, table in shown_scores(by_lead(scores)).items():
        yield from (title, *table.to_string(index=False).splitlines())
    yield f"simulated, leads 2 to 7: {_summary(scores)} (target: 0.7, and 85 to 95 %)"


def inputs(seed: int = 0) -> Iterator[str]:
    """The same days without one input or another, and tomorrow with each stage."""
    market = _market(seed)
    full, no_weather = _sources(market), ZonalForecasts.of(None)
    days = [replace(day, rows=day.rows.assign(fmax_type="FIXED")) for day in full.days]
    variants = {
        "all inputs": full,
        "no listed outages": replace(full, outages=None),
        "no load, wind and solar": replace(full, zonal=no_weather),
        "no seasonal ratings": replace(full, days=days),
        "none of the three": replace(full, days=days, outages=None, zonal=no_weather),
    }
    for name, sources in variants.items():
        yield f"simulated, leads 2 to 7, {name}: {_summary(_replayed(sources))}"
    for stage in (None, "initial", "prefinal"):
        early = _days(market.stage(stage, market.days), stage) if stage else []
        days = sorted(full.days + early, key=lambda day: day.day)
        sources, replay = replace(full, days=days), Replay()
        for day in market.days[_FIRST_DAYS:]:
            replay.forecast(sources, publication_time(day, _CORE, stage or "initial"), [day])
        yield f"simulated, lead 1, stage {stage}: {_summary(pd.DataFrame(replay.scores), 1)}"


def backtest_time(seed: int = 0) -> Iterator[str]:
    """Each day has its whole history before it."""
    market = simulate(SIZES["demo"], days=FORECAST.history_days + 47, seed=seed, scenario=EVENTFUL)
    for count in (10, 20, 40):
        sources, started = _sources(market), time.process_time()
        _replayed(sources, count)
        yield f"{count} simulated days: {time.process_time() - started:.1f} s of CPU"


def core_week(seed: int = 0) -> Iterator[str]:
    """The whole command on the real grid, where all 3,000 pairs lie within the history."""
    with TemporaryDirectory() as folder:
        scratch, home = Path(folder), Path(folder, "home")
        pairs, count = core_days.catalogue(scratch, _CORE_PAIRS), FORECAST.history_days
        days = [_LAST_CORE_DAY + timedelta(n + 1 - count) for n in range(count + 7)]
        files = [
            core_days.write_reply(
                scratch / f"{day}.json", core_days.presolved_day(pairs, day, n / (count - 1))
            )
            for n, day in enumerate(days[:count])
        ]
        flowrecon(home, "import", *real_data.paths(*real_data.GRID_FOLDERS), *files)
        flowrecon(home, "fit", "--from", _LAST_CORE_DAY)
        random, grid = np.random.default_rng(seed), open_home(home).grid()
        lines = grid["eic"][~grid["eic"].isin(pairs["cne_eic"])].dropna()
        _invented_outages(lines, days, random).to_csv(scratch / "outages.csv", index=False)
        _invented_weather(days, random).to_csv(scratch / "weather.csv", index=False)
        flowrecon(home, "import", scratch / "outages.csv", scratch / "weather.csv")
        cost = flowrecon(home, "forecast", "-o", scratch / "rows.parquet")
    yield f"seven days, {len(pairs):,} pairs, {_CORE_OUTAGES} outages: {cost} (target: 120 s, 2 GB)"


def _market(seed: int) -> SimulatedMarket:
    return simulate(SIZES["demo"], days=_FIRST_DAYS + _SCORED_DAYS, seed=seed, scenario=EVENTFUL)


def _sources(market: SimulatedMarket) -> Sources:
    evidence = public_evidence(market)
    model = GridModel(evidence.grid, evidence.matches, evidence.plant_nodes)
    zonal = ZonalForecasts.of(market.zonal_forecasts)
    return Sources(model, _days(market.published), market.transmission_outages, zonal)


def _days(rows: pd.DataFrame, stage: str = FINAL) -> list[PublishedDay]:
    return published_days(rows.assign(delivery_date=delivery_dates(rows["mtu_utc"])), _CORE, stage)


def _replayed(sources: Sources, count: int = _SCORED_DAYS) -> pd.DataFrame:
    replay = Replay()
    for as_of, days in issue_times(sources, sources.days[-count].day, sources.days[-1].day):
        replay.forecast(sources, as_of, days)
    return pd.DataFrame(replay.scores)


def _summary(scores: pd.DataFrame, least_lead: int = 2) -> str:
    chosen = scores[(scores["quantity"] == "limits") & (scores["lead_days"] >= least_lead)]
    total = by_lead(chosen.assign(lead_days=0)).iloc[0]
    ratio = total["error"] / min(total["last_day_error"], total["same_weekday_error"])
    return (
        f"limits {total['error']:.0f} MW off, {ratio:.2f} times the better baseline, "
        f"coverage {total['coverage_pct']:.1f} %"
    )


def _invented_outages(
    eics: pd.Series, days: list[date], random: np.random.Generator
) -> pd.DataFrame:
    hours = random.integers([0, 8], [24 * len(days), 24 * 14], (_CORE_OUTAGES, 2)).cumsum(axis=1)
    start, end = (day_start(days[0]) + pd.to_timedelta(part, "h") for part in hours.T)
    chosen = eics.sample(_CORE_OUTAGES, random_state=random).to_numpy()
    return pd.DataFrame({"eic": chosen, "start_utc": start, "end_utc": end})


def _invented_weather(days: list[date], random: np.random.Generator) -> pd.DataFrame:
    issues = [
        (hour, zone, day_start(day - timedelta(lead)))
        for day in days
        for hour in day_hours(day)
        for zone in _CORE.zones
        for lead in range(2, 9)
    ]
    rows = pd.DataFrame(issues, columns=["mtu_utc", "zone", "issued_utc"])
    names = ("load_mw", "wind_mw", "solar_mw")
    return rows.assign(**{name: random.uniform(0, 9000, len(rows)).round() for name in names})


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, inputs, backtest_time, core_week)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"of {', '.join(parts)}; default: accuracy")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(parts):
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")
    for name in arguments.names or ["accuracy"]:
        for line in parts[name](arguments.seed):
            print(line, flush=True)


if __name__ == "__main__":
    main()
