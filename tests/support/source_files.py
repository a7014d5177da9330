"""Invented files in the formats of ENTSO-E, the CWE utility tool, GridKit and SciGRID."""

import pandas as pd

from recon_core.delivery import MARKET_TIME_ZONE, day_start

NO_DATA = "No matching data found for Data item"
_NAMESPACE = "urn:iec62325.351:tc57wg16:451-6:generationloaddocument:3:0"
_CWE_COLUMNS = (
    "FileId;DeliveryDate;Period;Row;OutageName;OutageEIC;CriticalBranchName;CriticalBranchEIC;"
    "Presolved;RemainingAvailableMargin;Fmax;Fref;FRM;FAV;AMR;MinRAMFactor;"
    "MinRAMFactorJustification"
)


def tags(fields):
    """XML elements. A dictionary nests."""
    return "".join(
        f"<{name}>{tags(value) if isinstance(value, dict) else value}</{name}>"
        for name, value in fields.items()
    )


def period(start, values, minutes=60, steps=None, value_tag="quantity"):
    """`values` is a list, or values by their position."""
    points = values if isinstance(values, dict) else dict(enumerate(values, start=1))
    start = pd.Timestamp(start)
    end = start + pd.Timedelta(minutes=minutes * (steps or len(points)))
    interval = {"start": f"{start:%Y-%m-%dT%H:%MZ}", "end": f"{end:%Y-%m-%dT%H:%MZ}"}
    body = "".join(tags({"Point": {"position": n, value_tag: v}}) for n, v in points.items())
    return (
        f"<Period>{tags({'timeInterval': interval, 'resolution': f'PT{minutes}M'})}{body}</Period>"
    )


def series(fields, *periods):
    return f"<TimeSeries>{tags({'curveType': 'A03'} | fields)}{''.join(periods)}</TimeSeries>"


def document(kind, *all_series, process="A16"):
    header = tags({"type": kind, "process.processType": process})
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<GL_MarketDocument xmlns="{_NAMESPACE}">'
        f"{header}{''.join(all_series)}</GL_MarketDocument>"
    ).encode()


def acknowledgement(reason):
    reply = {"Acknowledgement_MarketDocument": {"Reason": {"code": 999, "text": reason}}}
    return tags(reply).encode()


def unit_fields(area, unit, plant="11WPLANT-------1", consumes=False):
    return {
        f"{'out' if consumes else 'in'}BiddingZone_Domain.mRID": area,
        "registeredResource.mRID": plant,
        "MktPSRType": {"psrType": "B04", "PowerSystemResources": {"mRID": unit, "name": "Unit"}},
    }


def cwe_table(rows):
    """Published rows as the utility tool gives them: ``;`` in the header and ``|`` in the rows."""
    hubs = [column.removeprefix("ptdf_") for column in rows if column.startswith("ptdf_")]
    lines = [_CWE_COLUMNS + ";BiddingArea_Shortname;Factor" * len(hubs)]
    for number, row in enumerate(rows.to_dict("records"), start=1):
        row = {name: "" if pd.isna(value) else value for name, value in row.items()}
        day = row["mtu_utc"].tz_convert(MARKET_TIME_ZONE).date()
        hour = (row["mtu_utc"] - day_start(day)) // pd.Timedelta(hours=1) + 1
        tag = f" [{row['direction'][:3]}]" if row["direction"] else ""
        cells = [
            *(1, f"{day:%d/%m/%Y} 00:00:00", hour, number, row["contingency_name"] or "BASECASE"),
            *(row["contingency_eics"], row["cne_name"] + tag, row["cne_eic"], True, row["ram_mw"]),
            *(row["fmax_mw"], row["fref_mw"], row["frm_mw"], 0, row.get("amr_mw", ""), 20),
            'MNCC = 3%;"default" target;',
            *(cell for hub in hubs for cell in (hub, row[f"ptdf_{hub}"])),
        ]
        lines.append("|".join(map(str, cells)))
    return "".join(f"{line}\r\n" for line in lines).encode()


def gridkit_files(named=False):
    """Two stations in Switzerland, with a line between them and a transformer."""
    names = [f', "name_eng"=>"{name}"' if named else "" for name in ("Alpha", "Beta", "Beta")]
    ends = """'"country_1"=>"CH", "country_2"=>"CH"'""" if named else ""
    buses = "".join(
        f"""{bus},{station},{kv},f,Substation,f,'"country"=>"CH"{name}',{lon},46.8\n"""
        for (bus, station, kv, lon), name in zip(
            [(1, 1, 380, 8.0), (2, 2, 380, 8.5), (3, 2, 220, 8.5)], names, strict=True
        )
    )
    return {
        "buses.csv": "bus_id,station_id,voltage,dc,symbol,under_construction,tags,x,y\n" + buses,
        "lines.csv": "line_id,bus0,bus1,voltage,circuits,length,underground,under_construction,"
        f"tags,geometry\n7,1,2,380,1,40000,f,f,{ends},'LINESTRING(8 46.8,8.5 46.8)'\n",
        "transformers.csv": "transformer_id,bus0,bus1\n9,2,3\n",
    }


SCIGRID_FILES = {
    "vertices.csvdata": b"v_id,lon,lat,typ,voltage,name\n"
    b"1,9.5,52.3,substation,380000,Gamma\n2,9.1,52.5,substation,380000,Delta\n",
    "links.csvdata": b"l_id,v_id_1,v_id_2,voltage,cables,wires,frequency,length_m\n"
    b"1,1,2,380000,6,4,50,43000\n",
}
