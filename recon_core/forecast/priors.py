"""The forecast's priors and scales, each with its reason."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ForecastPriors:
    # Eight of each weekday. Older days lie in another season, with other constraints.
    history_days: int = 56
    # The fewest whose extremes lie well outside a 90 % interval.
    samples: int = 32
    # About twice the presolved rows of a Core hour.
    rows_per_sample: int = 240
    # The most rows that a forecast lists for an hour, and how tight one must be in some sample.
    rows_per_hour: int = 300
    least_tightness: float = 0.8
    # Beyond this lead, outage plans are incomplete and weather forecasts say nothing.
    trusted_lead_days: int = 14

    # Modes of error through the grid. Smaller ones are left to each constraint's own level.
    modes: int = 48
    least_mode_share: float = 2e-3
    # PTDFs that correlate less with the physics' belong to another branch, or another topology.
    least_agreement: float = 0.4

    # Variances, relative to that of an hour's own error in a mode.
    level_variance: float = 10.0
    calendar_variance: float = 0.5
    weather_variance: float = 0.5
    row_variance: float = 0.1
    # Hours in a row err alike, so this many count as one.
    hours_per_observation: float = 6.0
    # A constraint published in this many hours has half of its level from its own rows.
    level_hours: float = 1.0
    # The regression forgets slowly, since the grid's response to the weather lasts.
    memory_days: float = 40.0
    # Weather systems span several zones, so a few patterns carry most of the forecasts.
    weather_patterns: int = 8

    # The weight of a past day falls over weeks, as seasons and monitored constraints change.
    analogue_days: float = 28.0
    # Unlisted outages and switching last for days, so the latest days weigh more at short leads.
    persistence_days: float = 3.0
    persistence_weight: float = 5.0
    # A day of the other kind counts this much: a day off has its own rules, not only its flows.
    other_kind_weight: float = 0.15

    # What the regression fits uses up the variety of about this many days.
    fitted_days: float = 12.0

    # A TSO changes its ratings' season within this many days of the usual date.
    season_days: int = 10

    # An unpublished row's error, as a share of the flow that trade can put on it.
    slack_error: float = 0.06
    # A row that would cut a published domain by this many errors was not monitored in that hour.
    unmonitored_errors: float = 4.0
    # An adjustment seen in n days of history recurs with probability n / (n + this).
    event_days: float = 3.0

    # With fewer days than this, their own variety is too small, and drawn errors are added:
    # to PTDFs and flows, as shares of their size, and to the RAMs of a whole domain together.
    enough_days: int = 7
    drawn_ptdf_error: float = 0.15
    drawn_flow_error: float = 0.15
    drawn_ram_error: float = 0.12
    # A day's final domain differs this much less from its earlier stage than from another day's.
    stage_error_share: float = 0.5

    # The record of this many days counts for half of what it suggests.
    record_days: int = 28
    half_trust_days: float = 4.0


FORECAST = ForecastPriors()
