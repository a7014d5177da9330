"""Errors on rows that were hidden from the fit."""

from warehouse.schema import ELEMENT_KEY, Column, Table

_SPLIT = Column(
    "split",
    "VARCHAR",
    "How rows were hidden: rows, hours, pairs, gaps, ahead, days, domains or presolved.",
    required=True,
)
_MODEL = Column(
    "model", "VARCHAR", "default, paper, priors, line_mean or nearest_hour.", required=True
)
_ROW_COUNT = Column("row_count", "BIGINT", "Rows scored; for limits_mw, hours.", required=True)
_QUANTITY_UNIT = "the quantity's"

SCORES = Table(
    "scores",
    "The paper's four error measures, and the intervals' coverage, from the last evaluation.",
    (
        _SPLIT,
        _MODEL,
        Column("sample", "VARCHAR", "test for hidden rows, train for fitted ones.", required=True),
        Column(
            "quantity",
            "VARCHAR",
            "ptdf (zone to zone), fref_mw, ram_mw, hub_ptdf (all virtual hubs), ptdf_<HUB> (one "
            "of them) or limits_mw (each zone's least and largest net position).",
            required=True,
        ),
        _ROW_COUNT,
        Column("day_count", "BIGINT", "Delivery days on which those rows lie.", required=True),
        Column("absolute_error", "DOUBLE", "Mean absolute error, δabs.", _QUANTITY_UNIT),
        Column("error_of_spread_pct", "DOUBLE", "δabs over the standard deviation, δσ.", "%"),
        Column("error_of_line_mean_pct", "DOUBLE", "δabs over that of line_mean, δrNull.", "%"),
        Column("error_of_mean_pct", "DOUBLE", "δabs over the mean absolute value, δμ.", "%"),
        Column("coverage_pct", "DOUBLE", "Values inside their 90 % interval.", "%"),
        Column("interval_width", "DOUBLE", "Median width of that interval.", _QUANTITY_UNIT),
    ),
)

ELEMENT_SCORES = Table(
    "element_scores",
    "Each element's error on its hidden rows, from the last evaluation.",
    (
        _SPLIT,
        _MODEL,
        ELEMENT_KEY,
        Column("quantity", "VARCHAR", "ptdf_<HUB> or ram_mw.", required=True),
        _ROW_COUNT,
        Column(
            "error_pct",
            "DOUBLE",
            "Mean absolute error over the element's mean absolute RAM, or PTDF in all zones.",
            "%",
        ),
    ),
)
