"""Every outside service on one loopback server, publishing a simulated market.

    with MockServices(tiny_market()) as mock:
        home.edit_settings(mock.settings())

They page, throttle and refuse as the real ones are described to. Set `market` to publish more.
"""

import json
import re
import time
from functools import cached_property

import pandas as pd

from recon_core.delivery import delivery_dates
from scrapers.entsoe.areas import GERMAN_CONTROL_AREAS, area_name
from scrapers.gridkit.client import COMMITS
from scrapers.jao.writer import write_domain, write_reference_programs
from scrapers.jrc.writer import register_bytes
from scrapers.static_grid.writer import map_bytes, workbook_bytes
from scrapers.unpack import pack
from tests.support import source_files as files
from tests.support.mock_server import MockServer, Response

TOKEN = "0b5e55ed-5ec2-e7c0-ffee-70ce170ce170"
RELEASE = "2025-10/202509_Core%20Static%20Grid%20Model_8th%20release.zip"
_JAO_STAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.000Z")
_ZONAL_SERIES = {
    ("A65", "A16", None): "load_mw",
    ("A65", "A01", None): "load_day_ahead_mw",
    ("A75", "A16", "B16"): "solar_mw",
    ("A75", "A16", "B19"): "wind_mw",
    ("A69", "A01", None): "wind_day_ahead_mw",
    ("A44", None, None): "price_eur_mwh",
    ("A25", None, None): "net_position_day_ahead_mw",
}


def source_settings(url):
    """Settings that point every source at one address, and hardly wait between tries."""
    names = ("jao", "cwe", "static_grid", "gridkit", "scigrid", "jrc", "entsoe")
    addresses = {f"sources.{name}_url": f"{url}/{name}" for name in names}
    return addresses | {"sources.retry_wait_s": 0.001, "sources.offline": False}


