import pandas as pd
import pytest

from scrapers.entsoe.areas import DE_AT_LU, GERMAN_CONTROL_AREAS, NEIGHBOURS, ZONE_EICS
from scrapers.errors import InputError
from scrapers.totals import with_totals
from tests.support.parsing import frame_of, parsed, utc
from tests.support.source_files import (
    NO_DATA,
    acknowledgement,
    document,
    period,
    series,
    unit_fields,
)

NL, AMPRION, REGION = ZONE_EICS["NL"], "10YDE-RWENET---I", "REGION_CODE-----"
START, LATER = "2025-01-01 00:00Z", "2025-01-01 05:00Z"
LOAD = {"outBiddingZone_Domain.mRID": NL}


def by_hour(content, column="value"):
    rows = frame_of(content)
    return dict(zip(rows["mtu_utc"].dt.hour, rows[column], strict=True))


def test_a_value_holds_to_the_end_of_its_period_and_no_further():
    periods = period(START, {1: 10, 3: 30}, steps=4), period(LATER, {2: 7}, steps=3)
    assert by_hour(document("A65", series(LOAD, *periods))) == {
        0: 10,
        1: 10,
        2: 30,
        3: 30,
        6: 7,
        7: 7,
    }


def test_a_gap_in_a_plain_curve_stays_a_gap():
    plain = series(LOAD | {"curveType": "A01"}, period(START, {1: 10, 3: 30}, steps=3))
    assert by_hour(document("A65", plain)) == {0: 10, 2: 30}


def test_resolutions_mix_in_one_reply():
    periods = period(START, {1: 10, 4: 50}, minutes=15, steps=4), period(LATER, [7])
    assert by_hour(document("A65", series(LOAD, *periods))) == {0: 20, 5: 7}


def test_a_control_areas_load_does_not_pass_for_its_zones():
    load = series({"outBiddingZone_Domain.mRID": AMPRION}, period(START, [1]))
    rows = frame_of(document("A65", load, process="A01"))
    assert rows[["zone", "series"]].to_numpy().tolist() == [["DE_AMPRION", "load_day_ahead_mw"]]


def test_net_positions_take_their_sign_from_the_domains_within_an_hour():
    def part(source, sink, start, values):
        ends = {"businessType": "B09", "out_Domain.mRID": source, "in_Domain.mRID": sink}
        return series(ends, period(start, values, minutes=15))

    parts = part(NL, REGION, START, [100] * 3), part(REGION, NL, "2025-01-01 00:45Z", [500])
    assert by_hour(document("A25", *parts)) == {0: -50}


def test_another_auctions_prices_are_left_out_with_a_warning():
    fields = {"in_Domain.mRID": NL, "classificationSequence_AttributeInstanceComponent.position": 2}
    result = parsed(document("A44", series(fields, period(START, [9], value_tag="price.amount"))))
    assert result.frames["zonal_series"].empty
    assert "adds nothing" in result.warnings[0]


def test_a_units_consumption_is_kept_apart_from_its_output():
    both = [
        series(unit_fields(AMPRION, "11WU", "11WP", consumes), period(START, [value]))
        for consumes, value in [(False, 10), (True, 300)]
    ]
    frames = parsed(document("A73", *both)).frames
    assert frames["unit_output"].to_numpy().tolist() == [[utc("2025"), "11WU", "DE", 10, 300]]
    (unit,) = frames["generation_units"].to_dict("records")
    assert (unit["unit_eic"], unit["plant_eic"], unit["fuel"]) == ("11WU", "11WP", "gas")


def test_the_file_library_counts_a_unit_once_and_takes_its_latest_revision():
    header = (
        "DateTime(UTC)\tAreaCode\tAreaTypeCode\tGenerationUnitCode\tGenerationUnitType\t"
        "ActualGenerationOutput[MW]\tUpdateTime(UTC)\n"
    )
    lines = [
        f"2025-01-01 00:{minute:02}:00\t{area}\t11WU\tNuclear\t{mw}\t2025-01-0{day} 10:00\n"
        for area in (f"{AMPRION}\tCTA", f"{ZONE_EICS['DE']}\tBZN")
        for minute, mw, day in [(0, 100, 6), (0, 999, 2), (30, 200, 2)]
    ]
    frames = parsed(header + "".join(lines)).frames
    assert frames["unit_output"].iloc[:, :4].to_numpy().tolist() == [
        [utc("2025"), "11WU", "DE", 150]
    ]
    assert frames["generation_units"]["fuel"].tolist() == ["nuclear"]


