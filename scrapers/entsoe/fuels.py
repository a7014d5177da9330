"""ENTSO-E's production types, as the fuels that the model tells apart."""

from scrapers.tables import column_key

_TYPES = (
    ("B01", "Biomass", "biomass"),
    ("B02", "Fossil Brown coal/Lignite", "lignite"),
    ("B03", "Fossil Coal-derived gas", "gas"),
    ("B04", "Fossil Gas", "gas"),
    ("B05", "Fossil Hard coal", "coal"),
    ("B06", "Fossil Oil", "oil"),
    ("B07", "Fossil Oil shale", "oil"),
    ("B10", "Hydro Pumped Storage", "hydro_pumped"),
    ("B11", "Hydro Run-of-river and poundage", "hydro_river"),
    ("B11", "Hydro Run-of-river and pondage", "hydro_river"),
    ("B12", "Hydro Water Reservoir", "hydro_reservoir"),
    ("B14", "Nuclear", "nuclear"),
    ("B16", "Solar", "solar"),
    ("B18", "Wind Offshore", "wind"),
    ("B19", "Wind Onshore", "wind"),
)
_FUELS = {column_key(spelling): fuel for *spellings, fuel in _TYPES for spelling in spellings}
_OTHER_TYPES = (
    *("Fossil Peat", "Geothermal", "Marine", "Other", "Other renewable", "Waste"),
    "Energy storage",
)
FUEL_NAMES = {fuel: name for _, name, fuel in reversed(_TYPES)} | {"other": "Other"}


def fuel_of(production_type: str | None) -> str | None:
    """The fuel of a production type, given by its code or its name."""
    return _FUELS.get(column_key(production_type), "other") if production_type else None


def is_production_type(name: str) -> bool:
    return column_key(name) in _FUELS or name in _OTHER_TYPES
