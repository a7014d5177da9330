"""JAO's pages beside the domain, as replies and as the clients save them."""

import json

import pandas as pd
import pytest

from scrapers.errors import InputError
from scrapers.files import read_file
from scrapers.recognise import recognise
from scrapers.unpack import list_files
from tests.support.parsing import FORMS, case, frame_of, listed, parsed, saved

UTC, LOCAL = "2025-11-01T05:15:00Z", pd.Timestamp("2025-11-01 06:15", tz="Europe/Amsterdam")
# For each page: its name, its table, JAO's fields, jao-py's, JAOPuTo's rows, and our row.
PAGES = {
    "lta": (
        "long_term_allocations",
        {"border_AT_CZ": 350, "border_CZ_AT": None},
        {"border_AT_CZ": 350},
        [{"BiddingZoneFromAbb": "AT", "BiddingZoneToAbb": "CZ", "LTN": 350}],
        ("05:15", "AT", "CZ", 350),
    ),
    "maxExchanges": (
        "max_exchanges",
        {"border_DE_DK1_VH_FR": 900},
        {"DE>DK1_VH_FR": 900},
        [{"BiddingZoneAbbFrom": "DE_DK1_VH", "BiddingZoneAbbTo": "FR", "MaxExchange": 900}],
        ("05:15", "DE_DK1_VH", "FR", 900),
    ),
    "priceSpread": (
        "price_spreads",
        {"border_BE_NL": -1.5},
        {"border_BE_NL": -1.5},
        [{"BiddingZoneAbbFrom": "BE", "BiddingZoneAbbTo": "NL", "PriceSpread": -1.5}],
        ("05:15", "BE", "NL", -1.5),
    ),
    "allocationConstraint": (
        "allocation_constraints",
        {"limitDown_PL": 700, "limitUp_PL": None},
        {"PL_import": 700, "PL_export": None},
        [{"BiddingZoneAbb": "PL", "Direction": "Import", "AllocationConstraint": 700}],
        ("05:15", "PL", 700, None),
    ),
    "maxNetPos": (
        "max_net_positions",
        {"minDE_NO2_BigHub": -5, "maxDE_NO2_BigHub": 9},
        {"minDE_NO2_BigHub": -5, "maxDE_NO2_BigHub": 9},
        [
            {"BiddingZoneAbb": "DE_NO2_BigHub", "Direction": way, "MaxNetPosition": mw}
            for way, mw in (("Import", -5), ("Export", 9))
        ],
        ("05:15", "DE_NO2_BigHub", -5, 9),
    ),
    "alphaFactor": (
        "alpha_factors",
        {"alphaFactor": 0.7, "lastModifiedOn": UTC},
        {"alphaFactor": 0.7},
        [{"AlphaFactor": 0.7}],
        ("05:15", 0.7),
    ),
    "netPos": (
        "net_positions",
        {"hub_DE": 40},
        {"DE_LU": 40},
        [{"BiddingZoneAbb": "DE", "NetPosition": 40}],
        ("05:00", "DE", 40),
    ),
    "d2CF": (
        "reference_programs",
        {"verticalLoad_50Hertz": 3},
        {"verticalLoad_50Hertz": 3},
        [
            {
                "BiddingZone": "Germany - 50Hertz",
                "BiddingZoneAbb": "DE",
                "Variable": "Load",
                "Value": 3,
            }
        ],
        ("05:00", "50Hertz", 3, None, None),
    ),
}


def reply(*rows):
    return json.dumps({"data": [{"id": 1, "dateTimeUtc": UTC} | row for row in rows]})


@pytest.mark.parametrize("page", PAGES)
def test_a_page_reads_the_same_from_jao_and_its_clients(page):
    table, fields, wide, long, expected = PAGES[page]
    frame = pd.DataFrame(wide, pd.DatetimeIndex([LOCAL], name="mtu"))
    contents = [reply(fields), saved(pd.DataFrame(long).assign(DateTime=UTC), "csv")]
    for content in contents + [saved(frame, form) for form in FORMS]:
        result = parsed(content, page)
        assert (list(result.frames), result.warnings) == ([table], ())
        assert listed(result.frames[table]) == [expected]


def test_a_page_of_borders_is_never_guessed():
    borders = reply({"border_AT_CZ": 350, "border_CZ_AT": 300})
    with pytest.raises(InputError, match="say which with --kind"):
        parsed(borders, "delta.json")
    assert list(parsed(borders, "spread.json", kind="lta").frames) == ["long_term_allocations"]
    assert list(parsed(reply({"border_AT_CZ": 3, "border_CZ_AT": -3})).frames) == ["price_spreads"]


def test_jao_pys_net_positions_are_told_from_prices():
    rows = frame_of(case("snake-case-net-positions.csv"))
    assert listed(rows[rows["hub"] == "DE"]) == [("00:00", "DE", 900), ("01:00", "DE", 800)]
    assert rows["net_position_mw"].tolist() == [100, -400, 900, -600, 120, -380, 800, -540]
    prices = "mtu,BE,DE_LU\n2025-01-01 10:00,80,90\n"
    with pytest.raises(InputError, match="is not recognised"):
        parsed(prices)
    rows = parsed(prices, "prices.csv").frames["day_ahead_prices"]
    assert listed(rows) == [("09:00", "BE", 80), ("09:00", "DE", 90)]


def test_two_values_for_one_hub_are_refused():
    with pytest.raises(InputError, match="row 2: it gives DE a second value"):
        parsed(reply({"hub_DE": 1}, {"hub_DE": 2}))


@pytest.mark.parametrize(
    ("fields", "count"),
    [({}, 1), ({"fallback": "Spanning"}, 1), ({"fallback": "NA"}, 0), ({"applied": False}, 0)],
)
def test_intradays_fallback_page_counts_an_hour_unless_it_says_otherwise(fields, count):
    assert len(frame_of(reply(fields), "fallback_hours.json")) == count


@pytest.mark.real_data
def test_all_real_market_files_fill_their_tables(real_data):
    files = list_files([real_data / "jao/day-ahead-2022", real_data / "prices"])
    files.append(real_data / "jao/max_exchanges_2026_48h.json")
    frames = [part.frames for path in files for part in recognise(read_file(path))]
    assert [(name, len(rows)) for part in frames for name, rows in part.items()] == [
        ("published_constraints", 1121),
        ("long_term_allocations", 380),
        ("net_positions", 140),
        ("transmission_outages", 948),
        *[("zonal_series", 24), ("day_ahead_prices", 96)] * 2,
        ("max_exchanges", 48 * 12 * 11),
    ]
