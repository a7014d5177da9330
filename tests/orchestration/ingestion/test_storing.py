"""What a file does to the rows that are stored already."""

import json

import pandas as pd
import pytest

from orchestration.home.folder import Home
from orchestration.ingestion.importing import import_files, import_frame
from orchestration.ingestion.ingest import ingest
from orchestration.ingestion.options import ImportOptions
from orchestration.ingestion.rebuilding import rebuild
from orchestration.ingestion.replies import bounded_hours
from recon_core.markets import MARKETS
from scrapers.errors import InputError
from scrapers.files import read_file
from scrapers.unpack import pack
from tests.support.homes import assert_same_results, copy_of, new_home
from tests.support.parsing import CASES, case, listed, raw, utc
from tests.support.source_files import document, period, series
from warehouse.missing_texts import clear_missing_texts
from warehouse.tables import all_tables
from warehouse.tables.published import PUBLISHED_CONSTRAINTS

B, C = "11T-TEST-00002-B", "11T-TEST-00003-C"
ZONES = ("BE", "DE", "FR")


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return new_home(tmp_path_factory.mktemp("empty"))


@pytest.fixture
def home(empty, tmp_path):
    return copy_of(empty, tmp_path / "home")


def put(home, content, name="file", origin="file", zone=None, **options):
    return ingest(home, raw(content, name), origin, zone=zone, options=ImportOptions(**options))


def stored(home, table="published_constraints"):
    return home.warehouse.read(all_tables()[table])


def row(zone, direction, ram=1000, hour=9, **fields):
    sign = 1 if direction == "DIRECT" else -1
    return {
        "dateTimeUtc": f"2025-01-15T{hour:02}:00:00Z",
        **{"tso": zone, "cneName": f"Line {zone}", "direction": direction, "presolved": True},
        **{"ram": ram, "amr": 0, **{f"ptdf_{z}": 0.2 * sign * (z == zone) for z in ZONES}},
    } | fields


def box(hour=9, ram=1000):
    return [row(zone, way, ram, hour) for zone in ZONES for way in ("DIRECT", "OPPOSITE")]


def reply(rows, total=None):
    return json.dumps({"data": rows, "totalRows": 999, "totalRowsWithFilter": total or len(rows)})


def assert_rebuilds(home):
    before = copy_of(home, home.path.with_name("before"))
    rebuild(home)
    assert_same_results(home, before)


def test_a_whole_reply_replaces_its_hours_and_a_rebuild_agrees(home, caplog):
    withdrawn = row("DE", "DIRECT", 900, cneName="Withdrawn")
    redundant = row("DE", "DIRECT", 5000, cneName="Redundant", presolved=False)
    promoted = row("FR", "DIRECT", 5000, cneName="Promoted", presolved=False)
    put(home, reply([*box(9), withdrawn, redundant, promoted, *box(10)]))
    new_hub = {"ptdf_DE_DK1_VH": 0.1, "presolved": True, "ram": 700}
    changes = put(home, reply([*box(9, 800), promoted | new_hub]))
    rows = stored(home)
    assert list(changes) == ["published_constraints"]
    assert rows["ram_mw"].value_counts().to_dict() == {800: 6, 1000: 6, 5000: 1, 700: 1}
    assert "Withdrawn" not in set(rows["cne_name"])
    assert listed(stored(home, "whole_hours"), "mtu_utc") == [("09:00",), ("10:00",)]
    assert "replaces 7 earlier rows" in caplog.text
    assert_rebuilds(home)


def test_the_pages_of_a_zip_are_one_reply_which_clears_a_fallback_hour(home):
    fallback = {"dateTimeUtc": "2025-01-15T09:00:00Z", "computation": "Final", "type": "DFP"}
    pages = {
        "page_1.json": reply(box()[:4], 6).encode(),
        "page_2.json": reply(box()[4:], 6).encode(),
    }
    put(home, pack(pages | {"fallback_hours.json": reply([fallback]).encode()}))
    assert [len(stored(home, name)) for name in ("whole_hours", "fallback_hours")] == [1, 1]
    assert "fallback_hours" in put(home, pack(pages | {"fallback_hours.json": b'{"data":[]}'}))
    assert (len(stored(home)), len(stored(home, "fallback_hours"))) == (6, 0)


