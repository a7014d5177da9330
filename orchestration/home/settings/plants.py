"""The settings for locating plants."""

from orchestration.home.settings.section import Section
from orchestration.home.settings.sources import Url


class PlantsSection(Section):
    """How generation units are located when the register does not know them."""

    nominatim: bool = False
    """Send their names to OpenStreetMap's Nominatim, one a second, and keep the answers."""

    nominatim_url: Url = "https://nominatim.openstreetmap.org"
    """The Nominatim service."""
