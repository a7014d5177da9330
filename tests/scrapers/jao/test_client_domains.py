"""Domains and queries as JAO, jao-py and JAOPuTo save them."""

import io
import json

import pandas as pd
import pytest

from scrapers.errors import InputError
from scrapers.frames import constraints_of, query_of
from scrapers.query import read_query
from tests.support.parsing import FORMS, case, frame_of, listed, parsed, raw, saved

B, C = "11T-TEST-00002-B", "11T-TEST-00003-C"
OUTAGES = [(None, None), ("N-1 Birkau - Cedern 2", B), ("N-2 Birkau", f"{B} {C}")]
FIRST_BRANCHES = [*OUTAGES[:2], ("N-2 Birkau", None)]
HEADER = "DateTimeUtc,Tso,CneName,Direction,ContName,Ram,Amr,Ptdf_DE\n"


def outages(rows):
    return listed(rows, "contingency_name", "contingency_eics")


def table_of(name):
    return pd.read_csv(io.BytesIO(case(name)))


def test_na_is_a_missing_text_everywhere_and_both_ways_of_a_line_stay():
    rows = frame_of(case("jao-na.json"))
    assert rows["ram_mw"].tolist() == [600, 650, 120, 580, 1400, 0]
    assert not rows.astype(str).stack().str.contains(r"\bNA\b").any()
    assert rows["direction"].tolist() == ["DIRECT", "DIRECT", None, None, None, None]
    assert {"ptdf_DE_NO2_BigHub", "ptdf_DE_DK1_VH", "ptdf_NL_DK1_COBRA"} < set(rows)


def test_both_ways_of_a_line_survive_quarter_hours():
    lines = [
        f"2025-11-01 05:{minute},A,X,NA,NA,{ram},0,{ptdf}\n"
        for minute in ("00", "15")
        for ram, ptdf in ((120, 0.1), (580, -0.1))
    ]
    assert frame_of(HEADER + "".join(lines))["ram_mw"].tolist() == [120, 580]


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("snake-case-domain.csv", ("00:00", "01:00")),
        ("snake-case-domain.parquet", ("00:00", "01:00")),
        ("snake-case-domain-time-renamed.csv", ("00:00", "01:00")),
        ("snake-case-domain.xlsx", ("09:00", "10:00")),
    ],
)
def test_jao_pys_domain_gives_a_double_outage_no_single_ones_key(name, hours):
    result = parsed(case(name))
    rows = result.frames["published_constraints"]
    rams = [(hour, ram + late) for late, hour in enumerate(hours) for ram in (700, 600, 500)]
    assert listed(rows, "mtu_utc", "ram_mw") == rams
    assert outages(rows) == FIRST_BRANCHES * 2
    (warning,) = result.warnings
    assert "'N-2 Birkau'" in warning


def test_a_renamed_local_time_is_warned_of():
    warnings = parsed(case("snake-case-domain-time-renamed.xlsx")).warnings
    assert any("name it mtu again" in warning for warning in warnings)


def test_the_rows_order_tells_the_repeated_hour_of_a_workbook():
    frame = pd.read_parquet(io.BytesIO(case("snake-case-domain.parquet")))
    rows = frame_of(saved(frame, "xlsx"))
    assert listed(rows, "mtu_utc") == [("00:00",)] * 3 + [("01:00",)] * 3
    with pytest.raises(InputError, match="comes twice when the clocks go back"):
        frame_of(saved(frame[:3], "xlsx"))


@pytest.mark.parametrize(
    ("name", "branch", "kind", "is_single"),
    [
        ("A - B 1", "A - B 1", "Line", True),
        ("A - B 1 A - B 1", "A - B 1", "Line", True),
        ("A - B 1 B - A 400 kV", "A - B 1", "TieLine", True),
        ("A - B 1 A - B 2", "A - B 1", "Line", False),
        ("A - B DOUBLE", "A - B 1", "Line", False),
        ("N-3 A", "A - B 1", "Line", False),
    ],
)
def test_a_name_tells_whether_the_first_branch_is_the_only_one(name, branch, kind, is_single):
    header = "mtu,cne_name,cont_name,contingency_branch_name,contingency_branch_eic"
    line = f"2025-01-01,X,{name},{branch},{B},{kind},5,0.1"
    text = f"{header},contingency_element_type,ram,ptdf_DE\n{line}\n"
    assert outages(frame_of(text)) == [(name, B if is_single else None)]


