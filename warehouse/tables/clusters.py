"""Clusters of the fitted GSKs and phase angles."""

from warehouse.schema import Column, Table

_SUBJECT = Column(
    "subject", "VARCHAR", "A zone, for its GSKs; or angles, for the phase angles.", required=True
)
_CLUSTER = Column("cluster", "BIGINT", "Numbered from 1, the largest first.", required=True)

CLUSTERS = Table(
    "clusters",
    "The cluster of each window's GSKs, zone by zone, and of its phase angles.",
    (
        _SUBJECT,
        Column("window_start_utc", "TIMESTAMPTZ", "Start of the window.", "UTC", required=True),
        _CLUSTER,
    ),
    key=("subject", "window_start_utc"),
)

CLUSTER_CENTRES = Table(
    "cluster_centres",
    "Each cluster's mean GSKs or phase angles.",
    (
        _SUBJECT,
        _CLUSTER,
        Column("item_id", "VARCHAR", "The plant_id, or the shifter's branch_id.", required=True),
        Column("value", "DOUBLE", "Mean GSK or angle.", "MW/MW or rad", required=True),
    ),
    key=("subject", "cluster", "item_id"),
)

CLUSTER_ELBOWS = Table(
    "cluster_elbows",
    "The curve from which the number of clusters was chosen.",
    (
        _SUBJECT,
        Column("cluster_count", "BIGINT", "Number of clusters tried.", required=True),
        Column("sum_of_squares", "DOUBLE", "Least within-cluster sum of squares.", required=True),
        Column("is_chosen", "BOOLEAN", "Whether this is the elbow.", required=True),
    ),
    key=("subject", "cluster_count"),
)
