import pandas as pd

from scrapers.entsoe.document import open_document
from scrapers.entsoe.outages import parse_outages
from tests.support.parsing import raw
from tests.support.source_files import tags

WHOLE = {"start": "2026-03-01T06:00Z", "end": "9999-12-31T23:00Z"}


def parsed(series, **header):
    fields = {"mRID": "abc", "revisionNumber": 3, "createdDateTime": "2026-02-01T09:30:00Z"}
    body = tags(fields | header) + f"<TimeSeries>{series}</TimeSeries>"
    return parse_outages(open_document(raw(tags({"Unavailability_MarketDocument": body}).encode())))


def period(start, end):
    interval = {"start": f"2026-03-{start}T06:00Z", "end": f"2026-03-{end}T06:00Z"}
    return tags({"Available_Period": {"timeInterval": interval}})


def test_each_element_gets_each_period_and_periods_that_touch_are_one():
    assets = "".join(
        tags({"Asset_RegisteredResource": {"mRID": f" 11T-{n} ", "name": f"Line {n}"}})
        for n in "AB"
    )
    periods = period("02", "03") + period("01", "02") + period("08", "09")
    rows = parsed(tags({"businessType": "A54"}) + assets + periods).frames["transmission_outages"]
    found = [(r.eic, r.start_utc.day, r.end_utc.day) for r in rows.itertuples()]
    assert found == [("11T-A", 1, 3), ("11T-A", 8, 9), ("11T-B", 1, 3), ("11T-B", 8, 9)]
    assert not (rows["is_planned"] | rows["is_cancelled"]).any()
    assert set(rows["published_utc"]) == {pd.Timestamp("2026-02-01T09:30Z")}


def test_a_withdrawal_that_names_no_element_still_supersedes():
    header = {"docStatus": {"value": "A13"}, "unavailability_Time_Period.timeInterval": WHOLE}
    (row,) = parsed("", **header).frames["transmission_outages"].itertuples()
    assert (row.revision, row.is_cancelled, row.eic, row.end_utc.year) == (3, True, None, 2100)


def test_a_document_with_no_period_is_named_and_spoils_no_other():
    assert "gives its outage no period" in parsed("").warnings[0]
