"""Text with separators: CSV, TSV, RDB and columns set apart by spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from tasks.readers.grid import SAMPLE_ROWS, SITE_STARTS, Body, Header, Row, find_header, is_footer
from tasks.readers.part import Part, Source
from tsallis_models.errors import InputError

_QUOTED = re.compile(r'"[^"]*"')
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]]| \d\d?:\d\d\S*)?')
_SAMPLE_CHARACTERS = 2**21


def delimited_parts(source: Source, blocks: Iterator[tuple[int, str]]) -> Iterator[Part]:
    """``blocks`` are runs of whole lines, each with the number of its first."""
    first_line, text = next(blocks)
    if declared := _DECLARED_SEPARATOR.match(text):
        first_line, text = first_line + 1, text[declared.end() :]
    separator = declared[1] if declared else _separator(text[:_SAMPLE_CHARACTERS])
    source.settled["separator"] = separator
    body = Body(source, find_header(source, _sample(_rows(source, text, first_line, separator))))
    for line, block in chain([(first_line, text)], blocks):
        if skip := max(body.header.line + 1 - line, 0):
            line, block = line + skip, "".join(block.split("\n", skip)[skip:])
        if part := _regular_part(block, line, separator, body.header):
            yield part
        else:
            yield from body.parts(_rows(source, block, line, separator))


def _separator(text: str) -> str:
    lines = (line[:500] for line in _QUOTED.sub('"', text).split("\n") if line.strip() and line[0] != "#")
    sample = list(islice(lines, SAMPLE_ROWS))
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
    furniture = pa.array(["", *SITE_STARTS, *(cell.lower() for cell in header.cells[:1])])
    if pc.any(pc.or_(pc.starts_with(starts, "#"), pc.is_in(starts, furniture))).as_py():
        return None
    if is_footer([column[-1].as_py().strip() for column in cells.columns]):
        return None
    return Part(cells, np.arange(first_line, first_line + len(cells)), preamble=header.preamble)
