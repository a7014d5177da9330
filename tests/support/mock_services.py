"""Every outside service on one loopback server, publishing a simulated market.

    with MockServices(tiny_market()) as mock:
        home.edit_settings(mock.settings())

They page, throttle and refuse as the real ones are described to. Set `market` to publish more,
and `staged_days` for days of which only the initial and the pre-final domain are out.
"""

import json
import re
from functools import cached_property
from urllib.parse import unquote

import pandas as pd

from orchestration.ingestion.downloads.jao_pages import PAGES
from recon_core.delivery import delivery_dates
from scrapers import http
from scrapers.entsoe.areas import GERMAN_CONTROL_AREAS, area_name
from scrapers.entsoe.writer import outage_documents
from scrapers.gridkit.client import COMMITS
from scrapers.jrc.writer import register_bytes
from scrapers.static_grid.writer import map_bytes, workbook_bytes
from scrapers.unpack import pack
from tests.support import source_files as files
from tests.support.mock_jao import between, page_rows
from tests.support.mock_server import MockServer, Response

TOKEN = "0b5e55ed-5ec2-e7c0-ffee-70ce170ce170"
RELEASE = "2025-10/202509_Core%20Static%20Grid%20Model_8th%20release.zip"
_JAO_STAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.000Z")
_LONGEST_PERIODS = {"A73": "24h", "A78": "364D"}
_ZONAL_SERIES = {
    ("A65", "A16", None): "load_mw",
    ("A65", "A01", None): "load_day_ahead_mw",
    ("A75", "A16", "B16"): "solar_mw",
    ("A75", "A16", "B19"): "wind_mw",
    ("A69", "A01", None): "wind_day_ahead_mw",
    ("A44", None, None): "price_eur_mwh",
    ("A25", None, None): "net_position_day_ahead_mw",
}
# For a test that is about the domain or the grid, and not about JAO's further pages.
FEW_SOURCES = {"sources.skip": [page.name for page in PAGES if page.name != "jao_d2cf"]}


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
        self.staged_days = []
        self.releases = [RELEASE]
        self.active_page = "activeFbConstraints"
        self.units_until = pd.Timestamp("2100-01-01", tz="UTC")
        self._jao_times = []
        self._jao_rows = None

    def settings(self):
        return source_settings(self.url)

    def answer(self, request):
        service, _, path = request.path.removeprefix("/").partition("/")
        return getattr(self, f"_{service}")(path, request)

    def _jao(self, path, request):
        # The clients' clock, which a test may have stopped.
        self._jao_times.append(http.time.monotonic())
        if len(self._jao_times) > 100 and self._jao_times[-1] - self._jao_times[-101] < 60:
            return Response(b"Too many requests", 429)
        query = request.query
        if not all(_JAO_STAMP.fullmatch(query.get(end, "")) for end in ("FromUtc", "ToUtc")):
            return Response(b"Bad time", 400)
        start, end = pd.Timestamp(query["FromUtc"]), pd.Timestamp(query["ToUtc"])
        if end - start > pd.Timedelta(hours=48) or query.get("Filter") in ("", "{}"):
            return Response(b"Bad request", 400)
        # A paged reply is written once.
        if query.get("Skip", "0") == "0":
            self._jao_rows = page_rows(self, path, start, end)
        rows = self._jao_rows
        if rows is None:
            return Response(b"Not found", 404)
        envelope = {"data": rows, "rejected": False, "messages": None}
        if "Take" in query:
            presolved = json.loads(query.get("Filter", "{}")).get("Presolved")
            kept = [row for row in rows if row["presolved"]] if presolved else rows
            page = kept[int(query["Skip"]) :][: min(int(query["Take"]), self.page_rows)]
            envelope |= {"data": page, "totalRows": len(rows), "totalRowsWithFilter": len(kept)}
        return Response(json.dumps(envelope).encode())

    def _cwe(self, path, request):
        day = pd.to_datetime(request.query["dateFrom"], format="%m-%d-%Y").date()
        rows = self.market.published
        return Response(files.cwe_table(rows[delivery_dates(rows["mtu_utc"]) == day]))

    def _sites(self, path, request):
        """JAO's folder of files, for a client that knows a release's address."""
        is_there = any(path.endswith(unquote(release)) for release in self.releases)
        return Response(self.grid_zip) if is_there else Response(b"Not found", 404)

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
        if end - start > pd.Timedelta(_LONGEST_PERIODS.get(kind, "28D 1h")):
            return Response(files.acknowledgement("The period is too long."), 400)
        if kind == "A78":
            return self._outages(query, start, end)
        found = (self._units if kind == "A73" else self._zonal)(query, start, end)
        if not found:
            return Response(files.acknowledgement(f"{files.NO_DATA}, securityToken={token}"), 400)
        return Response(files.document(kind, *found, process=query.get("processType", "A01")))

    def _outages(self, query, start, end):
        """All are listed on one border. A cancelled one's last revision counts as withdrawn."""
        rows = self.market.transmission_outages
        rows = rows[(rows["start_utc"] < end) & (rows["end_utc"] > start)]
        rows = rows[rows["is_cancelled"] == (query.get("DocStatus") == "A13")]
        rows = rows.iloc[int(query["offset"]) :][:200]
        border = [area_name(query[f"{end}_Domain"]) for end in ("Out", "In")]
        if border != ["BE", "FR"] or rows.empty:
            return Response(files.acknowledgement(files.NO_DATA))
        return Response(pack(outage_documents(rows)))

    def _units(self, query, start, end):
        area = query["in_Domain"]
        zone = "DE" if area == next(iter(GERMAN_CONTROL_AREAS)) else area_name(area)
        rows = between(self.market.unit_output, start, min(end, self.units_until))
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
        rows = between(self.market.zonal_series, start, end)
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


def _period(rows, column):
    return files.period(rows["mtu_utc"].iloc[0], rows[column].tolist())


def _net_position(area, rows):
    ends = (area, "REGION_CODE-----")[:: 1 if rows["value"].iloc[0] > 0 else -1]
    fields = {"businessType": "B09", "out_Domain.mRID": ends[0], "in_Domain.mRID": ends[1]}
    return files.series(fields, _period(rows.assign(value=rows["value"].abs()), "value"))
