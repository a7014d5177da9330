"""Unit output, added up by plant."""

from datetime import date

import pandas as pd

from warehouse.reader import Reader
from warehouse.tables.grid import PLANT_UNITS
from warehouse.tables.published import UNIT_OUTPUT


def load_plant_output(db: Reader, first: date, last: date) -> pd.DataFrame:
    """mtu_utc, plant_id and output_mw of the located units, from one day to another."""
    located = f"SELECT DISTINCT unit_eic, plant_id FROM {PLANT_UNITS.name} WHERE plant_id NOTNULL"
    # Decimals add up the same in any order, so a rerun gives the same priors to the bit.
    return db.query(
        "SELECT mtu_utc, plant_id, sum(output_mw::DECIMAL(18, 4))::DOUBLE AS output_mw "
        f"FROM {UNIT_OUTPUT.name} JOIN ({located}) USING (unit_eic) "
        "WHERE delivery_date BETWEEN ? AND ? AND output_mw NOTNULL GROUP BY ALL",
        [first, last],
    )
