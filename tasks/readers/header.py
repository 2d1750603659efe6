"""Finds the block of data among a file's first rows, and from there its header.

A header may be a comment, or span four rows. A line of keys and values that is wider than the data is a
note. With no header, the columns are `column 1` and so on. Empty rows and repeated headers are passed over;
a total or a note below the data is left out with a warning.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, zip_longest

from tasks.readers import limits
from tasks.readers.dates import MONTHS, is_date
from tasks.readers.headings import heading_words, names_time
from tasks.readers.part import Source, distinct_headings
from tasks.readers.units import is_unit, words
from tsallis_models.errors import InputError

Row = tuple[int, list[str]]
"""A line number and its cells."""

SAMPLE_ROWS = 200

_MAX_HEADER_ROWS = 4
_DATE_SEARCH_COLUMNS = 16
_MONTH = f"({'|'.join(MONTHS)})[a-z]*"
_DATUM = re.compile(
    rf"[-+\N{{MINUS SIGN}}]?[.,]?\d[-+\d\s.,:/'ETZ]*([AP]M)?|(\d+[- ]{_MONTH}|{_MONTH}\.?[- ]\d+)\b.*\d.*",
    re.IGNORECASE,
)
_RDB_FORMAT = re.compile(r"\d+[sdn]", re.IGNORECASE)
_NO_UNIT = re.compile(r"-*|[ymdhs]{2,4}([-/.: ][ymdhs]{2,4})+|yyyy|utc|date|ts|rn", re.IGNORECASE)
_RULE = re.compile(r"[-=_.*+|: ]{3,}")
_TIME_HEADINGS = {("date",), ("datetime",), ("time",), ("year",), ("day",)}


@dataclass(frozen=True)
class Header:
    line: int
    """The last line before the data."""
    cells: list[str]
    names: list[str]
    preamble: str


def find_header(source: Source, sample: Sequence[Row]) -> Header:
    """The header among a file's first rows. A file that starts with data gets 'column 1' and so on."""
    sample = [
        (line, _unless_comment(source, cells, sample[i + 1 : i + 9]))
        for i, (line, cells) in enumerate(sample)
    ]
    filled = [(line, cells) for line, cells in sample if any(cells) and not is_comment(cells)]
    numbered = [(line, cells) for line, cells in filled if not is_rule(cells)]
    if not numbered:
        raise InputError(f"{source.name}: holds no table: it is empty, or all comments.")
    rows = [cells for _, cells in numbered]
    if source.options.skip_lines is None:
        top, start = _dated_layout(rows) or _numbered_layout(rows) or _loose_layout(rows)
    else:
        top, start = _given_layout(rows)
    if top is None:
        first = line = numbered[start][0] - 1
        cells, width = [], max(len(trimmed(row)) for row in rows[start:])
        names = _commented_header(sample, line, width) or [""] * width
    else:
        first, line, cells = numbered[top][0] - 1, numbered[start - 1][0], trimmed(rows[top])
        names = [""] * _lacks_first_heading(rows[top], rows[start:]) + _joined(rows[top:start])
    names = list(source.options.headings) or names
    limits.check_count(source.name, len(names), limits.MAX_COLUMNS, "columns")
    preamble = "\n".join(" ".join(row).strip() for number, row in sample if number <= first)
    return Header(line, cells, distinct_headings(names), preamble)


def _unless_comment(source: Source, cells: list[str], below: Sequence[Row]) -> list[str]:
    """A lone '#' heads the numbers of the rows, if the other headings then stand above their columns."""
    if cells[:1] != ["#"] or len(trimmed(cells)) < 3 or source.understood.separator == " ":
        return cells
    rows = [row for _, row in below if any(row) and not (is_rule(row) or _is_units_row(row))]
    if not rows or is_comment(rows[0]):
        return cells
    dated = _date_shape(rows[0])
    if dated and any(map(names_time, cells)):
        is_heading = names_time("".join(cells[dated[0] :][:1]))
    else:
        is_heading = _is_datum(rows[0][0]) and len(trimmed(cells)) <= max(map(len, rows))
    return ["row", *cells[1:]] if is_heading else cells


def _lacks_first_heading(header: list[str], rows: list[list[str]]) -> bool:
    """R's write.table gives the names of the rows no heading, so the dates stand one column late."""
    dated = _date_shape(rows[0]) if rows else None
    if not dated or not dated[0] or any(len(row) != len(header) + 1 for row in rows):
        return False
    return names_time(header[dated[0] - 1]) and not names_time("".join(header[dated[0] :][:1]))


def is_comment(cells: Sequence[str]) -> bool:
    """Rows such as '#12,4.5,7' and '#N/A,3' are data that happen to start with the comment mark."""
    if not cells or not cells[0].startswith("#"):
        return False
    return cells[0][1:2] in ("", " ", "#") or not any(map(_DATUM.fullmatch, cells[1:]))


