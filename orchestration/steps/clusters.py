"""Clusters of the fitted GSKs and phase angles."""

from datetime import date

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Rows, Settings
from orchestration.pipeline.step import Result, WholeStep
from warehouse.tables.calibration import CALIBRATIONS
from warehouse.tables.clusters import CLUSTER_CENTRES, CLUSTER_ELBOWS, CLUSTERS
from warehouse.tables.fits import GSKS, PHASE_ANGLES


def _calibrated_days(home: Home) -> tuple[date, date]:
    """Only these are clustered, so that a new day costs nothing here."""
    headers = home.warehouse.read(CALIBRATIONS)
    if headers.empty:
        return date.max, date.max
    return headers["first_date"].iloc[-1], headers["last_date"].iloc[-1]


def _fits_version(home: Home) -> object:
    first, last = _calibrated_days(home)
    versions = home.warehouse.ledger().versions
    return [
        [(day, own) for day, own in versions[table.name].items() if day and first <= day <= last]
        for table in (GSKS, PHASE_ANGLES)
    ]


def _compute(home: Home) -> Result:
    from recon_core.clusters import find_clusters

    first, last = _calibrated_days(home)
    with home.warehouse.reading() as db:
        gsks = db.read(
            GSKS,
            first,
            last,
            ["window_start_utc", "zone", "plant_id", "gsk"],
            zone=home.market.zones,
        )
        angles = db.read(PHASE_ANGLES, first, last)
    found = find_clusters(gsks, angles, home.model.seed)
    return Result(
        {CLUSTERS: found.members, CLUSTER_CENTRES: found.centres, CLUSTER_ELBOWS: found.elbows}
    )


FIND_CLUSTERS = WholeStep(
    name="clusters",
    group="evaluation",
    description="Clusters each zone's GSKs, and the phase angles, by k-means with the elbow rule.",
    writes=(CLUSTERS, CLUSTER_CENTRES, CLUSTER_ELBOWS),
    inputs=(
        Rows(GSKS, required=True, version=_fits_version),
        # The version of the GSKs covers these two.
        Rows(PHASE_ANGLES, "keep"),
        Rows(CALIBRATIONS, "keep"),
        Settings("model", version=lambda home: home.model.seed),
    ),
    version=2,
    compute=_compute,
    trigger="unattended",
)
