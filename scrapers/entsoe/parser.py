"""Tells which document an API reply is, and parses it."""

from scrapers.entsoe import outages, units, zonal
from scrapers.entsoe.document import is_document, means_no_data, open_document, refusal
from scrapers.errors import InputError
from scrapers.files import RawFile
from scrapers.parsed import Parsed

_PARSERS = {
    "A09": zonal.parse_flows,
    "A11": zonal.parse_flows,
    "A25": zonal.parse_net_positions,
    "A44": zonal.parse_prices,
    "A65": zonal.parse_load,
    "A69": zonal.parse_renewables,
    "A71": units.parse_capacities,
    "A73": units.parse_output,
    "A75": zonal.parse_renewables,
    "A78": outages.parse_outages,
    "A95": units.parse_master_data,
}


def parse(file: RawFile) -> Parsed | None:
    """An XML reply. None for any other file."""
    if not is_document(file):
        return None
    document = open_document(file)
    if reason := refusal(document):
        if means_no_data(reason):
            return Parsed("ENTSO-E reply with no data", {})
        raise InputError(
            f"{file.name} holds no data: ENTSO-E refused the request ({reason[:200]}). "
            "Fix that, and download it again."
        )
    document_type = document.required("type")
    if document_type not in _PARSERS:
        raise InputError(
            f"{file.name} is an ENTSO-E document of type {document_type[:20]}. Flowrecon reads "
            f"{', '.join(_PARSERS)}. Leave it out."
        )
    return _PARSERS[document_type](document)
