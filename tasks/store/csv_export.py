"""CSV files in which users' text stays text when a spreadsheet opens them."""

from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from tasks.store.files import replacing

_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def write_csv(path: Path, table: pa.Table | Iterable[pa.Table]) -> None:
    """Write UTF-8 CSV, from a table or its parts in turn.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    with replacing(path) as partial, partial.open("wb") as stream:
        for number, part in enumerate([table] if isinstance(table, pa.Table) else table):
            stream_csv(stream, part, with_header=number == 0)


def stream_csv(stream: BinaryIO, table: pa.Table, with_header: bool = True) -> None:
    columns = [_defused(column) if _is_text(column.type) else column for column in table.columns]
    names = _defused(pa.array(table.column_names, pa.string())).to_pylist()
    csv.write_csv(
        pa.Table.from_arrays(columns, names=names), stream, csv.WriteOptions(include_header=with_header)
    )


def _is_text(arrow_type: pa.DataType) -> bool:
    return pa.types.is_string(arrow_type) or pa.types.is_large_string(arrow_type)


def _defused(texts: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    # Most columns repeat a few harmless texts.
    if not pc.any(pc.match_substring_regex(pc.unique(texts), _FORMULA_START)).as_py():
        return texts
    return pc.replace_substring_regex(texts, _FORMULA_START, r"'\1", max_replacements=1)