@pytest.mark.parametrize("form", FORMS)
def test_a_reply_saved_as_a_frame_keeps_its_branches(form):
    frame = pd.DataFrame(json.loads(case("api-domain.json"))["data"])
    expected = frame_of(case("api-domain.json"))
    pd.testing.assert_frame_equal(frame_of(saved(frame, form)), expected)
    assert outages(expected) == OUTAGES * 2


def test_branches_as_python_and_numpy_print_them():
    assert outages(frame_of(case("reply-as-frame.csv"))) == OUTAGES * 2
    assert outages(frame_of(case("reply-as-frame.csv").replace(b"}, {", b"}\n {"))) == OUTAGES * 2


@pytest.mark.parametrize("name", ["row-per-branch.csv", "row-per-branch-time-renamed.csv"])
def test_a_row_for_each_branch_is_one_constraint(name):
    result = parsed(case(name))
    rows = result.frames["published_constraints"]
    assert listed(rows, "mtu_utc", "ram_mw") == [("09:00", 700), ("09:00", 600), ("09:00", 500)]
    assert (outages(rows), result.warnings) == (OUTAGES, ())


@pytest.mark.parametrize("presolved", [True, False])
def test_jaoputos_first_form_names_only_the_branches(presolved):
    frame = table_of("row-per-branch.csv").drop(columns="C_Number")
    frame = frame.assign(C_Name=[None, "Two", "Two", "Three"], Presolved=presolved)
    rows = frame_of(saved(frame, "csv"))
    assert listed(rows, "contingency_eics", "ram_mw") == [(None, 700), (B, 600), (f"{B} {C}", 500)]


def test_jaoputos_intraday_calls_the_uva_cva():
    frame = table_of("row-per-branch.csv").drop(columns="AMR").assign(CVA=7)
    result = parsed(saved(frame, "csv"))
    assert result.market == "core-intraday"
    assert listed(result.frames["published_constraints"], "uva_mw", "cva_mw")[0] == (7, None)


def test_a_time_with_no_zone_is_local_with_a_warning_or_refused_with_safe_advice():
    text = case("row-per-branch.csv").replace(b"T09:00:00Z", b" 10:00:00")
    result = parsed(text)
    assert listed(result.frames["published_constraints"], "mtu_utc")[0] == ("09:00",)
    assert "read as Brussels time" in result.warnings[0]
    with pytest.raises(InputError, match="mtu_utc if its times are UTC, or mtu_local if"):
        parsed(text.replace(b"DateTime", b"timestamp"))


@pytest.mark.parametrize(
    "header",
    [
        "mtu,cnec_name,cont_name,branch_eic,shadow_price,ram,f0core,hubFrom,ptdf_DE_DK1_VH",
        "DateTime,CNE_Name,C_Name,C_EIC,ShadowPrice,RAM,FCore,HubFrom,ptdf_DE_DK1_VH",
        "mtu,cnec_name,cont_name,branch_eic,shadow_price,ram,f0core,hub_from,hub__d_e__d_k1__v_h",
    ],
)
def test_active_constraints_keep_their_quarter_hours(header):
    lines = [f"2025-11-01 06:{m}:00+01:00,X,N-1 Y,{B},{m},900,30,CZ,0.5\n" for m in (15, 45)]
    result = parsed(f"{header}\n{''.join(lines)}")
    columns = ("mtu_utc", "shadow_price_eur_mw", "contingency_eics", "ptdf_DE_DK1_VH")
    assert listed(result.frames["active_constraints"], *columns) == [
        ("05:15", 15, B, 0.5),
        ("05:45", 45, B, 0.5),
    ]
    assert listed(result.frames["published_constraints"], *columns) == [("05:00", 30, B, 0.5)]
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("column", "hub"),
    [
        ("ptdf_de_no2_big_hub", "DE_NO2_BigHub"),
        ("PTDF_NL_NO2_NORNED", "NL_NO2_NorNed"),
        ("Ptdf_De_Lu", "DE"),
        ("ptdf_FR_SEM_Celtic", "FR_SEM_Celtic"),
    ],
)
def test_a_hub_has_one_name_in_any_spelling(column, hub):
    rows = frame_of(HEADER.replace("Ptdf_DE", column) + "2025-01-01,A,X,DIRECT,,5,0,0.1\n")
    assert list(rows.filter(like="ptdf_")) == [f"ptdf_{hub}"]