def test_no_data_is_no_fault():
    assert parsed(acknowledgement(NO_DATA)).frames == {}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (acknowledgement("Authentication failed."), "refused the request .Authentication failed"),
        (document("A80"), "of type A80"),
        (document("A65", series(LOAD, period(START, ["x"]))), "series 1: its quantity 'x'"),
        (document("A65", series(LOAD, period(START, {5: 1}))), "position 5 lies outside"),
        (document("A65", series(LOAD, period(START, [1], minutes=7))), "resolution PT7M"),
        (document("A65", series({}, period(START, [1]))), "it has no outBiddingZone"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_document_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        parsed(content)


def test_entities_are_not_expanded(tmp_path):
    (own_file := tmp_path / "value.txt").write_text("A65")
    for entity in ('"A65"', f'SYSTEM "{own_file.as_uri()}"'):
        body = "<GL_MarketDocument><type>&e;</type></GL_MarketDocument>"
        with pytest.raises(InputError, match="not expanded"):
            parsed(f"<!DOCTYPE d [<!ENTITY e {entity}>]>{body}")


def test_every_area_code_has_its_check_character():
    alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    for eic in (*ZONE_EICS.values(), *GERMAN_CONTROL_AREAS, DE_AT_LU):
        total = sum(alphabet.index(c) * (16 - place) for place, c in enumerate(eic[:15]))
        assert alphabet[36 - (total - 1) % 37] == eic[15], eic


def test_borders_are_listed_from_both_sides():
    for zone, neighbours in NEIGHBOURS.items():
        assert all(
            zone in NEIGHBOURS.get(other, [zone]) and other in ZONE_EICS for other in neighbours
        )


def zonal(*rows):
    return pd.DataFrame(rows, columns=["mtu_utc", "zone", "series", "value"])


def flows(hour, *neighbours):
    rows = [
        (hour, *ends, "physical", mw)
        for other in neighbours
        for ends, mw in [(("BE", other), 100.0), ((other, "BE"), 30.0)]
    ]
    return pd.DataFrame(rows, columns=["mtu_utc", "from_zone", "to_zone", "kind", "flow_mw"])


def test_wind_is_the_sum_of_its_parts_where_all_are_known():
    first, second = utc("2025-01-01 00:00"), utc("2025-01-01 01:00")
    parts = [(first, "onshore", 5.0), (first, "offshore", 2.0), (second, "onshore", 6.0)]
    stored = zonal(*((hour, "NL", f"wind_{place}_mw", mw) for hour, place, mw in parts))
    rows = with_totals(stored, flows(first))
    assert rows[rows["series"] == "wind_mw"].to_numpy().tolist() == [[first, "NL", "wind_mw", 7]]


def test_a_net_position_needs_every_border_that_was_in_service():
    before_alegro, whole, lacking = utc("2019-06-01"), utc("2025-01-01"), utc("2025-01-02")
    known = [flows(hour, "FR", "GB", "NL") for hour in (before_alegro, whole, lacking)]
    rows = with_totals(zonal(), pd.concat([*known, flows(whole, "DE")]))
    assert rows.to_numpy().tolist() == [
        [before_alegro, "BE", "net_position_mw", 210],
        [whole, "BE", "net_position_mw", 280],
    ]


def test_a_longer_stored_series_is_not_mixed_with_a_total():
    stored = zonal(*((utc(day), "BE", "net_position_mw", 1.0) for day in ("2025", "2025-02")))
    assert with_totals(stored, flows(utc("2025"), *NEIGHBOURS["BE"])).equals(stored)