def is_rule(cells: Sequence[str]) -> bool:
    """A line of dashes, as in a printed table."""
    return _RULE.fullmatch(cells[0]) is not None and _RULE.fullmatch("".join(cells)) is not None


def is_rdb_format(cells: list[str]) -> bool:
    """The line of column widths below an RDB header."""
    return len(cells) > 1 and all(map(_RDB_FORMAT.fullmatch, cells[:2]))


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


# Each layout gives two positions: the header's first row, if there is a header, and the row after its last.


def _given_layout(rows: list[list[str]]) -> tuple[int | None, int]:
    """After the lines that the user skips."""
    filled = [cell for cell in rows[0] if cell]
    is_data = 2 * sum(map(_is_datum, filled)) >= len(filled) and not any(map(names_time, filled))
    if is_data or _date_shape(rows[0]):
        return None, 0
    return 0, 1 + (len(rows) > 1 and _is_units_row(rows[1]))


def _dated_layout(rows: list[list[str]]) -> tuple[int | None, int] | None:
    """Records: the data are the rows that have a date in the same column."""
    shapes = [_date_shape(row) for row in rows]
    columns = Counter(shape[0] for shape in shapes if shape)
    if not columns:
        return None
    column = columns.most_common(1)[0][0]
    block = _longest_run([bool(shape and shape[0] == column) for shape in shapes])
    if len(block) < 2 or len(block) < (len(rows) - block.start) / 10:
        return None
    alike = {shapes[i] for i in block}
    width = Counter(len(trimmed(rows[i])) for i in block).most_common(1)[0][0]

    def is_headed(i: int) -> bool:
        return (
            i > 0 and _is_words(rows[i - 1], column) and names_time("".join(rows[i - 1][column : column + 1]))
        )

    # A note or a second header may break the data. Dated rows of the preamble have no header of their own,
    # and are written another way or are a small table of another width.
    dated = [i for i, shape in enumerate(shapes[: block.start]) if shape and shape[0] == column]
    valued = [i for i in dated if sum(map(_is_datum, rows[i])) > 1]
    is_apart = is_headed(block.start) and all(len(trimmed(rows[i])) != width for i in valued)
    earlier = (
        i for i in valued if is_headed(i) or len(valued) >= 10 or (shapes[i] in alike and not is_apart)
    )
    start = next(earlier, block.start)
    return _header_above(rows, start, column, width, [shape in {None, *alike} for shape in shapes])


def _header_above(
    rows: list[list[str]], start: int, column: int, width: int, may_be_data: list[bool]
) -> tuple[int | None, int]:
    """Among the rows of words just above the data, one that names the dates in ``column`` comes first."""
    end = start
    while end and not _is_words(rows[end - 1], column) and may_be_data[end - 1]:
        end -= 1  # rows whose date is missing or spoilt
    group = []
    for i in range(end - 1, max(end - 1 - _MAX_HEADER_ROWS, -1), -1):
        if not _is_words(rows[i], column):
            break
        group.append(i)
    fitting = [i for i in group if len(trimmed(rows[i])) > max(column, width > 1) and not _is_note(rows[i])]
    if not fitting:
        return None, start

    def rank(i: int) -> tuple[int, ...]:
        return names_time(rows[i][column]), not _is_units_row(rows[i]), min(sum(map(bool, rows[i])), width), i

    top = max(fitting, key=rank)
    if top and _ends_preamble(rows[top - 1], rows[top], rows[start:], column):
        return None, start
    below = top + 1
    while below < end and (
        _is_units_row(rows[below]) or _continues_header(rows[below], column) or _is_marker(rows[below])
    ):
        below += 1
    return top, below


def _ends_preamble(above: list[str], cells: list[str], data: list[list[str]], column: int) -> bool:
    """'dataType,parameter,Flow' below other keys: wider than the data, with no heading of dates or values."""
    width = max(len(trimmed(row)) for row in data)
    if len(trimmed(cells)) <= width or len(trimmed(above)) < 2 or not cells[column]:
        return False
    is_header = names_time(cells[column]) or any(map(is_unit, words(" ".join(cells[1:width]))))
    # Rows that end in empty cells may have a column there, unless the key is that of the line above.
    return not is_header and (cells[0] == above[0] or len(trimmed(cells)) > max(map(len, data)))


def _numbered_layout(rows: list[list[str]]) -> tuple[int, int] | None:
    """Rows of numbers directly below a row of as many words, after a preamble that has numbers too."""
    block = _longest_run([_is_datum(row[0]) and len(trimmed(row)) > 1 for row in rows])
    if len(block) < 3 or not block.start:
        return None
    header, width = rows[block.start - 1], len(trimmed(rows[block.start]))
    is_header = all(header[:width]) and len(trimmed(header)) == width and not any(map(_is_datum, header))
    earlier = [row for row in rows[: block.start] if _is_datum(row[0]) and len(trimmed(row)) == width]
    return (block.start - 1, block.start) if is_header and not earlier and not _is_units_row(header) else None


