"""Finds the table in rows of text, among titles, comments, units, empty rows and repeated headers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa

from tasks.readers import limits
from tasks.readers.part import Part, Source, distinct_headings, quoted
from tasks.readers.units import is_unit, words
from tsallis_models.errors import InputError

Row = tuple[int, list[str]]
"""A line number and its cells."""

SAMPLE_ROWS = 200
SITE_STARTS = ("agency_cd", "agency cd")

_CELLS_PER_PART = 1_000_000
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATUM = re.compile(
    rf"[-+\N{{MINUS SIGN}}]?[.,]?\d[-+\d\s.,:/'ETZ]*([AP]M)?|(\d+[- ]{_MONTH}|{_MONTH}\.?[- ]\d+)\b.*\d.*",
    re.IGNORECASE,
)
_RDB_FORMAT = re.compile(r"\d+[sdn]", re.IGNORECASE)
_NO_UNIT = re.compile(r"-*|[ymdhs]{2,4}([-/.: ][ymdhs]{2,4})+|yyyy|utc|date", re.IGNORECASE)
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_TIME_HEADINGS = {("date",), ("datetime",), ("time",), ("year",), ("day",)}


@dataclass(frozen=True)
class Header:
    line: int
    """The last line before the data."""
    cells: list[str]
    names: list[str]
    preamble: str


def is_comment(cells: Sequence[str]) -> bool:
    """Rows such as '#12,4.5,7' and '#N/A,3' are data that happen to start with the comment mark."""
    if not cells or not cells[0].startswith("#"):
        return False
    return cells[0][1:2] in ("", " ", "#") or not any(map(_DATUM.fullmatch, cells[1:]))


def find_header(source: Source, sample: Sequence[Row]) -> Header:
    """The header among a file's first rows. A file that starts with data gets 'column 1' and so on."""
    rows = [(line, cells) for line, cells in sample if any(cells) and not is_comment(cells)]
    if not rows:
        raise InputError(f"{source.name}: holds no table: it is empty, or all comments.")
    position, start = _header_position([cells for _, cells in rows])
    if position is None:
        line, cells = rows[start][0] - 1, []
        width = max(len(_trimmed(row)) for _, row in rows[start:])
        names = _commented_header(sample, line, width) or [""] * width
    else:
        line, cells = rows[position][0], _trimmed(rows[position][1])
        names = cells
        if position + 1 < len(rows) and _is_units_row(units := rows[position + 1][1]):
            line = rows[position + 1][0]
            names = [_with_unit(*pair) for pair in zip_longest(cells, units[: len(cells)], fillvalue="")]
    limits.check_count(source.name, len(names), limits.MAX_COLUMNS, "columns")
    preamble = "\n".join(" ".join(row).strip() for number, row in sample if number < line)
    return Header(line, cells, distinct_headings(names), preamble)


def is_footer(cells: Sequence[str]) -> bool:
    """A row of totals or a note, if no data follows it."""
    filled = [cell for cell in cells if cell]
    is_note = len(filled) == 1 and re.search(r"[^\W\d]{2}.* \S", filled[0][:200]) is not None
    return is_note or (bool(filled) and filled[0].lower().rstrip(":") in _TOTALS)


