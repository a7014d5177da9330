"""Documents about zones and borders: load, wind and solar, prices, net positions and flows."""

from collections.abc import Callable

from scrapers.entsoe.areas import area_name
from scrapers.entsoe.curves import Curves
from scrapers.entsoe.document import Node
from scrapers.parsed import Parsed
from scrapers.series.zonal import with_prices

# A series' area, name and sign; or None for one that Flowrecon has no use for.
Label = tuple[str, str, int] | None

_PROCESS_SUFFIXES = {"A16": "_mw", "A01": "_day_ahead_mw"}
_RENEWABLES = {"B16": "solar", "B18": "wind_offshore", "B19": "wind_onshore"}
_DAY_AHEAD = "A01"
_CONTRACTS = {_DAY_AHEAD: "day_ahead", "A05": "total", "A07": "intraday"}
_WHOLE_REGION = "REGION_CODE"


def parse_load(document: Node) -> Parsed:
    """A65: actual or day-ahead."""
    suffix = _suffix(document)

    def label(series: Node) -> Label:
        area = series.required("outBiddingZone_Domain.mRID")
        return (area, f"load{suffix}", 1) if suffix else None

    return _zonal_series(document, "load", "actual or day-ahead load", label)


def parse_renewables(document: Node) -> Parsed:
    """A75 and A69. Other fuels, and what the plants themselves consume, are left out."""
    suffix = _suffix(document)

    def label(series: Node) -> Label:
        area = series.text("inBiddingZone_Domain.mRID")
        kind = _RENEWABLES.get(series.required("MktPSRType/psrType"))
        return (area, kind + suffix, 1) if area and kind and suffix else None

    return _zonal_series(document, "wind and solar", "actual or day-ahead wind or solar", label)


def parse_prices(document: Node) -> Parsed:
    """A44. For DE-LU and AT, sequence 2 is another auction than the coupled one."""

    def label(series: Node) -> Label:
        sequence = series.text("classificationSequence_AttributeInstanceComponent.position")
        in_euros = series.text("currency_Unit.name") in (None, "EUR")
        wanted = sequence in (None, "1") and in_euros and _contract(series) == _DAY_AHEAD
        return (series.required("in_Domain.mRID"), "price_eur_mwh", 1) if wanted else None

    wanted = "price of the day-ahead coupling in euros"
    return with_prices(_zonal_series(document, "prices", wanted, label, hourly=False))


def parse_net_positions(document: Node) -> Parsed:
    """A25. The quantities are unsigned: a zone exports where it is the ``out_Domain``."""

    def label(series: Node) -> Label:
        source, sink = series.required("out_Domain.mRID"), series.required("in_Domain.mRID")
        contract = _CONTRACTS.get(_contract(series))
        exports, imports = sink.startswith(_WHOLE_REGION), source.startswith(_WHOLE_REGION)
        if series.text("businessType") != "B09" or contract is None or exports == imports:
            return None
        return (source if exports else sink, f"net_position_{contract}_mw", 1 if exports else -1)

    return _zonal_series(document, "net positions", "net position with a direction", label)


def parse_flows(document: Node) -> Parsed:
    """A11, the physical flows, and A09, the commercial schedules."""
    physical = document.text("type") == "A11"
    curves = Curves(["from_zone", "to_zone", "kind"], "flow_mw")
    for series in document.series():
        contract = _contract(series)
        ends = (area_name(series.required(f"{end}_Domain.mRID")) for end in ("out", "in"))
        curves.add(series, *ends, "physical" if physical else _CONTRACTS.get(contract, contract))
    kind = "ENTSO-E physical flows" if physical else "ENTSO-E commercial schedules"
    return Parsed(kind, {"cross_border_flows": curves.rows()})


def _zonal_series(
    document: Node, kind: str, wanted: str, label: Callable[[Node], Label], hourly: bool = True
) -> Parsed:
    curves = Curves(["zone", "series"], "value")
    for series in document.series():
        if labelled := label(series):
            area, name, sign = labelled
            curves.add(series, area_name(area), name, sign=sign)
    rows = curves.rows(hourly=hourly)
    warnings = () if len(rows) else (f"{document.where} holds no {wanted}, and adds nothing.",)
    created = document.time("createdDateTime") if document.text("createdDateTime") else None
    return Parsed(f"ENTSO-E {kind}", {"zonal_series": rows}, warnings=warnings, created_utc=created)


def _suffix(document: Node) -> str | None:
    return _PROCESS_SUFFIXES.get(document.required("process.processType"))


def _contract(series: Node) -> str:
    return series.text("contract_MarketAgreement.type") or _DAY_AHEAD
