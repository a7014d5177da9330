"""The settings of downloads."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, NonNegativeFloat, PositiveFloat, PositiveInt

from orchestration.home.settings.section import Section, one_of

SOURCE_NAMES = (
    *("jao_domain", "jao_initial_domain", "jao_prefinal_domain", "jao_d2cf", "jao_lta"),
    *("jao_allocation_constraints", "jao_max_net_positions", "jao_max_exchanges"),
    *("jao_net_positions", "jao_active_constraints", "jao_alpha_factors", "jao_price_spreads"),
    *("gridkit", "static_grid_model", "scigrid", "plant_register"),
    *("entsoe_outages", "entsoe_prices", "entsoe_forecasts", "entsoe_series"),
    *("entsoe_capacities", "entsoe_units"),
)


def _web_address(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError(f"'{text}' is no address. It must start with https:// or http://.")
    return text.rstrip("/")


Url = Annotated[str, AfterValidator(_web_address)]


class Sources(Section):
    """What is downloaded, and from where. ENTSO-E's token is read from ENTSOE_API_TOKEN alone."""

    offline: bool = False
    """Download nothing: for a home that is filled by `flowrecon import`."""

    constraints: Annotated[str, AfterValidator(one_of(("presolved", "full", "active")))] = (
        "presolved"
    )
    """Which of Core's rows to download: presolved, full, or active (day-ahead only)."""

    intraday_computation: Annotated[
        str, AfterValidator(one_of(tuple("abcde"))), AfterValidator(str.upper)
    ] = "B"
    """Which of the intraday computations, A to E, a core-intraday home downloads."""

    skip: list[Annotated[str, AfterValidator(one_of(SOURCE_NAMES))]] = []  # noqa: RUF012
    """Sources that `run` and the schedule leave out, by their assets' names."""

    follow_grid_releases: bool = True
    """Download each new release of the static grid model, in place of the one in the home."""

    reread_hours: NonNegativeFloat = 12.0
    """How long to wait before ENTSO-E's data of the last days is read again."""

    timeout_s: PositiveFloat = 120.0
    """How long a service may stay silent during a request."""

    attempts: PositiveInt = 4
    """How often a request is tried."""

    retry_wait_s: NonNegativeFloat = 2.0
    """The wait before the second try. It doubles each time, and is never below Retry-After."""

    jao_url: Url = "https://publicationtool.jao.eu"
    """JAO's publication tool."""

    cwe_url: Url = "https://utilitytool.jao.eu"
    """JAO's utility tool for CWE."""

    static_grid_url: Url = "https://www.jao.eu/static-grid-model"
    """The page that links the static grid model's releases."""

    gridkit_url: Url = "https://raw.githubusercontent.com/PyPSA/pypsa-eur"
    """The repository that holds the GridKit extracts."""

    scigrid_url: Url = "https://www.power.scigrid.de/releases_archive"
    """The folder of SciGRID's releases."""

    jrc_url: Url = "https://zenodo.org/records/3574566/files"
    """The folder of the JRC's plant register."""

    entsoe_url: Url = "https://web-api.tp.entsoe.eu/api"
    """The API of ENTSO-E's Transparency Platform."""
