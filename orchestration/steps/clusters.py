"""Clusters of the fitted GSKs and phase angles."""

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Settings, tables
from orchestration.pipeline.step import Result, WholeStep
from orchestration.queries.evidence import calibration_window
from warehouse.tables.clusters import CLUSTER_CENTRES, CLUSTER_ELBOWS, CLUSTERS
from warehouse.tables.fits import GSKS, PHASE_ANGLES


def _compute(home: Home) -> Result:
    from recon_core.clusters import find_clusters

    first, last = calibration_window(home)
    with home.warehouse.reading() as db:
        gsks = db.read(GSKS, first, last, ["window_start_utc", "zone", "plant_id", "gsk"])
        angles = db.read(PHASE_ANGLES, first, last)
    found = find_clusters(gsks, angles, home.model.seed)
    return Result(
        {CLUSTERS: found.members, CLUSTER_CENTRES: found.centres, CLUSTER_ELBOWS: found.elbows}
    )


FIND_CLUSTERS = WholeStep(
    name="clusters",
    group="analysis",
    description="Clusters each zone's GSKs, and the phase angles, by k-means with the elbow rule.",
    writes=(CLUSTERS, CLUSTER_CENTRES, CLUSTER_ELBOWS),
    inputs=(
        *tables(GSKS, PHASE_ANGLES),
        Settings(
            "model", version=lambda home: (home.settings.model.calibration_days, home.model.seed)
        ),
    ),
    compute=_compute,
    trigger="unattended",
)
