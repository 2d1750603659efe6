"""Text with separators: CSV, TSV, RDB and columns set apart by spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from tasks.readers.grid import SITE_STARTS, Body, is_footer
from tasks.readers.header import SAMPLE_ROWS, Header, Row, find_header, is_rule
from tasks.readers.part import Part, Source, distinct_headings
from tsallis_models.errors import InputError

_QUOTED = re.compile(r'"[^"]*"')
_PADDING = re.compile(r", *\t[ \t]*")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]]| \d\d?:\d\d\S*)?')
_STARTS_WITH_YEAR_OR_DATE = re.compile(r"\s*(\d{4}|\d\d?[-/.]\d\d?[-/.]\d\d)")
_SPACED_DATE_THEN_TAB = re.compile(r"\s*\d{4}( +\d\d?){2,3} *\t")
_SAMPLE_CHARACTERS = 2**21


def delimited_parts(source: Source, blocks: Iterator[tuple[int, str]]) -> Iterator[Part]:
    """``blocks`` are runs of whole lines, each with the number of its first."""
    first_line, text = next(blocks)
    while skip := min(max((source.options.skip_lines or 0) + 1 - first_line, 0), text.count("\n")):
        first_line, text = first_line + skip, text.split("\n", skip)[skip]
        if not text:
            first_line, text = next(blocks, (first_line, ""))
    if declared := _DECLARED_SEPARATOR.match(text):
        first_line, text = first_line + 1, text[declared.end() :]
    separator = source.options.delimiter or (
        declared[1] if declared else _separator(text[:_SAMPLE_CHARACTERS])
    )
    source.understood.separator = separator
    sample = _sample(_rows(source, text, first_line, separator))
    header = find_header(source, sample)
    if separator == " " and not source.options.headings:
        header = _with_spaced_headings(source, header, sample, text[:_SAMPLE_CHARACTERS], first_line)
    body = Body(source, header)
    for line, block in chain([(first_line, text)], blocks):
        if skip := max(body.header.line + 1 - line, 0):
            line, block = line + skip, "".join(block.split("\n", skip)[skip:])
        if part := _regular_part(block, line, separator, body.header):
            yield part
        else:
            yield from body.parts(_rows(source, block, line, separator))


def _separator(text: str) -> str:
    unpadded = _PADDING.sub(",", _QUOTED.sub('"', text))
    lines = (line[:500] for line in unpadded.split("\n") if line.strip() and line[0] != "#")
    sample = list(islice(lines, SAMPLE_ROWS))
    # The data decide, with the two lines above them, and not a long preamble.
    dated = [i for i, line in enumerate(sample) if _STARTS_WITH_YEAR_OR_DATE.match(line)]
    if len(dated) > 2 and dated[-1] - dated[0] < 2 * len(dated):
        sample = sample[max(dated[0] - 2, 0) :]
    if sum(_SPACED_DATE_THEN_TAB.match(line) is not None for line in sample) > len(sample) / 2:
        return " "
    having = {mark: [line for line in sample if mark in line] for mark in "\t;|,"}
    for mark in "\t;|":
        # Decimal commas can be as common as the separator, but do not occur in the header.
        in_header = any(re.search(rf"[^\W\d][^,]*\{mark}[^,]*[^\W\d]", line) for line in having[mark][:3])
        most = len(having[mark]) >= max(len(having[","]), len(sample) / 2, 1)
        if most or (in_header and len(having[mark]) > len(sample) / 2):
            return mark
    spaced = sum(len(_SPACED_CELL.findall(line)) > 1 for line in sample)
    if len(having[","]) < len(sample) / 2 < spaced:
        return " "
    return max(",\t;|", key=lambda mark: len(having[mark]))


def _with_spaced_headings(
    source: Source, header: Header, sample: list[Row], text: str, first_line: int
) -> Header:
    """In a printed table, headings of several words are set apart by two spaces or more."""
    width = max((len(cells) for line, cells in sample if line > header.line), default=len(header.names))
    if len(header.names) <= width or not header.cells:
        return header
    line = next(line for line, cells in sample if cells == header.cells)
    headings = re.split(r"\s{2,}|\t", text.split("\n")[line - first_line].strip())
    if len(headings) >= width:
        return replace(header, names=distinct_headings(headings))
    source.warn(
        f"line {line} has {len(header.names)} headings for {width} columns, which took the first of them. "
        "If a heading has a space in it, set the headings apart by two spaces."
    )
    return header


def _sample(rows: Iterable[Row]) -> list[Row]:
    sample, wanted = [], SAMPLE_ROWS
    for line, cells in islice(rows, 100 * SAMPLE_ROWS):
        sample.append((line, cells))
        wanted -= any(cells) and not cells[0].startswith("#")
        if not wanted:
            break
    return sample


def _rows(source: Source, text: str, first_line: int, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if separator == " ":
        for number, line in enumerate(lines, first_line):
            yield number, [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        return
    # A stray quote in a comment must not swallow the lines below it.
    unquoted = (line.replace('"', "") if line.startswith("#") else line for line in lines)
    reader = csv.reader(unquoted, delimiter=separator, skipinitialspace=True)
    number = first_line
    try:
        for cells in reader:
            if first_line + reader.line_num > number + 1:
                _check_quotes(cells, separator)
            yield number, [cell.strip() for cell in cells]
            number = first_line + reader.line_num
    except csv.Error:
        raise InputError(
            f"{source.name}, line {number}: a quotation mark is never closed, or a cell is far too long."
        ) from None


def _check_quotes(cells: list[str], separator: str) -> None:
    """A cell may hold line breaks, but one that holds whole rows has lost its closing quote."""
    for cell in cells:
        _, *further = cell.split("\n")
        rows = [line for line in further if line.count(separator) >= max(len(cells) - 1, 1)]
        if any(line[:1].isdigit() for line in rows) or len(rows) > 1 or (rows and cell.endswith("\n")):
            raise csv.Error


def _regular_part(text: str, first_line: int, separator: str, header: Header) -> Part | None:
    """The fast way, for a block in which every line is one full row."""
    if separator == " " or not separator.isascii() or not text:
        return None
    try:
        cells = arrow_csv.read_csv(
            pa.py_buffer(text.encode()),
            arrow_csv.ReadOptions(column_names=header.names, use_threads=False, block_size=2**26),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(header.names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(cells) != text.count("\n") + (not text.endswith("\n")) or f'{separator} "' in text:
        return None
    starts = pc.utf8_lower(pc.utf8_trim(pc.unique(cells.column(0)), " \ufeff"))
    not_data = pa.array(["", *SITE_STARTS, *(cell.lower() for cell in header.cells[:1])])
    if pc.any(pc.or_(pc.starts_with(starts, "#"), pc.is_in(starts, not_data))).as_py():
        return None
    first, last = ([column[row].as_py().strip() for column in cells.columns] for row in (0, -1))
    if is_footer(last) or is_rule(first) or is_rule(last):
        return None
    return Part(cells, np.arange(first_line, first_line + len(cells)), preamble=header.preamble)
