"""Finds the tables of SciGRID and GridKit, whose cells are quoted with apostrophes."""

import re
from collections.abc import Sequence

from scrapers.files import RawFile
from scrapers.tables import Table, find_table

_SAVED_AGAIN = re.compile(r'(?:^|[,;\t|])\s*"', re.MULTILINE)
_HSTORE_PAIR = re.compile(r'"[^"=\n]*"=>"[^"\n]*"')


def find_single_quoted(file: RawFile, marks: Sequence[str], others: Sequence[str]) -> Table | None:
    """The table with the columns ``marks``, which must have the ``others`` too; or None.

    A copy that a spreadsheet has saved is quoted with quotation marks, and is read as well.
    """
    quote = '"' if not file.is_workbook and _is_saved_again(file.head) else "'"
    return find_table(file, marks, also=others, quote=quote)


def _is_saved_again(head: str) -> bool:
    whole_lines = head.rpartition("\n")[0] or head
    if '""=>""' in whole_lines:
        return True
    return _SAVED_AGAIN.search(_HSTORE_PAIR.sub("", whole_lines)) is not None
