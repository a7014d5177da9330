"""Forecasts as they were issued, their scores, and those of backtests."""

from dataclasses import replace

from warehouse.schema import DELIVERY_DATE, MTU_UTC, Column, Table
from warehouse.tables.daily import COMPLETED_CONSTRAINTS

_ISSUE = (
    Column("lead_days", "BIGINT", "Days since the last published one.", "days", required=True),
    Column("stage", "VARCHAR", "initial or prefinal, where that stage of the day was out."),
    Column("issued_utc", "TIMESTAMPTZ", "When the forecast was made.", "UTC", required=True),
)
_AS_COMPLETED = (
    *("element_key", "contingency_key", "tso", "cne_name", "cne_eic", "direction"),
    *("substation_from", "substation_to", "contingency_name", "contingency_eics", "is_network"),
    *("fref_mw", "fmax_mw", "frm_mw", "ram_mw", "ram_low_mw", "ram_high_mw"),
    *("se_fref_mw", "se_ptdf", "is_monitored", "monitored_probability", "last_published_utc"),
)

FORECAST_CONSTRAINTS = Table(
    "forecast_constraints",
    "Each coming hour's likely constraints, for every forecast that was issued.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        *map(COMPLETED_CONSTRAINTS.column, _AS_COMPLETED),
        Column("origin", "VARCHAR", "Always forecast.", required=True),
        Column(
            "binding_probability",
            "DOUBLE",
            "Probability that the row sets a net-position limit or a bilateral exchange.",
        ),
        *_ISSUE,
    ),
    key=("issued_utc", "mtu_utc"),
    has_ptdfs=True,
)

FORECAST_LIMITS = Table(
    "forecast_limits",
    "Each coming hour's net-position limits and bilateral exchanges, for every forecast that was "
    "issued. A figure is null where the domain is open.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        Column(
            "kind", "VARCHAR", "min_net_position, max_net_position or max_exchange.", required=True
        ),
        Column("hub", "VARCHAR", "The zone, or the exporting one of an exchange.", required=True),
        Column("to_hub", "VARCHAR", "The importing zone of an exchange."),
        Column("low_mw", "DOUBLE", "Lower end of the 90 % interval.", "MW"),
        Column("limit_mw", "DOUBLE", "The median.", "MW"),
        Column("high_mw", "DOUBLE", "Upper end of the 90 % interval.", "MW"),
        Column("model_low_mw", "DOUBLE", "The lower end, before the home's record counts.", "MW"),
        Column("model_mw", "DOUBLE", "The median, before the home's record counts.", "MW"),
        Column("model_high_mw", "DOUBLE", "The upper end, before the home's record counts.", "MW"),
        Column("last_day_mw", "DOUBLE", "At the same hour of the last published day.", "MW"),
        Column("same_weekday_mw", "DOUBLE", "The same, of the last on this weekday.", "MW"),
        *_ISSUE,
    ),
    key=("issued_utc", "mtu_utc"),
)

FORECAST_OUTCOMES = replace(
    FORECAST_LIMITS,
    name="forecast_outcomes",
    meaning="The issued net-position limits of the days that have since been published.",
    columns=(
        *FORECAST_LIMITS.columns,
        Column("published_mw", "DOUBLE", "The limit of the published domain.", "MW"),
    ),
)

FORECAST_SCORES = Table(
    "forecast_scores",
    "The errors of each issued forecast of a published day, beside those of two baselines.",
    (
        DELIVERY_DATE,
        *_ISSUE,
        Column("quantity", "VARCHAR", "ptdf, ram (MW) or limits (MW).", required=True),
        Column("count", "BIGINT", "Values that the forecast and both baselines have."),
        Column("error", "DOUBLE", "The forecast's mean absolute error on them."),
        Column("last_day_error", "DOUBLE", "That of the last published day."),
        Column("same_weekday_error", "DOUBLE", "That of the last day on the same weekday."),
        Column("coverage_pct", "DOUBLE", "Published values inside the 90 % interval.", "%"),
        Column("listed_pct", "DOUBLE", "Published values for which the forecast has one.", "%"),
    ),
    key=("issued_utc",),
)

BACKTEST_OUTCOMES = replace(
    FORECAST_OUTCOMES,
    name="backtest_outcomes",
    meaning="The net-position limits that the latest backtest of each day forecast.",
    key=("delivery_date",),
)

BACKTEST_SCORES = replace(
    FORECAST_SCORES,
    name="backtest_scores",
    meaning="The errors of the latest backtest of each day, beside those of two baselines.",
    key=("delivery_date",),
)