def test_a_direction_may_end_the_name():
    rows = frame_of(case("direction-ends-name.csv"))
    assert listed(rows, "cne_name", "direction", "ram_mw") == [
        ("Ahorn - Birkau 1", "DIRECT", 600),
        ("Ahorn - Birkau 1", "OPPOSITE", 1200),
    ]


@pytest.mark.parametrize(
    ("tso", "ptdf", "is_refused"), [("A", 0.2, True), ("", 0.1, True), ("", 0.11, False)]
)
def test_two_values_under_one_key_are_refused_unless_two_tsos_may_give_them(tso, ptdf, is_refused):
    text = f"{HEADER}2025-01-01,{tso},X,DIRECT,Y,5,0,0.1\n2025-01-01,{tso},X,DIRECT,Y,6,0,{ptdf}\n"
    if is_refused:
        with pytest.raises(InputError, match=r"rows 2 and 3: 'X' under 'Y' .* ram_mw, 5 and 6"):
            parsed(text)
    result = parsed(text, keep_conflicts=is_refused)
    assert (len(result.frames["published_constraints"]), len(result.warnings)) == (2, 1)


def test_an_unknown_column_is_named_and_one_that_may_be_the_outage_is_refused():
    line = "2025-01-01,A,X,DIRECT,Y,5,0,0.1"
    assert "not read: Margin2" in parsed(f"{HEADER.strip()},Margin2\n{line},7\n").warnings[0]
    with pytest.raises(InputError, match="'Tripped' may name an outage"):
        parsed(HEADER.replace("ContName", "Tripped") + line)


def test_only_rows_that_say_so_are_taken_for_published():
    origins = ["published", "reconstructed", ""]
    lines = [f"2025-01-01,A,X{n},DIRECT,,{n},0,0.1,{origin}\n" for n, origin in enumerate(origins)]
    text = f"{HEADER.strip()},FlowreconOrigin\n{''.join(lines)}"
    assert frame_of(text)["cne_name"].tolist() == ["X0"]
    assert frame_of(text.replace("published", "statistical")).empty
    with pytest.raises(InputError, match="an export of Flowrecon's"):
        parsed("mtu_utc,cne_name,ram_mw,ptdf_DE,origin\n2025-01-01,X,5,0.1,published\n")


@pytest.mark.parametrize(
    ("name", "stage", "table"),
    [
        ("initial/domain.json", None, "published_constraints"),
        ("initialComputation 2025.json", None, "initial_constraints"),
        ("pre-final.json", None, "prefinal_constraints"),
        ("domain.json", "initial", "initial_constraints"),
        ("preFinalComputation.json", "final", "published_constraints"),
    ],
)
def test_the_stage_is_the_users_or_that_in_the_files_own_name(name, stage, table):
    assert list(parsed(case("api-domain.json"), name, stage=stage).frames) == [table]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("query-cont-name.csv", [(name, None) for name, _ in OUTAGES[1:]]),
        ("snake-case-domain.csv", FIRST_BRANCHES * 2),
        ("snake-case-domain.xlsx", FIRST_BRANCHES * 2),
        ("reply-as-frame.csv", OUTAGES * 2),
        ("row-per-branch.csv", [*OUTAGES, OUTAGES[2]]),
    ],
)
def test_a_query_names_its_outages_in_any_clients_columns(name, expected):
    query = read_query(raw(case(name)))
    assert outages(query) == expected
    assert set(query["cne_name"]) == {"Ahorn - Birkau 1"}


def test_a_query_may_be_parquet():
    assert [name for name, _ in outages(read_query(raw(case("query.parquet"))))] == [
        name for name, _ in OUTAGES[1:]
    ]


@pytest.mark.parametrize("column", ["outage", "Contingency", "CO_Name", "n-1", "TrippedLine"])
def test_a_query_never_passes_over_a_column_that_may_name_an_outage(column):
    with pytest.raises(InputError, match=f"'{column}'"):
        read_query(raw(f"mtu_utc,cne_name,{column}\n2025-01-01,X,Y\n"))


def test_a_clients_frame_becomes_ours():
    frame = pd.read_parquet(io.BytesIO(case("snake-case-domain.parquet")))
    assert constraints_of(frame)["ram_mw"].tolist() == [700, 600, 500, 701, 601, 501]
    query = query_of(frame.set_index("mtu").assign(note=[1, "a", None, 2.5, "b", "c"]))
    assert query.index.equals(pd.Index(frame["mtu"]))
    assert outages(query) == FIRST_BRANCHES * 2
