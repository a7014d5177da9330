"""How large a simulated market is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MarketSize:
    """The counts that make a simulated market.

    ``published_share`` is the published rows over all pairs and hours. ``history_days`` of unit
    output and zonal series come before the first day, for the regression of the GSK priors.
    """

    days: int
    history_days: int
    buses_380_kv: int
    buses_220_kv: int
    tie_lines_per_border: int
    phase_shifters: int
    missing_lines: int
    plants: int
    monitored_lines: int
    outages: int
    pairs: int
    published_share: float


SIZES = {
    "tiny": MarketSize(
        days=2,
        history_days=7,
        buses_380_kv=36,
        buses_220_kv=0,
        tie_lines_per_border=2,
        phase_shifters=2,
        missing_lines=1,
        plants=20,
        monitored_lines=12,
        outages=10,
        pairs=28,
        published_share=0.45,
    ),
    "demo": MarketSize(
        days=5,
        history_days=14,
        buses_380_kv=150,
        buses_220_kv=60,
        tie_lines_per_border=3,
        phase_shifters=5,
        missing_lines=3,
        plants=70,
        monitored_lines=28,
        outages=32,
        pairs=84,
        published_share=0.2,
    ),
    "paper": MarketSize(
        days=210,
        history_days=28,
        buses_380_kv=700,
        buses_220_kv=1080,
        tie_lines_per_border=5,
        phase_shifters=12,
        missing_lines=12,
        plants=437,
        monitored_lines=102,
        outages=133,
        pairs=336,
        published_share=0.023,
    ),
}
