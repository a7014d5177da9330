"""Power plants: where they are, and the buses at which they may inject."""

from recon_core.plants.locating import Geocoder, locate_plants
from recon_core.plants.nodes import plant_nodes

__all__ = ["Geocoder", "locate_plants", "plant_nodes"]
