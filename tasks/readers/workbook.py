"""Workbooks: .xlsx, .xls and .ods."""

import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import IO, Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from tasks.readers import limits
from tasks.readers.decoding import UNPACKING_ERRORS
from tasks.readers.grid import Body
from tasks.readers.header import SAMPLE_ROWS, Header, Row, find_header
from tasks.readers.part import Part, Source, listed, quoted
from tsallis_models.errors import InputError

_MAX_SHEET_ROWS = 2**20
_TELLING_MEMBERS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
_DAMAGE = (*UNPACKING_ERRORS, CalamineError, SyntaxError, LookupError, ValueError, TypeError)


@dataclass(frozen=True)
class _Sheet:
    title: str
    is_visible: bool
    values: Callable[[], Iterable[Sequence[Any]]]


def workbook_format(magic: bytes, stream: IO[bytes]) -> str | None:
    if magic == b"\xd0\xcf\x11\xe0":
        return "xls"
    try:
        members = zipfile.ZipFile(stream).namelist() if magic == b"PK\x03\x04" else []
    except zipfile.BadZipFile:
        return None
    return next((name for member, name in _TELLING_MEMBERS.items() if member in members), None)


def workbook_parts(source: Source, stream: IO[bytes], size: int, extension: str) -> Iterator[Part]:
    unpacked = (
        size if extension == "xls" else sum(one.file_size for one in zipfile.ZipFile(stream).infolist())
    )
    limits.check_bytes(source.name, unpacked, limits.MAX_DOCUMENT_BYTES)
    limits.check_expansion(source.name, size, unpacked)
    stream.seek(0)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            sheets = _streamed_sheets(stream) if extension == "xlsx" else _loaded_sheets(stream)
            chosen = _chosen_sheets(source, sheets)
            parts: list[Part] = []
            for sheet in chosen:
                parts += _parts(source, sheet, f"sheet {quoted(sheet.title)}, row" if chosen[1:] else "row")
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{source.name}: is a workbook with a password. Save it without one.") from None
    except _DAMAGE as error:
        raise InputError(f"{source.name}: is a damaged workbook ({error}). Save it again.") from None
    return iter(parts)


def _streamed_sheets(stream: IO[bytes]) -> list[_Sheet]:
    """Row by row, because calamine would fill the memory with the empty cells up to one stray far cell."""
    import openpyxl  # slow to import, and seldom needed

    sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    return [
        _Sheet(sheet.title, sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True))
        for sheet in sheets
    ]


def _loaded_sheets(stream: IO[bytes]) -> list[_Sheet]:
    book = CalamineWorkbook.from_filelike(stream)

    def values(title: str) -> Iterable[Sequence[Any]]:
        return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

    return [
        _Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(values, sheet.name))
        for sheet in book.sheets_metadata
    ]


def _chosen_sheets(source: Source, sheets: list[_Sheet]) -> list[_Sheet]:
    """Those that were asked for, or the only visible one with a table that could be the wanted one."""
    wanted = (source.options.sheet or "").strip().casefold()
    if named := [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted]:
        return named[:1]
    if wanted not in ("", "all"):
        titles = [sheet.title for sheet in sheets]
        message = f"has no sheet {quoted(source.options.sheet)}; its sheets are {listed(titles)}. Choose with"
        raise source.refusal(message, sheet=titles[:1])
    filled = [sheet for sheet in sheets if sheet.is_visible and _has_table(source, sheet)] or sheets[:1]
    if len(filled) > 1 and source.fits:
        fitting = [sheet for sheet in filled if source.fits(_header(source, sheet).names)] or filled
        if len(fitting) < len(filled) and (wanted or len(fitting) == 1):
            others = [sheet.title for sheet in filled if sheet not in fitting]
            source.warn(f"the sheets {listed(others)} were left out, as their headings are of other things.")
        filled = fitting
    if len(filled) > 1 and not wanted:
        raise source.refusal(
            f"has tables on the sheets {listed([sheet.title for sheet in filled])}. "
            "Choose one, or all sheets, with",
            sheet=(filled[0].title, "all"),
        )
    return filled


def _header(source: Source, sheet: _Sheet) -> Header:
    return find_header(source, list(islice(_rows(source, sheet), SAMPLE_ROWS)))


def _parts(source: Source, sheet: _Sheet, line_noun: str) -> Iterator[Part]:
    """With ``--column station=sheet``, the sheet's title is a column."""
    for part in Body(source, _header(source, sheet), line_noun).parts(_rows(source, sheet)):
        if "sheet" in source.options.columns.values() and "sheet" not in part.cells.column_names:
            part = replace(
                part, cells=part.cells.append_column("sheet", pa.repeat(sheet.title, len(part.lines)))
            )
        yield part


def _has_table(source: Source, sheet: _Sheet) -> bool:
    return sum(sum(map(bool, cells)) > 1 for _, cells in islice(_rows(source, sheet), SAMPLE_ROWS)) > 1


def _rows(source: Source, sheet: _Sheet) -> Iterator[Row]:
    cell_count = 0
    for number, values in enumerate(sheet.values(), 1):
        limits.check_count(source.name, number, _MAX_SHEET_ROWS, "rows")
        cell_count += len(values)
        limits.check_count(source.name, cell_count, limits.MAX_SHEET_CELLS, "cells")
        cells = [_text(value) for value in values]
        if any(cells) and number > (source.options.skip_lines or 0):
            yield number, cells


def _text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float):
        # With an exponent, a number cell cannot be taken for text with a thousands mark, as 1.234 could.
        text = repr(value).removesuffix(".0")
        return f"{text}e0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value).strip()
