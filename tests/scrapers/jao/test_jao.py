import json

import numpy as np
import pandas as pd
import pytest

from recon_core.margins import identity_ram
from recon_core.markets import MARKETS
from scrapers import constraints
from scrapers.errors import InputError
from scrapers.files import read_file
from scrapers.jao.json_stream import JsonStream
from scrapers.jao.reply import Reply
from scrapers.jao.writer import write_domain, write_reference_programs
from scrapers.recognise import recognise
from tests.support.parsing import frame_of, parsed, raw, utc
from tests.support.simulated import tiny_market

HOUR = "2025-01-01T00:00:00Z"
NO_OUTAGE = {"number": 1, "branchName": None, "branchEic": None}


def row(**fields):
    return {
        "id": 1,
        "dateTimeUtc": HOUR,
        "tso": "Alpha",
        "cneName": "Nord - Süd 1 ",
        "cneEic": "10T-AA-BB-00001X",
        "direction": "DIRECT",
        "contName": None,
        "contingencies": [NO_OUTAGE],
        "presolved": True,
        "ram": 500,
        "amr": 0,
        "ptdf_DE": 0.1,
        "ptdf_CH": None,
    } | fields


def reply(*rows, indent=None, **envelope):
    return json.dumps({"data": rows, "rejected": False} | envelope, indent=indent)


def outage(*eics):
    return [NO_OUTAGE | {"number": n, "branchEic": eic} for n, eic in enumerate(eics, 1)]


def test_a_row_is_trimmed_and_a_null_hub_is_no_hub():
    (only,) = frame_of(reply(row())).to_dict("records")
    assert (only["mtu_utc"], only["cne_name"], only["ram_mw"]) == (utc("2025"), "Nord - Süd 1", 500)
    assert only["contingency_eics"] is only["contingency_branches"] is None
    assert [name for name in only if name.startswith("ptdf_")] == ["ptdf_DE"]


def test_both_halves_of_a_tie_line_are_one_eic():
    rows = frame_of(reply(row(contName="N-2", contingencies=outage("10TB", "10TA", "10TB"))))
    assert rows["contingency_eics"][0] == "10TA 10TB"
    assert [b["eic"] for b in json.loads(rows["contingency_branches"][0])] == [
        "10TB",
        "10TA",
        "10TB",
    ]


def test_only_the_name_tells_an_external_constraint_from_an_element():
    bare = {"cneEic": None, "direction": None}
    names = ["External Constraint BE_AL_export", "Equality Constraint", "MEE DRT2 "]
    rows = frame_of(reply(*(row(cneName=name, **bare) for name in names)))
    assert rows["is_network"].tolist() == [False, False, True]


def test_a_new_hub_is_read_from_its_column():
    assert frame_of(reply(row(ptdf_NL_NO2_NorNed=0.25)))["ptdf_NL_NO2_NorNed"][0] == 0.25


def test_the_columns_tell_the_market_or_leave_it_to_the_home():
    neither = {name: value for name, value in row().items() if name != "amr"}
    assert parsed(reply(row())).market == "core"
    assert parsed(reply(neither | {"uva": 0})).market == "core-intraday"
    assert parsed(reply(neither)).market is None
    assert "the home's market" in parsed(reply(neither)).warnings[0]


def test_rows_with_no_ptdf_are_reported_and_copies_dropped():
    result = parsed(reply(row(), row(), row(direction=None), row(ptdf_DE=None)))
    assert len(result.frames["published_constraints"]) == 2
    assert "1 rows have no PTDF" in result.warnings[0]


def test_active_constraints_by_the_quarter_hour_become_hourly():
    header = "DateTimeUtc;CnecName;BranchEic;ShadowPrice;Ram;F0core;FtotalLtn;HubFrom;Hub_DE\n"
    quarters = [f"2025/11/01 05:{m}:00;A - B;10TC;{m};900;304;310;CZ;0.5\n" for m in (15, 45)]
    (only,) = frame_of(header + "".join(quarters)).to_dict("records")
    assert (only["mtu_utc"], only["shadow_price_eur_mw"]) == (utc("2025-11-01 05:00"), 30)
    assert (only["fltn_mw"], only["hub_from"], only["ptdf_DE"]) == (6, None, 0.5)


def test_a_domain_that_changes_within_the_hour_is_reported():
    later = row(dateTimeUtc="2025-01-01T00:15:00Z", ram=400)
    assert "RAMs change within the hour" in parsed(reply(later, row())).warnings[0]


def test_net_positions_are_hourly_means():
    quarters = [{"dateTimeUtc": f"2025-11-01T05:{m:02}:00Z", "hub_DE": m} for m in (0, 15, 30, 45)]
    assert frame_of(reply(*quarters)).to_numpy().tolist() == [[utc("2025-11-01 05:00"), "DE", 22.5]]


