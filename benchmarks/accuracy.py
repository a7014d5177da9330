"""Errors on hidden real rows, and what each addition is worth: python -m benchmarks.accuracy"""

from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import get_context
from os import cpu_count, environ

import pandas as pd

from benchmarks import real_data
from recon_core.delivery import delivery_dates
from recon_core.evaluation.evaluate import Plan, evaluate
from recon_core.frames import Evidence
from recon_core.grid.build import build_grid
from recon_core.grid.matching import match
from recon_core.identity import with_keys
from recon_core.markets import MARKETS
from recon_core.plants import locate_plants, plant_nodes
from recon_core.settings import PRESETS, PRIORS_ALONE, ModelSettings

_DEFAULT = ModelSettings()
_UNSEEN_GRID = "default, without the grid corrections from published rows"
_NO_FIT, _NO_SMOOTHER, _PRIORS = "without the fit", "without smoothing", "the priors alone"
_NO_D2CF = "default, without the D2CF"
_VARIANTS = {
    _NO_D2CF: _DEFAULT,
    _UNSEEN_GRID: _DEFAULT,
    _NO_FIT: replace(_DEFAULT, cycles=0),
    _NO_SMOOTHER: replace(_DEFAULT, smoothing=False),
    _PRIORS: PRIORS_ALONE,
    "with the paper's centring": replace(_DEFAULT, centring="line_mean"),
    "without the robust loss": replace(_DEFAULT, robust_loss=False),
    "without fuel priors": replace(_DEFAULT, fuel_priors=False),
    "without base-case injections": replace(_DEFAULT, base_case_injections=False),
    "with last known ratings": replace(_DEFAULT, ratings="last_known"),
}
# Each split's real rows and seeds. A split with one seed draws nothing, or changes little with it.
_INTRADAY, _FULL_HOUR, _OTHER_DAYS = "intraday 2025", "one full hour", "day-ahead 2022"
_SPLITS = {
    "days": (_OTHER_DAYS, (0,)),
    "rows": (_INTRADAY, (0,)),
    "gaps": (_INTRADAY, (0,)),
    "pairs": (_INTRADAY, (0, 1)),
    "ahead": (_INTRADAY, (0,)),
    "domains": (_INTRADAY, (0,)),
    "presolved": (_FULL_HOUR, (0,)),
}
_LADDER_SPLITS = ("days", "gaps", "pairs", "presolved")
_VARIANT_SPLITS = {_NO_D2CF: ("ahead",)} | dict.fromkeys(
    (_NO_FIT, _NO_SMOOTHER, _PRIORS), _LADDER_SPLITS
)
_FIGURES = {
    "PTDF %": ("error_of_mean_pct", "ptdf"),
    "Fref MW": ("absolute_error", "fref_mw"),
    "RAM %": ("error_of_mean_pct", "ram_mw"),
    "RAM coverage %": ("coverage_pct", "ram_mw"),
    "Fref coverage %": ("coverage_pct", "fref_mw"),
    "PTDF coverage %": ("coverage_pct", "ptdf"),
    "hub PTDF %": ("error_of_mean_pct", "hub_ptdf"),
    "limits MW": ("absolute_error", "limits_mw"),
    "rows": ("row_count", "ram_mw"),
}


@cache
def _evidence(data: str, bases: tuple[str, ...]) -> Evidence:
    market = MARKETS["core-intraday" if data == _INTRADAY else "core"]
    domain = {
        _INTRADAY: real_data.INTRADAY,
        _FULL_HOUR: real_data.DAY_AHEAD,
        _OTHER_DAYS: "jao/day-ahead-2022/domain.csv",
    }[data]
    sources = real_data.frames(*real_data.GRID_FOLDERS, real_data.D2CF, domain)
    rows = with_keys(sources["published_constraints"])
    day = delivery_dates(rows["mtu_utc"]).min() if data == _OTHER_DAYS else real_data.DAY
    with real_data.corrections_from(bases):
        grid, _ = build_grid(market, sources, day=day)
        matches = match(grid, rows[rows["is_network"]])
    plants, _ = locate_plants(market, sources["register_units"], day=day)
    nodes = plant_nodes(grid, plants, _DEFAULT.nearest_buses)
    reference = None if data == _OTHER_DAYS else sources["reference_programs"]
    return Evidence(market, grid, matches, nodes, rows, reference=reference)


def _scores(model: str, split: str, seed: int) -> pd.DataFrame:
    bases = real_data.INDEPENDENT_BASES if model == _UNSEEN_GRID else real_data.ALL_BASES
    plan = Plan([split], {model: (PRESETS | _VARIANTS)[model]}, scored_days=2, seed=seed)
    evidence = _evidence(_SPLITS[split][0], bases)
    if model == _NO_D2CF:
        evidence = replace(evidence, reference=None)
    with real_data.corrections_from(bases):
        scores = evaluate(evidence, plan).scores
    return scores[scores["sample"] == "test"].assign(seed=seed)


def _tasks(splits: list[str], models: list[str]) -> list[tuple[str, str, int]]:
    return [
        (model, split, seed)
        for model in models
        for split in splits
        for seed in _SPLITS[split][1]
        if model in PRESETS or split in _VARIANT_SPLITS.get(model, _LADDER_SPLITS[1:])
    ]


def _print_ladder(table: pd.DataFrame) -> None:
    steps = {_PRIORS: "priors", _NO_SMOOTHER: "+ fit", _NO_FIT: "+ smoother", "default": "+ both"}
    for figure in ("PTDF %", "RAM %"):
        errors = table[figure].unstack().reindex(columns=list(steps)).dropna()
        if len(errors):
            print(f"\nWhat the fit and the smoother add to the priors: {figure}")
            print(errors.rename(columns=steps).round(1).to_string())


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--split", action="append", choices=_SPLITS, help="by default, all")
    parser.add_argument("--ladder", action="store_true", help="only the fit and the smoother")
    parser.add_argument("--workers", type=int, default=min(cpu_count() or 1, 8))
    args = parser.parse_args()
    ladder = ["default", _NO_FIT, _NO_SMOOTHER, _PRIORS]
    splits = args.split or list(_LADDER_SPLITS if args.ladder else _SPLITS)
    tasks = _tasks(splits, ladder if args.ladder else [*PRESETS, *_VARIANTS])
    environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(args.workers, get_context("spawn")) as pool:
        scores = pd.concat(pool.map(_scores, *zip(*tasks, strict=True)))
    means = scores.groupby(["quantity", "split", "model"], sort=False).mean(numeric_only=True)
    scored = set(scores["quantity"])
    table = pd.DataFrame(
        {title: means[name][what] for title, (name, what) in _FIGURES.items() if what in scored}
    )
    for split in splits:
        data, seeds = _SPLITS[split]
        print(f"\n{split} ({data}), mean over the seeds {seeds}")
        print(table.loc[split].dropna(axis=1, how="all").round(1).to_string(na_rep=""))
    _print_ladder(table)


if __name__ == "__main__":
    main()
