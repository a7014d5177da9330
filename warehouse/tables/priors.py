"""The GSK priors."""

from warehouse.schema import DELIVERY_DATE, ZONE, Column, Table

GSK_PRIORS = Table(
    "gsk_priors",
    "Each plant's prior GSK for a day's peak and off-peak hours.",
    (
        DELIVERY_DATE,
        Column("is_peak", "BOOLEAN", "08:00 to 20:00 local, Monday to Friday.", required=True),
        ZONE,
        Column("plant_id", "VARCHAR", "The plant.", required=True),
        Column("gsk", "DOUBLE", "Share of a change in the net position.", "MW/MW", required=True),
        Column(
            "method",
            "VARCHAR",
            "scr where output was regressed, and capacity where the zone was short of data.",
            required=True,
        ),
        Column("passes", "BIGINT", "Passes of the day-ahead iteration; 50 if it did not settle."),
    ),
    key=("is_peak", "zone", "plant_id"),
)
