"""The rows below a header, less comments, empty rows, repeated headers and footers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa

from tasks.readers.header import Header, Row, is_comment, is_rdb_format, is_rule, trimmed
from tasks.readers.part import Part, Source, distinct_headings, quoted

SITE_STARTS = ("agency_cd", "agency cd")

_CELLS_PER_PART = 1_000_000
_MAX_NOTES = 200
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


def is_footer(cells: Sequence[str]) -> bool:
    """A row of totals or a note, if no data follows it."""
    filled = [cell for cell in cells if cell]
    is_note = len(filled) == 1 and re.search(r"[^\W\d]{2}.* \S", filled[0][:200]) is not None
    return is_note or (bool(filled) and filled[0].lower().rstrip(":") in _TOTALS)


def _overflows(beyond: list[str]) -> bool:
    """Cells beyond the header spoil a row, unless they are a note set off by an empty cell."""
    return any(beyond) and (bool(beyond[0]) or not all(cell[0].isalpha() for cell in beyond if cell))


class Body:
    """Turns the rows below a header into parts. The header changes where an RDB file starts another site."""

    def __init__(self, source: Source, header: Header, line_noun: str = "line") -> None:
        self.header = header
        self._source, self._line_noun = source, line_noun
        self._comments: list[str] = []

    def parts(self, rows: Iterable[Row]) -> Iterator[Part]:
        kept: list[Row] = []
        for line, cells in rows:
            if line <= self.header.line or not any(cells) or is_rule(cells):
                continue
            if is_comment(cells):
                self._comments.append(" ".join(cells).strip())
            elif cells[0].lower() in SITE_STARTS:
                yield self._part(kept)
                kept = []
                self._start_site(trimmed(cells))
            elif not self._repeats_header(cells):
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
            self._comments.append(text := " ".join(filter(None, cells)))
            self._source.warn(f"{self._line_noun} {line} was left out as a total or a note: {quoted(text)}.")
        return rows[:end]

    def _start_site(self, cells: list[str]) -> None:
        preamble = "\n".join(self._comments)
        self.header = replace(self.header, cells=cells, names=distinct_headings(cells), preamble=preamble)
        self._comments = []

    def _repeats_header(self, cells: list[str]) -> bool:
        """The header again, as where files were joined, or an RDB line of column widths."""
        if self.header.cells and cells[0].lstrip("\ufeff") == self.header.cells[0]:
            return trimmed(cells)[1:] == self.header.cells[1:]
        return cells[0][-1:] in "sS" and is_rdb_format(cells) and cells[1][-1] in "sS"

    def _part(self, rows: list[Row]) -> Part:
        names = self.header.names
        faults = {
            line: f"has {len(trimmed(cells))} cells, but the header has {len(names)}"
            for line, cells in rows
            if _overflows(cells[len(names) :])
        }
        columns = list(zip_longest(*(cells[: len(names)] for _, cells in rows), fillvalue=""))
        columns += [("",) * len(rows)] * (len(names) - len(columns))
        cells = pa.table([pa.array(column, pa.string()) for column in columns], names=names)
        lines = np.array([line for line, _ in rows], dtype=np.int64)
        # A note among or below the rows may state the unit, as one above them may.
        preamble = "\n".join([self.header.preamble, *self._comments[:_MAX_NOTES]])
        return Part(cells, lines, self._line_noun, preamble, faults)
