"""Summaries of the completed constraints, which can be far too many to load."""

from datetime import date

import pandas as pd

from warehouse.reader import Reader

_CONSTRAINT_KEY = ["element_key", "contingency_key", "direction"]
_DAYS = "delivery_date BETWEEN ? AND ?"


def origin_counts(db: Reader, first: date, last: date) -> pd.DataFrame:
    """mtu_utc, element_key, origin, row_count."""
    return db.query(
        f"""SELECT mtu_utc, element_key, origin, count(*) AS row_count
        FROM completed_constraints WHERE {_DAYS} GROUP BY ALL""",
        [first, last],
    )


def constraint_list(db: Reader, first: date, last: date) -> pd.DataFrame:
    """A row for each constraint, the most published first. ``origin`` is that of its other rows."""
    return db.query(
        f"""SELECT element_key, contingency_key, coalesce(direction, '') AS direction,
            max(cne_name) AS cne_name, max(cne_eic) AS cne_eic, max(tso) AS tso,
            max(contingency_name) AS contingency_name, bool_or(is_network) AS is_network,
            count(DISTINCT mtu_utc) FILTER (origin = 'published') AS published_count,
            string_agg(DISTINCT origin, ', ' ORDER BY origin) FILTER (origin != 'published')
                AS origin
        FROM completed_constraints WHERE {_DAYS} GROUP BY 1, 2, 3
        ORDER BY published_count DESC, 1, 2, 3""",
        [first, last],
    )


def constraint_rows(db: Reader, chosen: pd.DataFrame, first: date, last: date) -> pd.DataFrame:
    """The figures of some constraints. ``position`` is the constraint's in ``chosen``."""
    return db.query(
        f"""SELECT position, mtu_utc, origin = 'published' AS is_published,
            COLUMNS('^(ptdf_.*|se_.*|fref_mw|ram_.*)$')
        FROM completed_constraints own JOIN (
            SELECT unnest(?) AS element_key, unnest(?) AS contingency_key, unnest(?) AS way,
                unnest(range(?)) AS position
        ) USING (element_key, contingency_key)
        WHERE way = coalesce(direction, '') AND {_DAYS}""",
        [*(chosen[key].tolist() for key in _CONSTRAINT_KEY), len(chosen), first, last],
    )
