"""What each day's own rows show of its topology. The days after it start from that."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial

import pandas as pd

from orchestration.pipeline.executor import map_in_order
from orchestration.pipeline.inputs import Settings
from orchestration.pipeline.step import DailyStep, Result
from orchestration.pipeline.step_home import StepHome
from orchestration.queries.evidence import own_evidence_of_days
from orchestration.steps.evidence_inputs import OWN_EVIDENCE_OF_A_DAY
from recon_core.frames import Calibration, Evidence
from recon_core.settings import MODEL_VERSION, ModelSettings
from recon_core.topology.switches import open_counts
from warehouse.calibrations import calibrated_settings, load_calibration
from warehouse.tables.topology import OBSERVED_TOPOLOGY

_NAMES_IN_WARNING = 5

log = logging.getLogger(__name__)


def _observe(
    calibration: Calibration, settings: ModelSettings, task: tuple[date, Evidence]
) -> tuple[date, pd.DataFrame]:
    from recon_core.fit.daily import day_topology

    day, evidence = task
    return day, day_topology(evidence, calibration, day, settings)


def _warning_of_unplaced(days: Iterable[Evidence]) -> Iterator[Evidence]:
    """The days as they are, with one warning for each listed element that the grid lacks."""
    told: set[str] = set()
    for evidence in days:
        if evidence.outages is not None:
            unplaced = evidence.outages[evidence.outages["branch_id"].isna()]
            if names := sorted({*unplaced["name"].combine_first(unplaced["eic"]).dropna()} - told):
                told.update(names)
                log.warning(
                    "Listed outages of %d element(s) match no branch and are left out: %s. If one "
                    "is in the grid, name its branch in corrections/matches.csv.",
                    len(names),
                    ", ".join(names[:_NAMES_IN_WARNING]),
                )
        yield evidence


def _compute(home: StepHome, days: Sequence[date]) -> Iterator[Result]:
    with home.warehouse.reading() as db:
        calibration_id, calibration = load_calibration(db)
        settings = calibrated_settings(db, "auto")
    work = partial(_observe, calibration, settings)
    tasks = zip(days, _warning_of_unplaced(own_evidence_of_days(home, days)), strict=True)
    for day, topology in map_in_order(home.settings.executor, work, tasks):
        frames = {OBSERVED_TOPOLOGY: topology.assign(calibration_id=calibration_id)}
        yield Result(frames, open_counts(topology), day)


OBSERVE_TOPOLOGY = DailyStep(
    name="observed_topology",
    group="topology",
    description="Tests a day's published rows for the traces of outages and of busbar splits.",
    writes=(OBSERVED_TOPOLOGY,),
    inputs=(*OWN_EVIDENCE_OF_A_DAY, Settings("executor", "keep")),
    version=MODEL_VERSION,
    on_new_version="outdate",
    compute=_compute,
)
