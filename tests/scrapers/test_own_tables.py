import pandas as pd
import pytest

from scrapers.errors import InputError
from scrapers.files import read_file
from scrapers.own_tables import write_unit_output, write_zonal_series
from scrapers.query import read_query
from scrapers.recognise import recognise
from tests.support.parsing import frame_of, parsed, raw, utc
from tests.support.simulated import tiny_market

UNIT = "11WD7TEST1S--A-X"


def test_quarter_hours_become_hourly_means_and_gaps_stay_gaps():
    text = f"mtu_utc,{UNIT}\n2025-01-01 00:00,10\n2025-01-01 00:15,20\n2025-01-01 01:00,\n"
    assert frame_of(text, zone="de-lu").to_numpy().tolist() == [[utc("2025"), UNIT, "DE", 15]]


def test_a_table_with_no_zone_asks_for_one():
    with pytest.raises(InputError, match="--zone DE"):
        parsed("mtu_utc,load_mw\n2025-01-01 00:00,10\n")
    with pytest.raises(InputError, match="'Atlantis' is no zone"):
        parsed("mtu_utc,load_mw\n2025-01-01 00:00,10\n", zone="Atlantis")


def test_two_values_for_one_hour_are_refused():
    with pytest.raises(InputError, match="row 3: it gives DE load_mw a second value"):
        parsed("mtu_utc,load_mw\n2025-10-26 02:00,10\n2025-10-26 02:00,11\n", zone="DE")


def test_a_mistyped_series_gets_a_suggestion():
    result = parsed("mtu_utc,load_mw,sollar_mw\n2025-01-01 00:00,10,3\n", zone="DE")
    assert "'sollar_mw' is not read. Did you mean 'solar_mw'?" in result.warnings[0]


def test_the_simulated_market_survives_writing_and_reading():
    market = tiny_market()
    for rows, write in [
        (market.unit_output, write_unit_output),
        (market.zonal_series, write_zonal_series),
    ]:
        both = frame_of(write(rows)).merge(rows, how="outer", indicator=True)
        assert set(both["_merge"]) == {"both"}


def test_a_query_needs_only_a_time_and_a_name():
    query = read_query(raw("cne_name;mtu\n[BE-FR] A - B [OPP] [BE];2025-01-01 01:00\n"))
    (row,) = query.to_dict("records")
    assert {name: value for name, value in row.items() if value is not None} == {
        "mtu_utc": utc("2025"),
        "tso": "Elia",
        "cne_name": "[BE-FR] A - B",
        "direction": "OPPOSITE",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mtu_utc,cne_name,contingency_eic\n2025-01-01,A,B\n", "Did you mean 'contingency_eics'"),
        ("mtu_utc,cne_name,tso\n2025-01-01,,B\n", "row 2: it names no element"),
        ("mtu_utc,cne_name,direction\n2025-01-01,A,oposite\n", "Did you mean 'OPPOSITE'"),
        ("cne_name\nA\n", "has no column mtu_utc"),
    ],
)
def test_a_doubtful_query_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_query(raw(text))


@pytest.mark.real_data
def test_the_real_german_year_equals_a_plain_reading(real_data):
    for name, key, value in [
        ("unit_output_mw.csv.gz", "unit_eic", "output_mw"),
        ("zonal.csv", "series", "value"),
    ]:
        path = real_data / "germany-2019" / name
        plain = pd.read_csv(path, index_col=0, parse_dates=True).dropna(how="all", axis=1)
        plain = plain.rename(columns={"net_export_mw": "net_position_mw"})
        (result,) = recognise(read_file(path), "DE")
        rows = next(iter(result.frames.values()))
        wide = rows.pivot(index="mtu_utc", columns=key, values=value)
        assert wide.reindex_like(plain).equals(plain.astype(float))
