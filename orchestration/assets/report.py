"""The report, as the last asset of the graph."""

from pathlib import Path

from orchestration.home import Home
from orchestration.steps import Result, WholeStep
from warehouse.tables.calibration import ELEMENT_ERRORS, OBJECTIVE_HISTORY, SUSCEPTANCES
from warehouse.tables.clusters import CLUSTER_CENTRES, CLUSTER_ELBOWS, CLUSTERS
from warehouse.tables.daily import COMPLETED_CONSTRAINTS
from warehouse.tables.scores import ELEMENT_SCORES, SCORES


def report_path(home: Home) -> Path:
    return home.path / "report.html"


def _write(home: Home) -> Result:
    from orchestration.report.content import Focus
    from orchestration.report.page import write_report

    path = report_path(home)
    write_report(home, path, Focus())
    return Result({}, {"report": path, "size_mb": round(path.stat().st_size / 1e6, 2)})


WRITE_REPORT = WholeStep(
    name="report",
    group="analysis",
    description="One HTML file that shows the result, and how far it can be trusted.",
    writes=(),
    reads=(
        *(COMPLETED_CONSTRAINTS, SUSCEPTANCES, OBJECTIVE_HISTORY, ELEMENT_ERRORS),
        *(SCORES, ELEMENT_SCORES, CLUSTERS, CLUSTER_CENTRES, CLUSTER_ELBOWS),
    ),
    needs=(COMPLETED_CONSTRAINTS,),
    compute=_write,
    trigger="unattended",
)