def test_a_page_a_filtered_reply_and_one_with_no_total_only_add(home):
    extra = row("DE", "DIRECT", cneName="Extra")
    put(home, json.dumps({"data": [*box(), extra]}))
    put(home, reply(box(), total=7))
    put(home, reply([row("DE", "DIRECT", 5)]))
    put(home, reply([line | {"tso": "One", "cneName": "Other"} for line in box()[2:4]]))
    assert sorted(stored(home)["ram_mw"]) == [5, *[1000] * 8]
    assert stored(home, "whole_hours").empty


def test_only_rows_that_close_every_side_bound_a_domain():
    def is_bounded(rows):
        frame = pd.DataFrame(rows).rename(columns={"ram": "ram_mw", "dateTimeUtc": "mtu_utc"})
        return bool(bounded_hours(frame, MARKETS["core"]))

    assert is_bounded(box(ram=-5))
    assert is_bounded(box()[::2])
    assert not is_bounded(box()[:3])
    assert not is_bounded(box(ram=10**6))


def test_the_users_options_are_remembered_by_the_archive(home):
    content = json.dumps({"data": box()})
    put(home, content, stage="initial", whole=True)
    assert (len(stored(home, "initial_constraints")), len(stored(home, "whole_hours"))) == (6, 0)
    assert stored(home).empty
    put(home, content, whole=True)
    assert listed(stored(home, "whole_hours"), "mtu_utc", "evidence") == [("09:00", "user")]
    assert_rebuilds(home)


@pytest.mark.parametrize("order", [1, -1])
def test_a_contingency_that_is_named_in_part_is_the_stored_one(home, order):
    for name in ["snake-case-domain.csv", "reply-as-frame.csv"][::order]:
        put(home, case(name))
    expected = [("", 700), (B, 600), (f"{B} {C}", 500)]
    assert listed(stored(home), "contingency_key", "ram_mw")[:3] == expected
    assert len(stored(home)) == 6
    assert put(home, case("api-domain.json")) == {}


def test_a_poorer_file_takes_nothing_from_a_stored_row(home):
    put(home, case("jao-na.json"))
    before = stored(home)
    ptdfs = before.filter(like="ptdf_").iloc[2]
    header = ",".join(["DateTimeUtc,CneName,ContName,Ram", *ptdfs.index])
    line = ",".join(["2026-12-18T10:00Z,Cedern - Dornau 7,Birkau - Cedern 2,125", *ptdfs.map(str)])
    put(home, f"{header}\n{line}\n")
    after = stored(home).sort_values("ram_mw", ignore_index=True)
    expected = before.replace({"ram_mw": {120: 125}}).sort_values("ram_mw", ignore_index=True)
    pd.testing.assert_frame_equal(after, expected)


@pytest.mark.parametrize("order", [1, -1])
def test_an_active_row_adds_its_price_alone_in_either_order(home, order):
    header = "DateTimeUtc;Tso;CnecName;Direction;ContName;BranchEic;ShadowPrice;Ram;Hub_DE;Hub_FR\n"
    line = (
        f"2024/10/27 00:15:00;Amprion;Ahorn - Birkau 1;DIRECT;Birkau twice;{B};12;500;0.21;-0.05\n"
    )
    for content in [case("reply-as-frame.csv"), header + line][::order]:
        put(home, content)
    columns = ("contingency_key", "ram_mw", "fmax_mw", "shadow_price_eur_mw")
    assert listed(stored(home), *columns)[1:3] == [
        (B, 600, 1000, None),
        (f"{B} {C}", 500, 1000, 12),
    ]
    assert listed(stored(home, "active_constraints"), "mtu_utc") == [("00:15",)]
    put(home, case("api-domain.json"))
    assert stored(home)["shadow_price_eur_mw"].dropna().tolist() == [12]


def test_parts_of_an_hour_add_up_and_never_spoil_a_whole_one(home):
    def load(**quarters):
        lines = [f"2025-01-15 {time[1:3]}:{time[3:]},DE,{mw}\n" for time, mw in quarters.items()]
        put(home, "mtu_utc,zone,load_mw\n" + "".join(lines))
        return stored(home, "zonal_series")["value"].tolist()

    assert load(t0900=10, t0915=10, t0930=10, t0945=30, t1000=40) == [15, 40]
    assert load(t0945=99, t1015=20, t1030=20, t1045=20) == [15, 25]
    assert load(t1000=7, t1100=8) == [15, 7, 8]
    assert load(t1015=99, t1215=5) == [15, 7, 8, 5]
    assert load(t1230=7) == [15, 7, 8, 6]
    assert_rebuilds(home)


