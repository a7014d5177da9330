"""A table as CSV, Parquet or xlsx, by the file's ending. Text never becomes a formula."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
import xlsxwriter

from warehouse.export.destination import ExportError, whole_file

WORKSHEET_ROW_LIMIT = 2**20 - 1  # below the header
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_UTC_SECONDS = pa.timestamp("s", tz="UTC")


def check_destination(path: Path, row_count: int = 0) -> None:
    """Refuse, before any long work, a path that `write_table` would refuse."""
    if _writer_for(path) is _write_workbook and row_count > WORKSHEET_ROW_LIMIT:
        raise ExportError(
            f"{path} would need {row_count:,} rows or more, and a worksheet holds "
            f"{WORKSHEET_ROW_LIMIT:,}. Write fewer rows, or .parquet or .csv."
        )


def write_table(path: Path, table: pd.DataFrame | pa.RecordBatchReader) -> int:
    """Write a frame or a stream, whole or not at all, and return the number of rows."""
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False).to_reader()
    write = _writer_for(path)
    row_count = 0

    def counted() -> Iterator[pa.RecordBatch]:
        nonlocal row_count
        for batch in table:
            row_count += batch.num_rows
            check_destination(path, row_count)
            yield batch

    with whole_file(path) as draft:
        write(draft, pa.RecordBatchReader.from_batches(table.schema, counted()))
    return row_count


def _writer_for(path: Path) -> Callable[[Path, pa.RecordBatchReader], None]:
    for ending, writer in _WRITERS.items():
        if path.name.lower().endswith(ending):
            return writer
    raise ExportError(
        f"Cannot tell a format from the name {path}. End it in one of {', '.join(_WRITERS)}."
    )


def _write_parquet(path: Path, batches: pa.RecordBatchReader) -> None:
    with pyarrow.parquet.ParquetWriter(path, batches.schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)


def _write_csv(path: Path, batches: pa.RecordBatchReader) -> None:
    names = defused(pa.array(batches.schema.names)).to_pylist()
    header = pa.table([_csv_column(pa.array([], kind)) for kind in batches.schema.types], names)
    compression = "gzip" if path.suffix.lower() == ".gz" else None
    with (
        pa.output_stream(path, compression=compression) as file,
        pyarrow.csv.CSVWriter(file, header.schema) as writer,
    ):
        for batch in batches:
            writer.write(pa.table([_csv_column(column) for column in batch.columns], names))


def _csv_column(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return _csv_column(column.dictionary_decode())
    if pa.types.is_timestamp(column.type):
        return pc.strftime(column.cast(_UTC_SECONDS, safe=False), "%Y-%m-%dT%H:%M:%SZ")
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return defused(column)
    return column


def defused(texts: pa.Array) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would run, quoted or not."""
    return pc.replace_substring_regex(texts, _FORMULA_START, r"'\1", max_replacements=1)


def _write_workbook(path: Path, batches: pa.RecordBatchReader) -> None:
    options = {
        "constant_memory": True,
        "tmpdir": path.parent,
        "remove_timezone": True,
        "use_zip64": True,
    }
    with xlsxwriter.Workbook(path, options) as workbook:
        sheet = workbook.add_worksheet()
        # Left to itself, the library takes "=…" and "{=…}" for formulas, and addresses for links.
        sheet.add_write_handler(str, type(sheet).write_string)
        for position, field in enumerate(batches.schema):
            style = workbook.add_format({"num_format": _number_format(field.type)})
            is_number = pa.types.is_floating(field.type) or pa.types.is_integer(field.type)
            sheet.set_column(position, position, 12 if is_number else 20, style)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, batches.schema.names, workbook.add_format({"bold": True}))
        rows = (row for batch in batches for row in zip(*map(_cells, batch.columns), strict=True))
        for number, row in enumerate(rows, start=1):
            sheet.write_row(number, 0, row)


def _cells(column: pa.Array) -> list[object]:
    if pa.types.is_timestamp(column.type):
        column = column.cast(_UTC_SECONDS, safe=False)
    elif pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_finite(column), column, None)
    return column.to_pylist()


def _number_format(kind: pa.DataType) -> str:
    if pa.types.is_timestamp(kind):
        return "yyyy-mm-dd hh:mm"
    return "yyyy-mm-dd" if pa.types.is_date(kind) else "General"


_WRITERS = {
    ".csv": _write_csv,
    ".csv.gz": _write_csv,
    ".parquet": _write_parquet,
    ".xlsx": _write_workbook,
}
