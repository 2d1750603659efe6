"""Excel workbooks (.xlsx)."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from itertools import chain, islice
from typing import IO, Any

from tasks.readers import limits
from tasks.readers.decoding import UNPACKING_ERRORS
from tasks.readers.grid import SAMPLE_ROWS, Body, Row, find_header
from tasks.readers.options import how_to_set
from tasks.readers.part import Part, Source, listed, quoted
from tsallis_models.errors import InputError

_MAX_SHEET_ROWS = 2**20


def workbook_parts(source: Source, stream: IO[bytes], size: int) -> Iterator[Part]:
    import openpyxl  # slow to import, and seldom needed

    unpacked = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
    limits.check_bytes(source.name, unpacked, limits.MAX_DOCUMENT_BYTES)
    limits.check_expansion(source.name, size, unpacked)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            rows = _rows(source, _chosen_sheet(source, book.worksheets))
            sample = list(islice(rows, SAMPLE_ROWS))
            parts = list(Body(source, find_header(source, sample), "row").parts(chain(sample, rows)))
    except InputError:
        raise
    except (*UNPACKING_ERRORS, SyntaxError, LookupError, ValueError, TypeError) as error:
        raise InputError(f"{source.name}: is a damaged workbook ({error}). Save it again.") from None
    return iter(parts)


def _chosen_sheet(source: Source, sheets: list[Any]) -> Any:
    """The sheet that was asked for, or the only visible one with a table on it."""
    if wanted := source.options.sheet:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet
        titles = listed([sheet.title for sheet in sheets])
        raise InputError(f"{source.name}: has no sheet {quoted(wanted)}; its sheets are {titles}.")
    filled = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_table(source, sheet)]
    if len(filled) > 1:
        raise InputError(
            f"{source.name}: has tables on the sheets {listed([sheet.title for sheet in filled])}. "
            f"Choose one with {how_to_set('sheet', filled[0].title)}."
        )
    return (filled or sheets)[0]


def _has_table(source: Source, sheet: Any) -> bool:
    return sum(sum(map(bool, cells)) > 1 for _, cells in islice(_rows(source, sheet), SAMPLE_ROWS)) > 1


def _rows(source: Source, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    cell_count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.check_count(source.name, number, _MAX_SHEET_ROWS, "rows")
        cell_count += len(values)
        limits.check_count(source.name, cell_count, limits.MAX_SHEET_CELLS, "cells")
        cells = [_text(value) for value in values]
        if any(cells):
            yield number, cells


def _text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float):
        # With an exponent, a number cell cannot be taken for text with a thousands mark, as 1.234 could.
        text = repr(value).removesuffix(".0")
        return f"{text}e0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value).strip()
