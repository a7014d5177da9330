"""Errors on hidden real rows, and what each addition is worth: python -m benchmarks.accuracy"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import get_context
from os import cpu_count, environ

import pandas as pd

from benchmarks import real_data
from recon_core.evaluation.evaluate import Plan, evaluate
from recon_core.frames import Evidence
from recon_core.grid.build import build_grid
from recon_core.grid.matching import match
from recon_core.identity import with_keys
from recon_core.markets import MARKETS
from recon_core.plants import locate_plants, plant_nodes
from recon_core.settings import PRESETS, ModelSettings

_DEFAULT = ModelSettings()
_UNSEEN_GRID = "default, without the grid corrections from published rows"
_VARIANTS = {
    _UNSEEN_GRID: _DEFAULT,
    "without the fit": replace(_DEFAULT, cycles=0),
    "without smoothing": replace(_DEFAULT, smoothing=False),
    "with the paper's centring": replace(_DEFAULT, centring="line_mean"),
    "without the robust loss": replace(_DEFAULT, robust_loss=False),
    "without fuel priors": replace(_DEFAULT, fuel_priors=False),
    "without base-case injections": replace(_DEFAULT, base_case_injections=False),
    "with last known ratings": replace(_DEFAULT, ratings="last_known"),
}
# The last two splits draw nothing at random.
_SEEDS = {"rows": (0,), "gaps": (0,), "pairs": (0, 1), "ahead": (0,), "presolved": (0,)}
_VARIANT_SPLITS = ("gaps", "pairs", "presolved")
_FIGURES = {
    "PTDF %": ("error_of_mean_pct", "ptdf"),
    "Fref MW": ("absolute_error", "fref_mw"),
    "RAM %": ("error_of_mean_pct", "ram_mw"),
    "RAM held %": ("coverage_pct", "ram_mw"),
    "Fref held %": ("coverage_pct", "fref_mw"),
    "PTDF held %": ("coverage_pct", "ptdf"),
    "rows": ("row_count", "ram_mw"),
}


@cache
def _evidence(is_day_ahead: bool, bases: tuple[str, ...]) -> Evidence:
    market = MARKETS["core" if is_day_ahead else "core-intraday"]
    domain = real_data.DAY_AHEAD if is_day_ahead else real_data.INTRADAY
    sources = real_data.frames(*real_data.GRID_FOLDERS, real_data.D2CF, domain)
    rows = with_keys(sources["published_constraints"])
    with real_data.corrections_from(bases):
        grid, _ = build_grid(market, sources, day=real_data.DAY)
        matches = match(grid, rows[rows["is_network"]])
    plants, _ = locate_plants(market, sources["register_units"], day=real_data.DAY)
    nodes = plant_nodes(grid, plants, _DEFAULT.nearest_buses)
    return Evidence(market, grid, matches, nodes, rows, reference=sources["reference_programs"])


def _scores(model: str, split: str, seed: int) -> pd.DataFrame:
    bases = real_data.INDEPENDENT_BASES if model == _UNSEEN_GRID else real_data.ALL_BASES
    plan = Plan([split], {model: (PRESETS | _VARIANTS)[model]}, scored_days=2, seed=seed)
    evidence = _evidence(split == "presolved", bases)
    with real_data.corrections_from(bases):
        scores = evaluate(evidence, plan).scores
    return scores[scores["sample"] == "test"].assign(seed=seed)


def main() -> None:
    tasks = [
        (model, split, seed)
        for model in PRESETS | _VARIANTS
        for split, seeds in _SEEDS.items()
        for seed in seeds
        if model in PRESETS or split in _VARIANT_SPLITS
    ]
    environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(min(cpu_count() or 1, 8), get_context("spawn")) as pool:
        scores = pd.concat(pool.map(_scores, *zip(*tasks, strict=True)))
    means = scores.groupby(["split", "model", "quantity"], sort=False).mean(numeric_only=True)
    table = pd.DataFrame(
        {title: means[name].xs(what, level="quantity") for title, (name, what) in _FIGURES.items()}
    )
    for split, seeds in _SEEDS.items():
        print(f"\n{split}, mean over the seeds {seeds}")
        print(table.loc[split].round(1).to_string(na_rep=""))


if __name__ == "__main__":
    main()
