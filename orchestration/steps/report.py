"""The report, as the last asset of the graph."""

from pathlib import Path

from orchestration.home.folder import Home
from orchestration.pipeline.freshness import states
from orchestration.pipeline.inputs import Fact, Input, Rows, Settings, tables
from orchestration.pipeline.step import Result, WholeStep
from orchestration.pipeline.step_home import StepHome
from orchestration.report.section import all_sections
from orchestration.report.staleness import Staleness
from orchestration.steps.days import COMPLETE_DAYS
from orchestration.steps.scores import SCORE_MODELS
from warehouse.calibrations import PARTS
from warehouse.tables.calibration import (
    CALIBRATIONS,
)
from warehouse.tables.clusters import CLUSTER_CENTRES, CLUSTER_ELBOWS, CLUSTERS
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.fits import DAILY_FITS
from warehouse.tables.grid import BRANCHES, BUSES, CONTINGENCY_MATCHES, ELEMENT_MATCHES, PLANTS
from warehouse.tables.scores import ELEMENT_SCORES, SCORES


def report_path(home: Home) -> Path:
    return home.path / "report.html"


def staleness(home: Home) -> Staleness:
    ledger = home.warehouse.ledger()
    days = states(home, COMPLETE_DAYS, ledger)
    return Staleness(
        days=tuple(day for day, state in days.items() if day and state != "fresh"),
        scores=states(home, SCORE_MODELS, ledger)[None] == "changed",
    )


_STALENESS = Fact("staleness", staleness)


def _write(home: StepHome) -> Result:
    from orchestration.report.content import Focus
    from orchestration.report.page import write_report

    path = report_path(home)
    write_report(home, path, Focus(), home.fact(_STALENESS))
    return Result({}, {"report": path, "size_mb": round(path.stat().st_size / 1e6, 2)})


def _inputs() -> tuple[Input, ...]:
    shared: tuple[Input, ...] = (
        Rows(COMPLETED_CONSTRAINTS, required=True),
        *tables(DAILY_FITS, CALIBRATIONS, *PARTS.values(), SCORES, ELEMENT_SCORES),
        *tables(CLUSTERS, CLUSTER_CENTRES, CLUSTER_ELBOWS),
        *tables(BUSES, BRANCHES, PLANTS, ELEMENT_MATCHES, CONTINGENCY_MATCHES),
        Settings("model", version=lambda home: home.settings.model.preset),
        _STALENESS,
    )
    own = [declared for section in all_sections() for declared in section.inputs]
    return tuple({(type(i), i.name): i for i in (*own, *shared)}.values())


WRITE_REPORT = WholeStep(
    name="report",
    group="report",
    description="One HTML file that shows the result, and how far it can be trusted.",
    writes=(),
    inputs=_inputs(),
    compute=_write,
    trigger="unattended",
)
