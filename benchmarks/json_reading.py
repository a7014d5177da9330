"""Our streaming reader of JAO's replies against ijson, on the same rows."""

import io
import json
import time
from collections.abc import Callable, Iterator
from itertools import islice

import ijson
import pandas as pd
import pyarrow as pa

from benchmarks import real_data
from scrapers.files import RawFile
from scrapers.jao.json_stream import BLOCK_CHARACTERS, JsonStream

_COPIES, _BATCH_ROWS = 32, 20_000


def json_reading() -> Iterator[str]:
    """Elia's real hour, repeated, from bytes to batches of columns."""
    records = json.loads(real_data.paths(real_data.DAY_AHEAD)[0].read_bytes())["data"]
    content = json.dumps(records * _COPIES, separators=(",", ":")).encode()
    yield f"{len(records) * _COPIES:,} rows, {len(content) / 1e6:.0f} MB; ijson's {ijson.backend}"
    readers: dict[str, Callable[[bytes], int]] = {
        "json_stream": _ours,
        "ijson into Arrow": lambda content: _by_ijson(content, pa.Table.from_pylist),
        "ijson into pandas": lambda content: _by_ijson(content, pd.DataFrame),
    }
    for name, read in readers.items():
        started = time.process_time()
        if read(content) != len(records) * _COPIES:
            raise RuntimeError(f"{name} lost rows")
        yield f"{name}: {time.process_time() - started:.2f} s of CPU"


def _ours(content: bytes) -> int:
    return sum(map(len, JsonStream(RawFile("reply", content), BLOCK_CHARACTERS).batches()))


def _by_ijson(content: bytes, to_columns: Callable[..., pa.Table | pd.DataFrame]) -> int:
    records, count = ijson.items(io.BytesIO(content), "item", use_float=True), 0
    while batch := list(islice(records, _BATCH_ROWS)):
        count += len(to_columns(batch))
    return count
