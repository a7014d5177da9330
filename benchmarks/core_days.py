"""Invented day-ahead replies on the real grid, with as many pairs as an old home knows.

A home that is fitted on the real day gives each pair's physics. Noise is laid over it.
"""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import flowrecon
from benchmarks import measuring, real_data
from benchmarks.real_data import D2CF, GRID_FOLDERS, INTRADAY
from recon_core.delivery import day_hours

_OUTAGES_OF_AN_ELEMENT = 8
# These are presolved every day. They are the real day's, so they bound a domain.
_LASTING_PAIRS = 140
_PASSING_PAIRS, _PRESOLVED_ROWS = 100, 115
_PTDF_NOISE, _FLOW_NOISE = 0.03, 0.08
_MIN_RAM = 0.2


def catalogue(scratch: Path, pair_count: int) -> pd.DataFrame:
    """A row for each pair: the real day's first, then lines under the outage of a neighbour."""
    home = scratch / "real"
    measuring.flowrecon(home, "import", *real_data.paths(*GRID_FOLDERS, D2CF, INTRADAY))
    measuring.flowrecon(home, "fit")
    results = flowrecon.open_home(home)
    real = results.constraints().query("origin == 'published' and is_network")
    real = real.drop_duplicates(["element_key", "contingency_key"]).head(_LASTING_PAIRS)
    query = _neighbouring_pairs(results.grid())
    query = query[~query["cne_eic"].isin(real["cne_eic"])].head(pair_count - len(real))
    invented = results.predict(query.assign(mtu_utc=real["mtu_utc"].iloc[0], direction="DIRECT"))
    return pd.concat([real, invented], ignore_index=True)


def presolved_day(pairs: pd.DataFrame, day: date, progress: float) -> pd.DataFrame:
    """The lasting pairs and a window of the others, which moves through them as time passes."""
    start = _LASTING_PAIRS + round(progress * (len(pairs) - _LASTING_PAIRS - _PASSING_PAIRS))
    todays = pd.concat([pairs[:_LASTING_PAIRS], pairs[start : start + _PASSING_PAIRS]])
    random = np.random.default_rng(day.toordinal())
    rows = _at_each_hour(todays, day, random)
    return rows.groupby("mtu_utc").sample(_PRESOLVED_ROWS, random_state=random)


def full_day(pairs: pd.DataFrame, day: date) -> pd.DataFrame:
    """Every pair in both directions. The tightest rows count as presolved."""
    signed = [*pairs.filter(regex="^ptdf_[A-Z]"), "fref_mw"]
    opposite = pairs.assign(
        **{name: -pairs[name] for name in signed},
        direction=pairs["direction"].map({"DIRECT": "OPPOSITE", "OPPOSITE": "DIRECT"}),
    )
    rows = _at_each_hour(pd.concat([pairs, opposite]), day, np.random.default_rng(day.toordinal()))
    reach = rows["ram_mw"] / rows.filter(regex="^ptdf_[A-Z]").std(axis=1)
    return rows.assign(presolved=reach.groupby(rows["mtu_utc"]).rank() <= _PRESOLVED_ROWS)


def write_reply(path: Path, rows: pd.DataFrame) -> Path:
    """The rows with all the fields of a real reply, so that they cost as much to read."""
    template = json.loads(real_data.paths(real_data.DAY_AHEAD)[0].read_bytes())["data"][0]
    fields = {
        **{"tso": "tso", "cneName": "cne_name", "cneEic": "cne_eic", "direction": "direction"},
        **{"substationFrom": "substation_from", "substationTo": "substation_to"},
        **{"contName": "contingency_name", "presolved": "presolved", "ram": "ram_mw"},
        **{"fmax": "fmax_mw", "frm": "frm_mw", "fref": "fref_mw", "fcore": "fref_mw"},
        **{"fall": "fref_mw", "amr": "amr_mw"},
        **{name: name for name in rows.filter(regex="^ptdf_[A-Z]")},
    }
    template |= {"fuaf": 0.0, "minRamFactor": 100 * _MIN_RAM}
    with path.open("w", encoding="utf-8") as file:
        for number, (hour, part) in enumerate(rows.groupby("mtu_utc")):
            records = pd.DataFrame({field: part[name] for field, name in fields.items()})
            records = records.assign(
                **{k: v for k, v in template.items() if k not in {*fields, "contingencies"}}
            )
            records["dateTimeUtc"] = hour.strftime("%Y-%m-%dT%H:%M:%SZ")
            records["contingencies"] = [
                [template["contingencies"][0] | {"branchEic": eic} for eic in eics.split()]
                for eics in part["contingency_eics"].fillna("")
            ]
            file.write(("," if number else '{"data":[') + records.to_json(orient="records")[1:-1])
        total = len(rows) * (100 if rows["presolved"].all() else 1)
        file.write(f'],"rejected":false,"totalRows":{total},"totalRowsWithFilter":{len(rows)}}}')
    return path


def _neighbouring_pairs(grid: pd.DataFrame) -> pd.DataFrame:
    is_named = grid["eic"].notna() & grid["tso"].notna() & grid["kind"].isin(["line", "tie_line"])
    lines = (
        grid[is_named].drop_duplicates("eic").drop_duplicates("name").sample(frac=1, random_state=0)
    )
    lines = lines.sort_values("voltage_kv", ascending=False, kind="stable")
    ends = lines.melt(["eic", "name", "tso"], ["from_bus", "to_bus"], value_name="bus")
    near = ends.merge(ends, on="bus", suffixes=("", "_out")).query("eic != eic_out")
    near = near.drop_duplicates(["eic", "eic_out"]).groupby("eic").head(_OUTAGES_OF_AN_ELEMENT)
    names = {"eic": "cne_eic", "name": "cne_name", "tso": "tso"}
    names |= {"eic_out": "contingency_eics", "name_out": "contingency_name"}
    return near[list(names)].rename(columns=names).reset_index(drop=True)


def _at_each_hour(pairs: pd.DataFrame, day: date, random: np.random.Generator) -> pd.DataFrame:
    rows = pairs.drop(columns="mtu_utc").merge(
        pd.DataFrame({"mtu_utc": day_hours(day)}), how="cross"
    )
    element = pd.factorize(rows["cne_name"])[0]
    cycle = np.sin(rows["mtu_utc"].dt.hour * np.pi / 12 + element)
    ptdfs = rows.filter(regex="^ptdf_[A-Z]")
    scale = 1 + _PTDF_NOISE * random.normal(size=(element.max() + 1, ptdfs.shape[1]))[element]
    rows[ptdfs.columns] = (ptdfs * scale).round(5)
    sign = np.where(rows["direction"] == "DIRECT", 1, -1)
    swing = _FLOW_NOISE * rows["fmax_mw"] * sign * (cycle + random.normal(size=len(scale))[element])
    rows = rows.assign(fref_mw=rows["fref_mw"] + swing).round(
        {"fref_mw": 0, "fmax_mw": 0, "frm_mw": 0}
    )
    margin = rows["fmax_mw"] - rows["frm_mw"] - rows["fref_mw"]
    ram = np.maximum(margin, (_MIN_RAM * rows["fmax_mw"]).round())
    return rows.assign(ram_mw=ram, amr_mw=ram - margin, presolved=True)