class MockServices(MockServer):
    def __init__(self, market):
        super().__init__()
        self.market = market
        self.page_rows = 200
        self.fallback_hours = []
        self.releases = [RELEASE]
        self.active_page = "activeFbConstraints"
        self.units_until = pd.Timestamp("2100-01-01", tz="UTC")
        self._jao_times = []

    def settings(self):
        return source_settings(self.url)

    def answer(self, request):
        service, _, path = request.path.removeprefix("/").partition("/")
        return getattr(self, f"_{service}")(path, request)

    def _jao(self, path, request):
        self._jao_times.append(time.monotonic())
        if len(self._jao_times) > 100 and self._jao_times[-1] - self._jao_times[-101] < 60:
            return Response(b"Too many requests", 429, {"Retry-After": 60})
        query = request.query
        if not all(_JAO_STAMP.fullmatch(query.get(end, "")) for end in ("FromUtc", "ToUtc")):
            return Response(b"Bad time", 400)
        start, end = pd.Timestamp(query["FromUtc"]), pd.Timestamp(query["ToUtc"])
        if end - start > pd.Timedelta(hours=48) or query.get("Filter") in ("", "{}"):
            return Response(b"Bad request", 400)
        rows = self._jao_rows(path, start, end)
        if rows is None:
            return Response(b"Not found", 404)
        envelope = {"data": rows, "rejected": False, "messages": None}
        if "Take" in query:
            presolved = json.loads(query.get("Filter", "{}")).get("Presolved")
            kept = [row for row in rows if row["presolved"]] if presolved else rows
            page = kept[int(query["Skip"]) :][: min(int(query["Take"]), self.page_rows)]
            envelope |= {"data": page, "totalRows": len(rows), "totalRowsWithFilter": len(kept)}
        return Response(json.dumps(envelope).encode())

    def _jao_rows(self, path, start, end):
        published = _between(self.market.published, start, end)
        reference = _between(self.market.reference, start, end)
        page = path.removeprefix("core/api/data/")
        if page in ("finalComputation", "coreID/api/data/IDCCB_finalComputation"):
            # Each hour has a redundant row too.
            spare = published.drop_duplicates("mtu_utc").assign(cne_name="Spare", presolved=False)
            market = "core" if page == "finalComputation" else "core-intraday"
            return _rows(write_domain(pd.concat([published, spare]), market))
        if page == self.active_page:
            return [_active(row) for row in _rows(write_domain(published.iloc[::20]))]
        if page == "d2CF":
            return _rows(write_reference_programs(reference)) if len(reference) else []
        if page == "netPos":
            return [
                {"dateTimeUtc": hour.isoformat()}
                | {f"hub_{row.zone}": row.net_position_mw for row in zones.itertuples()}
                for hour, zones in reference.groupby("mtu_utc")
            ]
        if page == "spanningDefaultFBP":
            status = {"computation": "Final", "type": "Spanning"}
            hours = [hour for hour in self.fallback_hours if start <= hour < end]
            return [{"dateTimeUtc": hour.isoformat()} | status for hour in hours]
        return None

    def _cwe(self, path, request):
        day = pd.to_datetime(request.query["dateFrom"], format="%m-%d-%Y").date()
        rows = self.market.published
        return Response(files.cwe_table(rows[delivery_dates(rows["mtu_utc"]) == day]))

    def _static_grid(self, path, request):
        if path:
            return Response(self.grid_zip)
        names = ["2031-01/outdated_Core%20Static%20Grid%20Model.zip", *self.releases, "terms.zip"]
        links = "".join(f'<a href="/static_grid/files/{name}">zip</a>' for name in names)
        return Response(f"<html><body><a>Releases</a>{links}</body></html>".encode())

    @cached_property
    def grid_zip(self):
        tables = self.market.sources
        workbook = workbook_bytes(tables["static_grid_lines"], tables["static_grid_transformers"])
        drawn = map_bytes(tables["static_grid_map"])
        return pack({"model.xlsx": workbook, "map.html": drawn, "handbook.pdf": b"%PDF"})

    def _gridkit(self, path, request):
        named = path.startswith(COMMITS[2016])
        return Response(files.gridkit_files(named)[path.rpartition("/")[2]].encode())

    def _scigrid(self, path, request):
        return Response(pack(files.SCIGRID_FILES | {"LICENSE": b"Open Database License"}))

    def _jrc(self, path, request):
        units = register_bytes(self.market.sources["register_units"])
        return Response(pack({"JRC_OPEN_UNITS.csv": units, "JRC_OPEN_LINKAGES.csv": b"eic_p\n"}))

    def _entsoe(self, path, request):
        query, token = request.query, request.headers.get("SECURITY_TOKEN")
        if token != TOKEN:
            return Response(files.acknowledgement(f"Authentication failed for {token}."), 401)
        start, end = (pd.to_datetime(query[f"period{e}"], utc=True) for e in ("Start", "End"))
        kind = query["documentType"]
        if end - start > pd.Timedelta(days=1 if kind == "A73" else 28, hours=1):
            return Response(files.acknowledgement("The period is too long."), 400)
        found = (self._units if kind == "A73" else self._zonal)(query, start, end)
        if not found:
            return Response(files.acknowledgement(f"{files.NO_DATA}, securityToken={token}"), 400)
        return Response(files.document(kind, *found, process=query.get("processType", "A01")))

    def _units(self, query, start, end):
        area = query["in_Domain"]
        zone = "DE" if area == next(iter(GERMAN_CONTROL_AREAS)) else area_name(area)
        rows = _between(self.market.unit_output, start, min(end, self.units_until))
        return [
            files.series(files.unit_fields(area, unit), _period(hours, "output_mw"))
            for unit, hours in rows[rows["zone"] == zone].groupby("unit_eic")
        ]

    def _zonal(self, query, start, end):
        kind = query["documentType"]
        name = _ZONAL_SERIES.get((kind, query.get("processType"), query.get("psrType")))
        if name is None:
            return []
        area = query.get("in_Domain") or query["outBiddingZone_Domain"]
        rows = _between(self.market.zonal_series, start, end)
        rows = rows[(rows["zone"] == area_name(area)) & (rows["series"] == name)]
        if kind == "A25":
            runs = rows.groupby((rows["value"] > 0).diff().ne(False).cumsum())
            return [_net_position(area, run) for _, run in runs]
        place = {"A65": "outBiddingZone_Domain.mRID", "A44": "in_Domain.mRID"}
        fields = {
            place.get(kind, "inBiddingZone_Domain.mRID"): area,
            "MktPSRType": {"psrType": query.get("psrType", "B19")},
        }
        return [files.series(fields, _period(rows, "value"))] if len(rows) else []


def _between(rows, start, end):
    return rows[(rows["mtu_utc"] >= start) & (rows["mtu_utc"] < end)]


def _rows(reply):
    return json.loads(reply)["data"]


def _period(rows, column):
    return files.period(rows["mtu_utc"].iloc[0], rows[column].tolist())


def _active(row):
    names = {"cneName": "cnecName", "cneEic": "cnecEic", "fcore": "f0core", "fall": "f0all"}
    fields = {names.get(name, name.replace("ptdf_", "hub_")): cell for name, cell in row.items()}
    return fields | {"branchEic": fields.pop("contingencies")[0]["branchEic"], "shadowPrice": 5.0}


def _net_position(area, rows):
    ends = (area, "REGION_CODE-----")[:: 1 if rows["value"].iloc[0] > 0 else -1]
    fields = {"businessType": "B09", "out_Domain.mRID": ends[0], "in_Domain.mRID": ends[1]}
    return files.series(fields, _period(rows.assign(value=rows["value"].abs()), "value"))