def test_an_hourly_price_leaves_the_quarter_hours_and_a_revision_is_named(home, caplog):
    header = "mtu_utc,zone,price_eur_mwh\n"
    put(home, header + "".join(f"2025-11-01 05:{m:02},BE,{m}\n" for m in (0, 15, 30, 45)))
    put(home, header + "2025-11-01 05:00,BE,23\n", "later.csv")
    assert stored(home, "day_ahead_prices")["price_eur_mwh"].tolist() == [0, 15, 30, 45]
    assert "later.csv replaces 1 earlier rows of zonal_series" in caplog.text


def test_entsoes_wind_forecast_is_the_sum_of_its_files_and_due_the_evening_before(home):
    for kind, mw in (("B18", 5), ("B19", 7)):
        fields = {"inBiddingZone_Domain.mRID": "10YBE----------2", "MktPSRType": {"psrType": kind}}
        put(home, document("A69", series(fields, period("2025-03-30 22:00Z", [mw])), process="A01"))
    assert listed(stored(home, "zonal_forecasts"), "series", "issued_utc", "value") == [
        ("wind_mw", utc("2025-03-30 16:00"), 12)
    ]


def test_an_older_grid_release_replaces_a_newer_one_only_when_asked(home, caplog):
    assert not import_files(home, [CASES / "releases"], None).errors
    assert stored(home, "static_grid_lines")["reactance_ohm"].tolist() == [11, 9.5, 4.5]
    assert "8th release.zip/20250915_Core Static Grid Model_public.xlsx, which stays" in caplog.text
    import_files(home, list(CASES.glob("releases/outdated*")), None, replace_grid=True)
    assert stored(home, "static_grid_lines")["reactance_ohm"][0] == 14
    assert "and is now in force" in caplog.text
    assert_rebuilds(home)


def test_a_domain_of_other_zones_is_refused_and_a_foreign_series_is_named(home, caplog):
    with pytest.raises(InputError, match="DK1, FI, NO1, NO2, SE3, which are not those of the core"):
        put(home, case("nordic-domain.json"))
    assert (len(stored(home)), Home.open(home.path).settings.market) == (0, None)
    put(home, "mtu_utc,zone,load_mw\n2025-01-15 09:00,CTA|DE(Amprion),5\n")
    assert "DE_AMPRION: no bidding zone of the core market" in caplog.text


def test_a_frame_is_archived_like_a_file(home):
    hours = pd.date_range("2025-01-15 10:00", periods=2, freq="h", tz="Europe/Brussels")
    changes = import_frame(home, pd.Series([80.0, 90.0], hours), zone="BE", kind="prices")
    assert list(changes) == ["day_ahead_prices", "zonal_series"]
    assert_rebuilds(home)


def test_na_that_the_first_release_stored_no_longer_splits_keys(home):
    put(home, case("jao-na.json"))
    right, versions = stored(home), home.warehouse.ledger().versions["published_constraints"]
    spoilt = right.fillna({"tso": "NA", "cne_eic": "NA"})
    spoilt["element_key"] = spoilt["element_key"].str.replace(r"^\|", "na|", regex=True)
    with home.warehouse.writing() as db:
        db.replace(PUBLISHED_CONSTRAINTS, {None: spoilt})
    with home.warehouse.writing() as db:
        clear_missing_texts(db.connection)
    pd.testing.assert_frame_equal(stored(home), right)
    assert home.warehouse.ledger().versions["published_constraints"] == versions


@pytest.mark.real_data
def test_real_hours_are_whole_only_with_all_tsos(home, real_data, tmp_path):
    other = copy_of(home, tmp_path / "other")
    ingest(home, read_file(real_data / "jao/intraday_presolved_22h.json"), "all TSOs")
    ingest(other, read_file(real_data / "jao/day_ahead_full_elia_1h.json"), "one TSO")
    assert (len(stored(home, "whole_hours")), len(stored(other, "whole_hours"))) == (22, 0)
