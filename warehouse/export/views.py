"""The results as users get them: labelled, and chosen by days and names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd
import pyarrow as pa

from recon_core.identity import PTDF_PREFIX
from warehouse.database import Warehouse
from warehouse.reader import Reader, quoted
from warehouse.schema import Table
from warehouse.tables.daily import COMPLETED_CONSTRAINTS


@dataclass(frozen=True)
class View:
    """Columns of the table ``own``, which ``source`` may join to others for their labels.

    ``catalogue`` lists what can be asked for by name: the ``id_column``, its name, and aliases.
    Of a view that is not daily, the last of the chosen days alone is read.
    """

    columns: str
    source: str
    id_column: str
    noun: str
    catalogue: str
    is_daily: bool = True


_ELEMENTS = (
    "SELECT DISTINCT element_key, cne_name, cne_eic, tso FROM completed_constraints ORDER BY ALL"
)
# A branch also answers to the names under which its constraints are published.
_BRANCHES = """
    SELECT DISTINCT branch_id, name, eic, NULL AS cne_name FROM branches
    UNION SELECT branch_id, name, eic, cne_name FROM branches
    JOIN element_matches USING (branch_id)
    JOIN (SELECT DISTINCT element_key, cne_name FROM completed_constraints) USING (element_key)
    ORDER BY ALL
"""
VIEWS = {
    "constraints": View(
        """delivery_date, mtu_utc, tso, cne_name, cne_eic, direction, substation_from,
        substation_to, contingency_name, contingency_eics, {ptdfs} fref_mw, fmax_mw, frm_mw, ram_mw,
        ram_low_mw, ram_high_mw, se_fref_mw, se_ptdf, origin, is_network, element_key,
        contingency_key, calibration_id, is_monitored, monitored_probability, last_published_utc,
        is_orientation_guessed""",
        "completed_constraints own",
        "element_key",
        "element",
        _ELEMENTS,
    ),
    "gsks": View(
        """delivery_date, window_start_utc, own.zone, plant_id, plants.name AS plant_name, fuel,
        capacity_mw, gsk, calibration_id""",
        "gsks own LEFT JOIN plants USING (plant_id)",
        "plant_id",
        "plant or zone",
        "SELECT DISTINCT plant_id, name, gsks.zone FROM gsks LEFT JOIN plants USING (plant_id)",
    ),
    "angles": View(
        """delivery_date, window_start_utc, branch_id, name, eic, tso, angle_rad,
        degrees(angle_rad) AS angle_deg, calibration_id""",
        "phase_angles own LEFT JOIN branches USING (branch_id)",
        "branch_id",
        "phase shifter",
        f"FROM ({_BRANCHES}) WHERE branch_id IN (SELECT branch_id FROM phase_angles)",
    ),
    "grid": View(
        """branch_id, name, eic, branches.tso, kind, from_bus, to_bus,
        one.station AS from_station, other.station AS to_station,
        one.zone AS from_zone, other.zone AS to_zone, branches.voltage_kv, length_km,
        own.susceptance_mw_per_rad, prior_susceptance_mw_per_rad, is_estimated, calibration_id,
        coalesce(hours_out, 0) AS hours_out""",
        """susceptances own JOIN daily_fits USING (calibration_id)
        LEFT JOIN (
            SELECT delivery_date, branch_id, count(DISTINCT mtu_utc) AS hours_out FROM topology
            WHERE probability >= 0.5 GROUP BY ALL
        ) USING (delivery_date, branch_id)
        LEFT JOIN branches USING (branch_id)
        LEFT JOIN buses one ON one.bus_id = from_bus
        LEFT JOIN buses other ON other.bus_id = to_bus""",
        "branch_id",
        "branch",
        _BRANCHES,
        is_daily=False,
    ),
    "topology": View(
        "own.*",
        "topology own",
        "switch_id",
        "branch or bus in the topology",
        """SELECT DISTINCT switch_id, topology.name, branch_id, bus_id, eic
        FROM topology LEFT JOIN branches USING (branch_id) ORDER BY ALL""",
    ),
    "domain": View(
        "own.*",
        "domain_limits own",
        "hub",
        "hub",
        "SELECT DISTINCT hub, hub AS name FROM domain_limits WHERE hub IS NOT NULL",
    ),
}


def circuit_catalogue(db: Reader) -> pd.DataFrame:
    """The branches' catalogue, led by the circuit that the legs of one line share."""
    return db.query(
        f"""SELECT coalesce(circuit, branch_id) AS circuit, named.name, branch_id, named.eic,
        cne_name FROM ({_BRANCHES}) named JOIN branches USING (branch_id) ORDER BY ALL"""
    )


def hubs_with_values(db: Reader, table: Table, first: date, last: date) -> list[str]:
    """The hubs that have a PTDF on any of some days, since hubs come and go."""
    if not (hubs := db.hubs(table)):
        return []
    counts = ", ".join(f"count({quoted(PTDF_PREFIX + hub)})" for hub in hubs)
    sql = f"SELECT {counts} FROM {table.name} WHERE delivery_date BETWEEN ? AND ?"
    found = db.query(sql, [first, last]).iloc[0]
    return [hub for hub, count in zip(hubs, found, strict=True) if count]


@dataclass(frozen=True)
class Extract:
    """A view's rows on some days, for some ids or for all."""

    view: View
    days: Sequence[date]
    ids: Sequence[str] | None = None

    def count(self, db: Reader) -> int:
        return int(self._query(db, "count(*)", self._days_read).column(0)[0].as_py())

    def stream(self, warehouse: Warehouse) -> pa.RecordBatchReader:
        """One day at a time, so that memory stays flat and the warehouse is free in between."""
        with warehouse.reading() as db:
            columns = self.view.columns.format(ptdfs=self._ptdf_columns(db))
            schema = self._query(db, columns, self.days[:1], "LIMIT 0").schema

        def batches() -> Iterator[pa.RecordBatch]:
            for day in self._days_read:
                with warehouse.reading() as db:
                    rows = self._query(db, columns, [day], "ORDER BY own.rowid")
                yield from rows.to_batches(max_chunksize=50_000)

        return pa.RecordBatchReader.from_batches(schema, batches())

    @property
    def _days_read(self) -> Sequence[date]:
        return self.days if self.view.is_daily else self.days[-1:]

    def _ptdf_columns(self, db: Reader) -> str:
        if "{ptdfs}" not in self.view.columns:
            return ""
        hubs = hubs_with_values(db, COMPLETED_CONSTRAINTS, self.days[0], self.days[-1])
        names = [quoted(PTDF_PREFIX + hub) for hub in hubs]
        if names and self.ids is not None:
            counts = self._query(db, ", ".join(f"count({name})" for name in names), self.days)
            names = [name for name, n in zip(names, counts.columns, strict=True) if n[0].as_py()]
        return "".join(f"{name}, " for name in names)

    def _query(self, db: Reader, columns: str, days: Sequence[date], ending: str = "") -> pa.Table:
        condition = "delivery_date BETWEEN ? AND ?"
        parameters: list[object] = [days[0], days[-1]]
        if self.ids is not None:
            condition += f" AND {self.view.id_column} IN (SELECT unnest(?))"
            parameters.append(list(self.ids))
        sql = f"SELECT {columns} FROM {self.view.source} WHERE {condition} {ending}"
        return db.connection.sql(sql, params=parameters).to_arrow_table()
