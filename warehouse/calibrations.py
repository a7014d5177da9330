"""A calibration as rows of its tables, and back."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from recon_core.frames import Calibration
from recon_core.settings import ModelSettings, SolverName
from warehouse.errors import WarehouseError
from warehouse.reader import Reader
from warehouse.schema import Table
from warehouse.tables import calibration as tables
from warehouse.tables.topology import CALIBRATION_TOPOLOGY

PARTS = {
    "susceptances": tables.SUSCEPTANCES,
    "shares": tables.INJECTION_SHARES,
    "gsk_offsets": tables.GSK_OFFSETS,
    "orientations": tables.ORIENTATIONS,
    "levels": tables.LINE_LEVELS,
    "parameters": tables.MODEL_PARAMETERS,
    "history": tables.OBJECTIVE_HISTORY,
    "element_errors": tables.ELEMENT_ERRORS,
    "topology": CALIBRATION_TOPOLOGY,
}
_SCALARS = ("solver", "ptdf_error_pct", "baseline_ptdf_error_pct")
# The first release stored none of these.
_COUNTS = ("failed_solves", "fallback_solves")


def calibration_frames(
    calibration: Calibration, calibration_id: int, circumstances: Mapping[str, object]
) -> dict[Table, pd.DataFrame]:
    """``circumstances`` holds the columns of `calibrations` that the engine does not know."""
    header = {**circumstances, **{name: getattr(calibration, name) for name in _SCALARS + _COUNTS}}
    frames = {tables.CALIBRATIONS: pd.DataFrame([header])}
    frames |= {table: getattr(calibration, part) for part, table in PARTS.items()}
    return {table: frame.assign(calibration_id=calibration_id) for table, frame in frames.items()}


def settings_text(settings: ModelSettings) -> str:
    """The settings that shape the model, as they are stored. Either solver finds the optimum."""
    return json.dumps({name: value for name, value in asdict(settings).items() if name != "solver"})


def calibrated_settings(db: Reader, solver: SolverName) -> ModelSettings:
    """The settings of the latest calibration, which hold until the next one is made."""
    stored = db.read(tables.CALIBRATIONS, columns=["settings"])["settings"].iloc[-1]
    return ModelSettings(**json.loads(stored), solver=solver)


def latest_header(db: Reader) -> pd.Series | None:
    """The last row of `calibrations`."""
    headers = db.read(tables.CALIBRATIONS)
    return None if headers.empty else headers.iloc[-1]


def load_calibration(db: Reader, calibration_id: int | None = None) -> tuple[int, Calibration]:
    """A calibration with its id: by default, the latest."""
    headers = db.read(tables.CALIBRATIONS).set_index("calibration_id")
    if headers.empty:
        raise WarehouseError("This home has no calibration yet. Run `flowrecon fit` first.")
    chosen = int(headers.index[-1] if calibration_id is None else calibration_id)
    if chosen not in headers.index:
        raise WarehouseError(f"There is no calibration {chosen}. The latest is {len(headers)}.")
    parts = {
        part: db.read(table, calibration_id=chosen).drop(columns="calibration_id")
        for part, table in PARTS.items()
    }
    counts = headers[list(_COUNTS)].astype(float).fillna(0).astype(int).loc[chosen]
    return chosen, Calibration(**parts, **headers.loc[chosen, list(_SCALARS)], **counts)
