"""The table of elements, outages and hours that `predict` is asked about."""

import pandas as pd

from scrapers.constraints import eic_sets, with_base_case_empty
from scrapers.files import RawFile
from scrapers.hourly import TIME_COLUMNS
from scrapers.tables import read_table
from scrapers.tags import DIRECTIONS, with_tags_read

_TEXT_COLUMNS = (
    "tso",
    "cne_name",
    "cne_eic",
    "direction",
    "substation_from",
    "substation_to",
    "contingency_name",
    "contingency_eics",
)


def read_query(file: RawFile) -> pd.DataFrame:
    """The query's rows in order, with every column of a query, null where it is not given."""
    table = read_table(file, [TIME_COLUMNS, ("cne_name", "cne_eic")])
    table.refuse_misspelt(_TEXT_COLUMNS)
    query = pd.DataFrame(
        {"mtu_utc": table.times(*TIME_COLUMNS)} | {name: table.text(name) for name in _TEXT_COLUMNS}
    )
    nameless = query["cne_name"].isna() & query["cne_eic"].isna()
    if nameless.any():
        raise table.error(int(nameless.argmax()), "it names no element. Give cne_name or cne_eic.")
    query = query.assign(
        cne_eic=query["cne_eic"].str.upper(),
        direction=table.choices("direction", among=DIRECTIONS),
        contingency_eics=eic_sets(query["contingency_eics"]),
    )
    return with_base_case_empty(with_tags_read(query))
