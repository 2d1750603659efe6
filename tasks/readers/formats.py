"""Tells a file's format from its content, and reads it part by part."""

import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tasks.readers import limits
from tasks.readers.decoding import decoded, line_blocks, unpacked_blocks
from tasks.readers.delimited import delimited_parts
from tasks.readers.fixed_width import fixed_width_reader
from tasks.readers.gis import gis_format, gis_parts
from tasks.readers.json_replies import json_part
from tasks.readers.part import Part, Source, distinct_headings
from tasks.readers.workbook import workbook_format, workbook_parts
from tasks.store.files import FORMAT_VERSION
from tsallis_models.errors import InputError

PARQUET_ROWS_PER_PART = 2**19

_REFUSED = {
    b"%PDF": "a PDF document, not a table",
    b"\x89HDF": "NetCDF or HDF. Export the series as CSV or Parquet",
    b"CDF\x01": "NetCDF. Export the series as CSV or Parquet",
}
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_MARKUP_START = re.compile(r"\s*<(\?xml|!doctype|html|head|body)", re.IGNORECASE)


def read_parts(source: Source, stream: IO[bytes]) -> Iterator[Part]:
    size = stream.seek(0, io.SEEK_END)
    limits.check_bytes(source.name, size, limits.MAX_BYTES)
    stream.seek(0)
    magic = stream.read(4)
    if magic in _REFUSED:
        raise InputError(f"{source.name}: is {_REFUSED[magic]}.")
    workbook = workbook_format(magic, stream)
    stream.seek(0)
    if magic == b"PAR1":
        return _parquet_parts(source, stream)
    if workbook:
        return workbook_parts(source, stream, size, workbook)
    if title := gis_format(source, stream, size):
        return gis_parts(source, title)
    stream.seek(0)
    return _text_parts(source, decoded(source, unpacked_blocks(source, stream, size)))


def _text_parts(source: Source, texts: Iterator[str]) -> Iterator[Part]:
    first = next(texts).lstrip("\ufeff")
    if first.startswith("```"):  # pasted from a README or a chat
        first = re.sub(r"^```.*", "", first, flags=re.MULTILINE)
    texts = chain([first], texts)
    if _MARKUP_START.match(first):
        raise InputError(
            f"{source.name}: is a web page or XML, perhaps an error page saved in place of the data. "
            "Download the records as CSV, RDB or JSON."
        )
    if _JSON_START.match(first):
        yield json_part(source, _whole(source, texts))
    elif read_block := fixed_width_reader(first):
        yield from (read_block(source, text, line) for line, text in line_blocks(source, texts))
    else:
        yield from delimited_parts(source, line_blocks(source, texts))


def _whole(source: Source, texts: Iterator[str]) -> str:
    pieces = []
    for text in texts:
        pieces.append(text)
        limits.check_bytes(source.name, sum(map(len, pieces)), limits.MAX_DOCUMENT_BYTES)
    return "".join(pieces)


def _parquet_parts(source: Source, stream: IO[bytes]) -> Iterator[Part]:
    try:
        metadata = pq.read_metadata(stream)
        _check_parquet(source, metadata)
        schema = metadata.schema.to_arrow_schema()
        # Text is kept as a dictionary, so that each distinct id or flag is looked at once.
        texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
        file = pq.ParquetFile(stream, metadata=metadata, read_dictionary=texts, pre_buffer=False)
        given = source.options.headings[: len(schema.names)]
        names = distinct_headings([*given, *schema.names[len(given) :]])
        if not metadata.num_rows:
            yield Part(schema.empty_table().rename_columns(names), np.arange(0), "row")
        row, rows_per_part = 1, PARQUET_ROWS_PER_PART // (1 + len(names) // 16)
        for batch in file.iter_batches(rows_per_part, use_threads=False):
            yield Part(pa.table(batch).rename_columns(names), np.arange(row, row + len(batch)), "row")
            row += len(batch)
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise InputError(f"{source.name}: damaged or cut short ({error}). Fetch it again.") from None


def _check_parquet(source: Source, metadata: pq.FileMetaData) -> None:
    limits.check_count(source.name, metadata.num_rows, source.max_rows, "rows")
    limits.check_count(source.name, metadata.num_columns, limits.MAX_COLUMNS, "columns")
    unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    limits.check_bytes(source.name, unpacked, limits.MAX_BYTES)
    ours = re.search(rb'"format_version":(\d+)', (metadata.metadata or {}).get(b"tsallis_water", b""))
    if ours and int(ours[1]) > FORMAT_VERSION:
        raise InputError(f"{source.name}: was written by a newer tsallis-water. Upgrade to read it.")
