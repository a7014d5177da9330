"""The domain's programs: the stacked dual simplex against HiGHS, and a whole day."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.domain.comparison import compare_domains
from recon_core.domain.polytope import Polytope
from recon_core.domain.simplex import maximise_all
from recon_core.markets import MARKETS

T = TypeVar("T")
_CORE = MARKETS["core"]
_OUTAGES_PER_ELEMENT = 20
_SAMPLES = 40


def domain_programs() -> Iterator[str]:
    """HiGHS keeps one warm model for each polytope, and holds only the rows that were violated."""
    random = np.random.default_rng(0)
    ptdf, ram_mw = _invented_rows(random, 400)
    normals = ptdf[:, 1:] - ptdf[:, :1]
    sampled = normals + random.normal(0, 0.003, (_SAMPLES, *normals.shape))
    limits = ram_mw * random.normal(1, 0.1, (_SAMPLES, len(ram_mw)))
    axes = np.eye(normals.shape[1])
    for name, task in (
        ("limits of sampled domains", (sampled, limits, np.vstack([axes, -axes]))),
        ("reach of each row, as in presolve", (normals[None], ram_mw[None], normals)),
    ):
        ours, our_s = _cpu_timed(partial(maximise_all, *task))
        theirs, their_s = _cpu_timed(partial(_by_highs, *task))
        yield (
            f"{name}, {theirs.size:,} programs: {our_s:.3f} s, HiGHS {their_s:.3f} s, "
            f"equal to {np.abs(ours.values - theirs).max():.0e} MW"
        )


def domain_day() -> Iterator[str]:
    """A hard case: far more of these random rows shape a domain than of real ones."""
    random = np.random.default_rng(0)
    for pairs in (300, 3000, 8000):
        rows = pd.concat(
            _completed(*_invented_rows(random, 2 * pairs)).assign(mtu_utc=hour)
            for hour in pd.date_range("2025-01-15", periods=24, freq="h", tz="UTC")
        )
        yield f"{pairs:,} pairs: {_cpu_timed(partial(compare_domains, rows, _CORE))[1]:.1f} s"


def _invented_rows(random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """Each element's PTDFs and RAM move a little with its contingency."""
    elements, zones = count // _OUTAGES_PER_ELEMENT // 2, len(_CORE.zones)
    ptdf = np.repeat(random.normal(0, 0.06, (elements, zones)), _OUTAGES_PER_ELEMENT, axis=0)
    ptdf += random.normal(0, 0.01, ptdf.shape)
    ram_mw = np.repeat(random.uniform(400, 2000, 2 * elements), _OUTAGES_PER_ELEMENT)
    return np.vstack([ptdf, -ptdf]), ram_mw * random.uniform(0.8, 1.2, len(ram_mw))


def _completed(ptdf: Floats, ram_mw: Floats) -> pd.DataFrame:
    rows = pd.DataFrame(ptdf, columns=[f"ptdf_{zone}" for zone in _CORE.zones])
    is_published = pd.Series(ram_mw / ptdf.std(axis=1)).rank() <= 120
    names = ("element_key", "contingency_key", "tso", "cne_name", "direction", "contingency_name")
    return rows.assign(
        **dict.fromkeys(names, ""),
        ram_mw=ram_mw,
        ram_high_mw=ram_mw + 100,
        se_ptdf=0.005,
        is_network=True,
        origin=np.where(is_published, "published", "reconstructed"),
    )


def _by_highs(normals: Floats, limits: Floats, directions: Floats) -> Floats:
    models = (Polytope(*rows) for rows in zip(normals, limits, strict=True))
    optima = ([model.maximise(aim) for aim in directions] for model in models)
    return np.array([[found.value if found else np.nan for found in own] for own in optima])


def _cpu_timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return work(), time.process_time() - started
