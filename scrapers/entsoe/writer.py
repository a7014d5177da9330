"""Writes frames as the Transparency Platform gives them, for simulated markets."""

import csv
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd

_ZONE_NAMES = {"DE": "DE-LU"}
_OUTAGE = """<?xml version="1.0" encoding="UTF-8"?>
<Unavailability_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-6:outagedocument:3:0">
  <mRID>{outage_id}</mRID>
  <revisionNumber>{revision}</revisionNumber>
  <type>A78</type>
  <process.processType>A26</process.processType>
  <createdDateTime>{published:%Y-%m-%dT%H:%M:%SZ}</createdDateTime>
  <unavailability_Time_Period.timeInterval>{interval}</unavailability_Time_Period.timeInterval>
  {status}
  <TimeSeries>
    <mRID>1</mRID>
    <businessType>{business_type}</businessType>
    <quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>
    <curveType>A03</curveType>
    <Asset_RegisteredResource>
      <mRID codingScheme="A01">{eic}</mRID>
      <name>{name}</name>
      <asset_PSRType.psrType>B21</asset_PSRType.psrType>
    </Asset_RegisteredResource>
    <Available_Period>
      <timeInterval>{interval}</timeInterval>
      <resolution>PT60M</resolution>
      <Point><position>1</position><quantity>1000</quantity></Point>
    </Available_Period>
  </TimeSeries>
</Unavailability_MarketDocument>
"""


def outage_documents(outages: pd.DataFrame) -> dict[str, bytes]:
    """An A78 document for each revision, by file name. A reply is a zip of them."""
    return {
        f"{row.outage_id}_{row.revision}.xml": _outage_document(row) for row in outages.itertuples()
    }


def write_prices(prices: pd.DataFrame) -> bytes:
    """Day-ahead prices as the site exports them in UTC: by quarter-hour, whatever the market's."""
    by_zone = prices.pivot(index="mtu_utc", columns="zone", values="price_eur_mwh")
    quarter = pd.Timedelta(minutes=15)
    starts = pd.date_range(
        by_zone.index[0], by_zone.index[-1].floor("h") + 3 * quarter, freq=quarter
    )
    stamp = "%d/%m/%Y %H:%M:%S"
    periods = starts.strftime(stamp) + " - " + (starts + quarter).strftime(stamp)
    rows = by_zone.reindex(starts, method="ffill").set_axis(periods).melt(ignore_index=False)
    table = {
        "MTU (UTC)": rows.index,
        "Area": "BZN|" + rows["zone"].replace(_ZONE_NAMES),
        "Sequence": "Without Sequence",
        "Day-ahead Price (EUR/MWh)": rows["value"],
        "Intraday Period (UTC)": "",
        "Intraday Price (EUR/MWh)": "",
    }
    return pd.DataFrame(table).to_csv(index=False, quoting=csv.QUOTE_ALL).encode()


def _outage_document(row: Any) -> bytes:
    start, end = (f"{time:%Y-%m-%dT%H:%MZ}" for time in (row.start_utc, row.end_utc))
    return _OUTAGE.format(
        outage_id=row.outage_id,
        revision=row.revision,
        published=row.published_utc,
        interval=f"<start>{start}</start><end>{end}</end>",
        status="<docStatus><value>A09</value></docStatus>" if row.is_cancelled else "",
        business_type="A53" if row.is_planned else "A54",
        eic=row.eic,
        name=escape(row.name),
    ).encode()
