"""The check that a fit's quadratic programs were solved."""

import pandas as pd

from orchestration.home.folder import Home
from orchestration.pipeline.step import Check, Result
from warehouse.schema import Table


def all_solved(table: Table) -> Check:
    """For a table with a row for each fit, which counts its solves."""

    def offenders(home: Home, result: Result) -> pd.DataFrame:
        fits = result.frames[table]
        columns = [table.column_names[0], "solver", "failed_solves", "fallback_solves"]
        return fits.loc[fits["failed_solves"] > 0, columns]

    problem = (
        "No solver could solve some of the fit's quadratic programs, so the errors may be larger. "
        "Look for extreme values in the published rows and in model.gsk_min and model.gsk_max"
    )
    return Check("all_solved", table, problem, offenders)