def test_only_the_final_computations_fallback_counts():
    hours = [
        {"dateTimeUtc": f"2025-01-01T0{hour}:00:00Z", "computation": computation, "type": kind}
        for hour, computation, kind in [
            (1, "Initial", "DFP"),
            (2, "Final", "DFP"),
            (3, "Final", None),
        ]
    ]
    assert frame_of(reply(*hours))["mtu_utc"].tolist() == [utc("2025-01-01 02:00")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (reply(rejected=True, messages=["Too long"]), "refusal of a request .*Too long"),
        (reply(row())[:-30], "line 1: the JSON is cut off"),
        (reply(row()) * 2, "more text follows"),
        (reply(row(), row(ram="much")), "row 2: 'much' in column ram is not a number"),
        (reply(row(ram=[1])), "not a single value"),
        (reply(row(contingencies="none")), "no list of branches"),
        (reply(row(direction="DIRCT")), "Did you mean 'DIRECT'"),
        (reply(row(ptdf_DE=14083)), "14083 is no PTDF"),
        (reply(row(**{'ptdf_X"; --': 1})), "no name for a hub"),
        (reply({"dateTimeUtc": HOUR, "incomeDE": 5}), "none of JAO's pages"),
        (reply(row(ram="deep")).replace('"deep"', "[" * 10**5 + "]" * 10**5), "too deep"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_reply_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        parsed(content)


def cells_of(content, block_characters):
    tables = list(Reply(raw(content), block_characters).tables())
    names = ["ram", "cneName", "contBranchEic3"]
    return [pd.concat(t.text(name) for t in tables).tolist() for name in names]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("block_characters", [16_000, 10**6])
@pytest.mark.parametrize("mixes_types", [False, True], ids=["by Arrow", "by the decoder"])
def test_blocks_and_both_decoders_give_the_same_rows(indent, block_characters, mixes_types):
    names = ['A},{"id":[', "B\\", "Győr"]
    rows = [
        row(ram=n, cneName=names[n % 3], contingencies=outage(*"ABC"[: n % 4]))
        | {"id": str(n) if mixes_types and n % 2 else n}
        for n in range(120)
    ]
    content = reply(*rows, indent=indent, messages=[{"id": 1}] * bool(indent))
    assert cells_of(content, block_characters) == [
        list(map(str, range(120))),
        names * 40,
        [None, None, None, "C"] * 30,
    ]


def test_rows_that_are_separated_in_several_ways_need_no_slow_decoder():
    first, second, third = (json.dumps(row(ram=n)) for n in range(3))
    (batch,) = JsonStream(raw(f"[{first},{second} ,\n {third}]"), 10**6).batches()
    assert batch.field("ram").to_pylist() == [0, 1, 2]


def test_damage_in_a_later_block_is_reported_with_its_line():
    lines = [json.dumps(row(ram=n)).replace('"ram": 140', '"ram": ?') for n in range(150)]
    with pytest.raises(InputError, match="line 141: the JSON is cut off or damaged"):
        cells_of('{"data":[' + ",\r\n".join(lines) + "]}", 16_000)


def test_a_large_domain_comes_in_whole_hours_and_is_counted_once():
    published = tiny_market().published
    parts = list(constraints.in_portions(parsed(write_domain(published)), most_rows=200))
    frames = [part.frames["published_constraints"] for part in parts]
    assert len(parts) > 2
    assert sum(map(len, frames)) == sum(part.paging.rows for part in parts) == len(published)
    assert sum(rows["mtu_utc"].nunique() for rows in frames) == 48


def test_the_simulated_market_survives_writing_and_reading():
    market = tiny_market()
    rows = frame_of(write_domain(market.published))
    shared = rows.columns.intersection(market.published.columns)
    assert {"ram_mw", "ptdf_DE", "contingency_eics", "is_network"} <= set(shared)
    pd.testing.assert_frame_equal(rows[shared], market.published[shared], check_dtype=False)
    programs = frame_of(write_reference_programs(market.reference))
    pd.testing.assert_frame_equal(programs, market.reference[programs.columns])


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "market", "external"),
    [("intraday_presolved_22h", "core-intraday", 88), ("day_ahead_full_elia_1h", "core", 2)],
)
def test_real_domains_equal_a_plain_reading(real_data, name, market, external):
    file = read_file(real_data / "jao" / f"{name}.json")
    (result,), plain = recognise(file), pd.DataFrame(json.loads(file.content)["data"])
    rows = result.frames["published_constraints"]
    assert (result.market, (~rows["is_network"]).sum()) == (market, external)
    assert rows["cne_name"].equals(plain["cneName"].str.strip())
    assert rows["mtu_utc"].equals(pd.to_datetime(plain["dateTimeUtc"]))
    np.testing.assert_array_equal(rows[["ram_mw", "ptdf_ALDE"]], plain[["ram", "ptdf_ALDE"]])
    eics = [sorted({c["branchEic"] for c in cs} - {None}) for cs in plain["contingencies"]]
    assert [(text or "").split() for text in rows["contingency_eics"]] == eics


@pytest.mark.real_data
def test_real_active_constraints_meet_the_ram_identity(real_data):
    files = map(read_file, (real_data / "jao" / "active-constraints").glob("*.csv"))
    rows = pd.concat(p.frames["published_constraints"] for file in files for p in recognise(file))
    assert rows["mtu_utc"].nunique() == 22
    network = rows[rows["is_network"]]
    assert (identity_ram(network, MARKETS["core"]) - network["ram_mw"]).abs().max() <= 2
