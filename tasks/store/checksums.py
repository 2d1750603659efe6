"""Hashes of a record's rows: to tell whether they are new, and to check files that have no seal."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tasks.core.errors import DamagedError
from tasks.store.files import to_json

CHECKSUM = "checksum"
"""Its key among the details of an unsealed record. The oldest have only their content hash."""


def content_hash(table: pa.Table) -> str:
    """Keys stored results. It takes in the version of Parquet's writer, which ``checksum`` does not."""
    filled = [name for name in table.column_names[1:] if table[name].null_count < len(table)]
    return hashlib.sha256(_plainly_encoded(table.select(filled))).hexdigest()


def checksum(table: pa.Table) -> str:
    """Of the values alone, so that it holds under any version of any library."""
    digest = hashlib.sha256(to_json([len(table), table.column_names]))
    for column in (each for each in table.columns if each.null_count < len(table)):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        digest.update(pc.is_null(column).to_numpy(zero_copy_only=False).tobytes())
        values = column.drop_null()
        if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
            encoded = values.dictionary_encode()
            digest.update(to_json(encoded.dictionary.to_pylist()))
            values = encoded.indices
        digest.update(values.to_numpy(zero_copy_only=False).astype("<f8", copy=False).data)
    return digest.hexdigest()


def check_unsealed(path: Path, file: pq.ParquetFile, details: Mapping[str, Any]) -> None:
    rows = file.read(use_threads=False)
    if CHECKSUM in details:
        matches = checksum(rows) == details[CHECKSUM]
    elif file.metadata.created_by == _writer():
        matches = content_hash(rows) == details["content_hash"]
    else:  # Another writer's content hash cannot be made again.
        matches = len(rows) == details["rows"]
    if not matches:
        raise DamagedError(f"{path}: the rows no longer match their hash, so the file was edited or damaged")


def _plainly_encoded(table: pa.Table) -> pa.Buffer:
    # Parquet's plain encoding depends on the values alone, unlike Arrow's buffers.
    sink = pa.BufferOutputStream()
    pq.write_table(
        table.combine_chunks(),
        sink,
        compression="none",
        use_dictionary=False,
        write_statistics=False,
        store_schema=False,
    )
    return sink.getvalue()


@cache
def _writer() -> str:
    return pq.read_metadata(pa.BufferReader(_plainly_encoded(pa.table({"any": [0]})))).created_by
