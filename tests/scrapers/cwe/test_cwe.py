from datetime import date

import pandas as pd
import pytest

from recon_core.delivery import day_hours
from recon_core.identity import with_keys
from scrapers.errors import InputError
from tests.support.parsing import frame_of, parsed, utc
from tests.support.simulated import tiny_market
from tests.support.source_files import cwe_table

HEADER = (
    "DeliveryDate;Period;OutageName;OutageEIC;CriticalBranchName;RemainingAvailableMargin;Fmax;"
    "Fref;MinRAMFactorJustification;BiddingArea_Shortname;Factor;BiddingArea_Shortname;Factor\r\n"
)


def line(name="A - B", day="03/04/2019", period=1, flows="900|100", ptdfs="BE|0.1|FR|-0.2"):
    return f'{day} 00:00:00|{period}|BASECASE|BASECASE|{name}|700|{flows}|a;"b;|{ptdfs};\r\n'


def test_the_tools_own_layout():
    result = parsed(HEADER + line())
    (row,) = result.frames["published_constraints"].to_dict("records")
    assert (result.market, row["mtu_utc"]) == ("cwe", utc("2019-04-02 22:00"))
    assert (row["ram_mw"], row["fref_mw"], row["ptdf_BE"], row["ptdf_FR"]) == (700, 100, 0.1, -0.2)
    assert row["contingency_name"] is row["contingency_eics"] is None


@pytest.mark.parametrize(("day", "count"), [(date(2019, 3, 31), 23), (date(2019, 10, 27), 25)])
def test_a_clock_change_day_keeps_all_its_hours(day, count):
    lines = [line(day=f"{day:%d/%m/%Y}", period=period) for period in range(1, count + 2)]
    assert frame_of(HEADER + "".join(lines[:-1]))["mtu_utc"].tolist() == list(day_hours(day))
    with pytest.raises(InputError, match=f"row {count + 2}: {day} has no period {count + 1}"):
        parsed(HEADER + "".join(lines))


def test_both_directions_of_a_name_are_one_element():
    name = "[BE-FR] ACHENE - LONNY 380.19"
    rows = with_keys(frame_of(HEADER + line(f"{name} [DIR] [BE]") + line(f"{name} [OPP] [BE]")))
    assert rows["direction"].tolist() == ["DIRECT", "OPPOSITE"]
    shared = rows[["element_key", "cne_name", "tso", "hub_from", "hub_to"]].drop_duplicates()
    assert shared.to_numpy()[:, 1:].tolist() == [[name, "Elia", "BE", "FR"]]


def test_german_areas_are_one_zone_and_name_their_tso():
    (row,) = frame_of(HEADER + line("[D7-D7] Nord - Sued [OPP]")).to_dict("records")
    assert (row["tso"], row["hub_from"], row["hub_to"]) == ("Amprion", "DE", "DE")


def test_early_rows_that_say_dir_both_ways_are_both_kept():
    both = line("A - B [DIR]") + line("A - B [DIR]", ptdfs="BE|-0.1|FR|0.2")
    assert frame_of(HEADER + both)["ptdf_BE"].tolist() == [0.1, -0.1]


def test_lta_corners_are_no_lines_and_need_no_flows():
    rows = frame_of(HEADER + line("LTA_corner_12", flows="|") + line())
    assert rows["is_network"].tolist() == [False, True]
    assert rows["fmax_mw"].isna().tolist() == [True, False]


def test_each_row_names_its_own_zones():
    rows = frame_of(HEADER + line() + line(period=2, ptdfs="FR|0.3|AT|0.4"))
    assert rows[["ptdf_AT", "ptdf_FR"]].fillna(9).to_numpy().tolist() == [[9, -0.2], [0.4, 0.3]]


def test_shifted_columns_are_refused():
    with pytest.raises(InputError, match="row 2"):
        parsed(HEADER + line(ptdfs="0.1|BE|-0.2|FR"))


def test_a_title_may_stand_above_the_header():
    assert frame_of("My copy; 2019\r\n" + HEADER + line()).equals(frame_of(HEADER + line()))


def test_the_simulated_market_survives_writing_and_reading():
    published = tiny_market().published
    columns = ["mtu_utc", "cne_name", "direction", "contingency_eics", "ram_mw", "ptdf_NL"]
    pd.testing.assert_frame_equal(frame_of(cwe_table(published))[columns], published[columns])