class Body:
    """Turns the rows below a header into parts. The header changes where an RDB file starts another site."""

    def __init__(self, source: Source, header: Header, line_noun: str = "line") -> None:
        self.header = header
        self._source, self._line_noun = source, line_noun
        self._comments: list[str] = []

    def parts(self, rows: Iterable[Row]) -> Iterator[Part]:
        kept: list[Row] = []
        for line, cells in rows:
            if line <= self.header.line or not any(cells):
                continue
            if is_comment(cells):
                self._comments.append(" ".join(cells).strip())
            elif cells[0].lower() in SITE_STARTS:
                yield self._part(kept)
                kept = []
                self._start_site(_trimmed(cells))
            elif not self._is_furniture(cells):
                if len(kept) * len(self.header.names) >= _CELLS_PER_PART:
                    yield self._part(kept)
                    kept = []
                kept.append((line, cells))
        yield self._part(self._without_footer(kept))

    def _without_footer(self, rows: list[Row]) -> list[Row]:
        end = len(rows)
        while end > 1 and len(self.header.names) > 1 and is_footer(rows[end - 1][1]):
            end -= 1
        for line, cells in rows[end:]:
            text = quoted(" ".join(filter(None, cells)))
            self._source.warn(f"{self._line_noun} {line} was left out as a total or a note: {text}.")
        return rows[:end]

    def _start_site(self, cells: list[str]) -> None:
        preamble = "\n".join(self._comments)
        self.header = replace(self.header, cells=cells, names=distinct_headings(cells), preamble=preamble)
        self._comments = []

    def _is_furniture(self, cells: list[str]) -> bool:
        """The header again, as where files were joined, or an RDB line of column widths."""
        if self.header.cells and cells[0].lstrip("\ufeff") == self.header.cells[0]:
            return _trimmed(cells)[1:] == self.header.cells[1:]
        return cells[0][-1:] in "sS" and _is_rdb_format(cells) and cells[1][-1] in "sS"

    def _part(self, rows: list[Row]) -> Part:
        names = self.header.names
        faults = {
            line: f"has {len(_trimmed(cells))} cells, but the header has {len(names)}"
            for line, cells in rows
            if len(cells) > len(names) and any(cells[len(names) :])
        }
        columns = list(zip_longest(*(cells[: len(names)] for _, cells in rows), fillvalue=""))
        columns += [("",) * len(rows)] * (len(names) - len(columns))
        cells = pa.table([pa.array(column, pa.string()) for column in columns], names=names)
        lines = np.array([line for line, _ in rows], dtype=np.int64)
        return Part(cells, lines, self._line_noun, self.header.preamble, faults)


def _header_position(rows: list[list[str]]) -> tuple[int | None, int]:
    """Of the header, which is the fullest row of words above the data, and of the first row of data."""
    start = next((i for i in range(len(rows)) if _starts_data(rows[i : i + 2])), len(rows))
    above = [i for i in range(start) if i == 0 or not _is_units_row(rows[i])]
    if not above:
        return None, start
    # Above dated or numbered rows the last of equals is the header. In a table of words it is the first.
    direction = 1 if start < len(rows) and _DATUM.fullmatch(rows[start][0]) else -1
    best = max(
        above, key=lambda i: (_heading_count(rows[i]), words(rows[i][0]) in _TIME_HEADINGS, direction * i)
    )
    only_a_title = start < len(rows) and len(_trimmed(rows[best])) == 1 < len(_trimmed(rows[start]))
    return None if only_a_title else best, start


def _heading_count(cells: list[str]) -> int:
    filled = [cell for cell in cells if cell]
    if words(filled[0]) in _TIME_HEADINGS and not any(":" in cell or "-" in cell for cell in filled):
        return len(filled)  # station numbers or months may follow
    return sum(not _DATUM.fullmatch(cell) for cell in filled)


def _starts_data(rows: list[list[str]]) -> bool:
    filled = [[cell for cell in row if cell] for row in rows]
    if words(filled[0][0]) in _TIME_HEADINGS:
        return False
    if _DATUM.fullmatch(filled[0][0]):
        return len(filled[0]) > 1 or len(filled[-1]) == 1
    return all(sum(bool(_DATUM.fullmatch(cell)) for cell in row) >= 2 for row in filled)


def _commented_header(sample: Sequence[Row], line: int, width: int) -> list[str] | None:
    """NumPy and others write the header as a comment."""
    cells = dict(sample).get(line, [])
    if not is_comment(cells):
        return None
    names = _trimmed([cells[0].lstrip("# "), *cells[1:]] if cells[0].strip("#") else cells[1:])
    return names if len(names) == width else None


def _is_rdb_format(cells: list[str]) -> bool:
    """The line of column widths below an RDB header."""
    return len(cells) > 1 and all(map(_RDB_FORMAT.fullmatch, cells[:2]))


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell.strip("()[]") for cell in cells if cell]
    return _is_rdb_format(cells) or all(_NO_UNIT.fullmatch(cell) or is_unit(cell) for cell in filled)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if is_unit(unit) else name


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