def _loose_layout(rows: list[list[str]]) -> tuple[int | None, int]:
    """Any other table: the header is the fullest row of words above the first numbers."""
    start = next((i for i in range(len(rows)) if _starts_data(rows[i : i + 2])), len(rows))
    above = [i for i in range(start) if i == 0 or not _is_units_row(rows[i])]
    if not above:
        return None, start
    # Above dated or numbered rows the last of equals is the header. In a table of words it is the first.
    direction = 1 if start < len(rows) and _is_datum(rows[start][0]) else -1
    top = max(
        above, key=lambda i: (_heading_count(rows[i]), words(rows[i][0]) in _TIME_HEADINGS, direction * i)
    )
    if start < len(rows) and len(trimmed(rows[top])) == 1 < len(trimmed(rows[start])):  # only a title
        return None, start
    return top, top + 1 + (top + 1 < len(rows) and _is_units_row(rows[top + 1]))


def _longest_run(marks: list[bool]) -> range:
    runs = [list(run) for mark, run in groupby(range(len(marks)), marks.__getitem__) if mark]
    return max((range(run[0], run[-1] + 1) for run in runs), key=len, default=range(0))


def _date_shape(cells: list[str]) -> tuple[int, bool] | None:
    """The column of the row's first date, and whether that has a time of day."""
    if cells[0].startswith("#"):
        return None
    return next(
        ((i, ":" in cell) for i, cell in enumerate(cells[:_DATE_SEARCH_COLUMNS]) if is_date(cell)), None
    )


def _is_datum(cell: str) -> bool:
    return _DATUM.fullmatch(cell) is not None


def _is_words(cells: list[str], date_column: int) -> bool:
    """Whether a row could be of a header, in which station numbers may follow the date's heading."""
    above_date = "".join(cells[date_column : date_column + 1])
    if names_time(above_date) and not any(is_date(cell) and not cell.isdigit() for cell in cells):
        return True
    is_pandas = not above_date and all(re.fullmatch(r"\d{7,15}|", cell) for cell in cells)
    return is_pandas or not any(_is_datum(cell) or is_date(cell) for cell in cells)


def _is_note(cells: list[str]) -> bool:
    """'Unit:;m3/s'."""
    return cells[0].endswith(":") and not names_time(cells[0])


def _is_marker(cells: list[str]) -> bool:
    """A lone word that announces the data, such as '[data]'."""
    return len(trimmed(cells)) == 1 and not _is_units_row(cells)


def _continues_header(cells: list[str], date_column: int) -> bool:
    above_date = "".join(cells[date_column : date_column + 1]).strip("()[]")
    return _NO_UNIT.fullmatch(above_date) is not None


def _heading_count(cells: list[str]) -> int:
    filled = [cell for cell in cells if cell]
    if words(filled[0]) in _TIME_HEADINGS and not any(":" in cell or "-" in cell for cell in filled):
        return len(filled)  # station numbers or months may follow
    return sum(not _is_datum(cell) for cell in filled)


def _starts_data(rows: list[list[str]]) -> bool:
    filled = [[cell for cell in row if cell] for row in rows]
    if words(filled[0][0]) in _TIME_HEADINGS:
        return False
    if _is_datum(filled[0][0]):
        return len(filled[0]) > 1 or len(filled[-1]) == 1
    return all(sum(map(_is_datum, row)) >= 2 for row in filled)


def _commented_header(sample: Sequence[Row], line: int, width: int) -> list[str] | None:
    """NumPy and others write the header as a comment, and some leave a line of '#' below it."""
    above = [cells for number, cells in sample if number <= line and "".join(cells).strip("# ")]
    if not above or not is_comment(cells := above[-1]):
        return None
    names = trimmed([cells[0].lstrip("# "), *cells[1:]] if cells[0].strip("#") else cells[1:])
    is_adjacent = dict(sample).get(line) is cells
    is_dated = any(map(names_time, names[:3]))
    return names if (len(names) == width and is_adjacent) or (len(names) >= width and is_dated) else None


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell.strip("()[]") for cell in cells if cell]
    return is_rdb_format(cells) or all(_NO_UNIT.fullmatch(cell) or is_unit(cell) for cell in filled)


def _joined(rows: list[list[str]]) -> list[str]:
    """One heading for each column, from a header and the rows of units or further words below it."""
    names = trimmed(rows[0])
    for row in rows[1:]:
        if not (is_rdb_format(row) or _is_marker(row)):
            names = [_extended(*pair) for pair in zip_longest(names, trimmed(row), fillvalue="")]
    return names


def _extended(name: str, below: str) -> str:
    bare = below.strip("()[]")
    if _NO_UNIT.fullmatch(bare) or heading_words(bare) == heading_words(name):
        return name
    return f"{name} ({bare})" if name and "(" not in bare else f"{name} {below}"
