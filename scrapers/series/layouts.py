"""The names under which series are saved. Case, blanks and punctuation play no part."""

# The series of `zonal_series`, by quantity and timing.
SERIES = {
    (quantity, timing): f"{quantity}{suffix}_mw"
    for quantity in ("load", "solar", "wind", "wind_onshore", "wind_offshore", "net_position")
    for timing, suffix in (("actual", ""), ("forecast", "_day_ahead"))
} | {("price", "forecast"): "price_eur_mwh"}
FORECAST_SERIES = ("load_mw", "wind_mw", "solar_mw")

PRODUCTION_TYPES = {
    "Solar": "solar",
    "Wind Onshore": "wind_onshore",
    "Wind Offshore": "wind_offshore",
}
# A column's quantity and timing. Where one is None, a column or the file's name has to tell it.
COLUMNS: dict[str, tuple[str | None, str | None]] = {
    **{name: meaning for meaning, name in SERIES.items()},
    "net_export_mw": ("net_position", "actual"),
    "net_export_day_ahead_mw": ("net_position", "forecast"),
    # entsoe-py
    "Actual Load": ("load", "actual"),
    "Forecasted Load": ("load", "forecast"),
    "0": (None, "forecast"),
    **{name: (quantity, None) for name, quantity in PRODUCTION_TYPES.items()},
    # entsoe-py, and the platform's site before and after its renewal
    **{
        form.format(name): (quantity, timing)
        for name, quantity in PRODUCTION_TYPES.items()
        for form, timing in (
            ("{} Actual Aggregated", "actual"),
            ("{} - Actual Aggregated [MW]", "actual"),
            ("Generation - {} [MW] Day Ahead", "forecast"),
        )
    },
    "Actual Total Load (MW)": ("load", "actual"),
    "Day-ahead Total Load Forecast (MW)": ("load", "forecast"),
    "Day-ahead Price (EUR/MWh)": ("price", "forecast"),
    "Day-ahead (EUR/MWh)": ("price", "forecast"),
    "Generation (MW)": (None, "actual"),
    "Actual (MW)": (None, "actual"),
    "Day-ahead (MW)": (None, "forecast"),
    # the File Library
    "TotalLoadValue": ("load", None),
    "TotalLoad[MW]": ("load", None),
    "Price[Currency/MWh]": ("price", "forecast"),
    "ActualGenerationOutput": (None, "actual"),
    "ActualGenerationOutput[MW]": (None, "actual"),
    "AggregatedGenerationForecast": (None, None),
    "DayAheadGenerationForecast[MW]": (None, "forecast"),
}
LIBRARY_PRICE = "Price"
# What a file's name, or --kind, says. A name with one of the other words settles nothing.
_OTHER_WORDS = "intra.?day|current|(week|month|year).?ahead|imbalance|spread"
QUANTITY_WORDS = {
    "price": "price",
    "net_position": "net.?pos",
    "solar": "solar(?!.generation.forecast)",
    "wind_onshore": "onshore",
    "wind_offshore": "offshore",
    "": _OTHER_WORDS,
}
TIMING_WORDS = {"actual": "actual", "forecast": "forecast|day.?ahead", "": _OTHER_WORDS}

AREA = ("zone", "AreaCode", "Area", "AreaMapCode", "MapCode", "bidding_zone", "country_code")
AREA_TYPE = "AreaTypeCode"
PRODUCTION_TYPE = ("GenerationUnitType", "ProductionType", "ProductionTypeName", "fuel")
UPDATED = ("UpdateTime(UTC)", "UpdateTime")
ISSUED_UTC = ("issued_utc", "issue_time_utc", "issued_at_utc", "issue_utc", "as_of_utc")
ISSUED_LOCAL = ("issued_local", "issue_time_local")
ISSUED_WITH_OFFSET = ("issued", "issue_time", "issued_at", "as_of")

UNIT = ("unit_eic", "GenerationUnitCode", "GenerationUnitEIC")
UNIT_NAME = ("unit_name", "GenerationUnitName", "PowerSystemResourceName")
UNIT_VALUES = {
    "output_mw": (
        *("output_mw", "ActualGenerationOutput[MW]", "ActualGenerationOutput"),
        *("Actual Generation (MW)", "Generation (MW)"),
    ),
    "consumption_mw": (
        *("consumption_mw", "ActualConsumption[MW]", "ActualConsumption", "Consumption (MW)"),
    ),
}
UNIT_CAPACITY = ("capacity_mw", "InstalledGenCapacity", "GenerationUnitInstalledCapacity(MW)")
METRICS = {"Actual Aggregated": "output_mw", "Actual Consumption": "consumption_mw"}

# Columns that repeat another, or hold what Flowrecon has no use for.
UNUSED = (
    *("Year", "Month", "Day", "AreaName", "AreaDisplayName", "InstanceCode", "delivery_date"),
    *(*AREA[1:], AREA_TYPE, *UPDATED, *UNIT_VALUES["consumption_mw"][1:3]),
)
UNUSED_WORDS = r"intraday|current|consumption"
