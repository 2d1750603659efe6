"""The one reader of tables, whatever their format, encoding or spelling.

table = read_table(path, options)
height = table.numbers(table.require("height_above_bed", "height", unit="m"), "m")
run = table.texts(column) if (column := table.find("run")) else None
"""

import io
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from tasks.readers import cells, limits
from tasks.readers.cells import Cells
from tasks.readers.formats import read_parts
from tasks.readers.headings import key, may_be_unit, split_heading
from tasks.readers.numbers import NO_VALUE
from tasks.readers.options import ReadOptions, how_to_name, how_to_set
from tasks.readers.part import Part, Source, listed, quoted
from tasks.readers.units import conversion, examples
from tsallis_models.errors import InputError

_UNIT_CHOICES = {
    "flow_unit": ("cfs", "m3/s"),
    "stage_unit": ("ft", "m"),
    "precip_unit": ("mm", "in", "0.1mm"),
    "area_unit": ("km2", "mi2"),
}
_YES, _NO = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")


class SourceTable:
    """Columns of a file, converted on request. Rows are numbered from 0; ``lines`` holds their places.

    A cell that cannot be converted raises InputError. With ``collect`` it becomes a missing value instead,
    and its row is entered in ``problems``.
    """

    def __init__(self, source: Source, part: Part, *, collect: bool = False) -> None:
        self.source, self.part, self._collect = source, part, collect
        self.name, self.options, self.warnings = source.name, source.options, source.warnings
        self.columns: list[str] = part.cells.column_names
        self.lines = part.lines
        self._causes: dict[int, str] = {}
        self._cells: dict[str, Cells] = {}
        self._samples: dict[str, list[str]] = {}
        for row in np.flatnonzero(np.isin(part.lines, list(part.faults))) if part.faults else ():
            self.report(int(row), part.faults[part.lines[row]])

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        """'flows.csv, line 12'."""
        return f"{self.name}, {self.part.line_noun} {self.lines[row]}"

    @property
    def problems(self) -> dict[int, str]:
        """Row > the first thing wrong with it, with the file and the line."""
        return {row: self.problem(row) for row in self.bad_rows()}

    def bad_rows(self) -> list[int]:
        return sorted(self._causes)

    def problem(self, row: int) -> str:
        return f"{self.place(row)}: {self._causes[row]}"

    def report(self, rows: int | NDArray[np.bool_], cause: str) -> None:
        """Mark one row, or those of a mask, as bad."""
        for row in np.flatnonzero(rows).tolist() if isinstance(rows, np.ndarray) else [rows]:
            self._causes.setdefault(row, cause)
            if not self._collect:
                raise InputError(self.problem(row))

    def select(self, rows: NDArray[np.bool_]) -> "SourceTable":
        """The rows of a mask, as a table of their own."""
        part = replace(self.part, cells=self.part.cells.filter(rows), lines=self.lines[rows])
        return SourceTable(self.source, part, collect=self._collect)

    def renamed(self, headings: Mapping[str, str]) -> "SourceTable":
        """The same rows, and the same problems, under other headings."""
        names = [headings.get(column, column) for column in self.columns]
        return self.with_part(replace(self.part, cells=self.part.cells.rename_columns(names)))

    def with_part(self, part: Part) -> "SourceTable":
        """The same rows, and the same problems, with other cells."""
        table = copy(self)
        table.part, table.columns, table._cells, table._samples = part, part.cells.column_names, {}, {}
        return table

    def find(self, *names: str, unit: str | None = None) -> str | None:
        """The heading that goes by the first possible of these names, whatever its case and punctuation.

        With ``unit``, the name may be followed by any unit of that kind. The first name is the one by
        which the ``columns`` option can point to another heading.
        """
        for role, heading in self.options.columns.items():
            if key(role) == key(names[0]) and (column := self._named_by_user(role, heading, unit)):
                return column
        splits = {column: split_heading(column, unit) for column in self.columns}
        for name in map(key, names):
            found = [column for column in self.columns if name in (key(splits[column][0]), key(column))]
            if found:
                return self.one_of(found, names[0], unit)
        return None

    def has(self, *headings: str) -> bool:
        """Whether any of an agency's own headings is there."""
        return not set(map(key, headings)).isdisjoint(map(key, self.columns))

    def has_code(self, column: str, codes: Collection[str]) -> NDArray[np.bool_]:
        """Rows with one of USGS's codes, such as 00060, whose zeros a spreadsheet drops."""
        return self.cells(column).among([*codes, *(code.lstrip("0") or "0" for code in codes)])

    def require(self, *names: str, unit: str | None = None) -> str:
        if column := self.find(*names, unit=unit):
            return column
        raise self.lacking(names[0], unit)

    def lacking(self, role: str, unit: str | None = None) -> InputError:
        example = f"{role} ({unit})" if unit else role
        return InputError(
            f"{self.name}: has no {role.replace('_', ' ')} column; its columns are {listed(self.columns)}. "
            f"Head one {example!r}, or point to it with {how_to_name(role)}."
        )

    def stated_unit(self, column: str, unit: str) -> str | None:
        """The unit in the heading, or after every number, if it is one of the same kind as ``unit``."""
        stated = split_heading(column, unit)[1] or self.typed_unit(column)
        return stated if stated and conversion(stated, unit) else None

    def typed_unit(self, column: str) -> str | None:
        """The unit after every number, unless the heading states another."""
        typed = None if cells.is_numeric(self.part.cells[column]) else self.cells(column).common_unit()
        headed = typed and split_heading(column, typed)[1]
        return None if typed and headed and conversion(headed, typed) != 1 else typed

    def holds(self, column: str, words: Collection[str]) -> NDArray[np.bool_]:
        """Rows of a column of numbers that hold one of these lower-case words instead."""
        if cells.is_numeric(self.part.cells[column]):
            return np.zeros(len(self), dtype=bool)
        return self.cells(column).among(words)

    def factor(self, column: str, unit: str, *, option: str | None = None, given: str | None = None) -> float:
        """From the column's unit to ``unit``. See ``numbers``."""
        stated = self.stated_unit(column, unit)
        chosen = getattr(self.options, option) if option else None
        factor = conversion(stated or chosen or given or "", unit)
        if stated and chosen and conversion(chosen, unit) != factor:
            self.source.warn(f"states {quoted(column)}, so {option} = {chosen} was not applied.")
        remark = split_heading(column, unit)[1] or self.typed_unit(column)
        if factor is not None and (stated or not may_be_unit(remark or "")):
            return factor
        remark = remark or given
        cause = f"is in {quoted(remark)}, which is not" if remark else "states no unit, such as"
        # An option would not be obeyed against a unit that the file states.
        is_open = not may_be_unit(remark or "")
        setting = f", or use {how_to_set(option, *_UNIT_CHOICES[option])}" if option and is_open else ""
        raise InputError(
            f"{self.name}: the column {quoted(column)} {cause} {examples(unit)}. "
            f"Put the unit in the heading, as in '{split_heading(column, unit)[0]} ({unit})'{setting}."
        )

    def numbers(
        self,
        column: str,
        unit: str | None = None,
        *,
        option: str | None = None,
        given: str | None = None,
        required: bool = False,
        blanks: Collection[str] = (),
    ) -> NDArray[np.float64]:
        """The column in ``unit``, such as "m", "m/s", "mm/h" or "kg/m3", with NaN where it is empty.

        The unit of the file's values is the heading's, else that of the ``ReadOptions`` field named by
        ``option``, else ``given``; with none it is an error. ``required`` makes an empty cell a problem.
        ``blanks`` are further words, in lower case, that count as empty.
        """
        factor = self.factor(column, unit, option=option, given=given) if unit else 1.0
        values, bad = cells.numbers(self, column, blanks)
        self.reject(column, bad, "is not a number")
        if required:
            self.report(np.isnan(values), f"{quoted(column)} is empty")
        return scaled(values, factor)

    def texts(self, column: str) -> NDArray[Any]:
        """Trimmed text, and "" where the cell is empty."""
        distinct = self.cells(column)
        return np.array(distinct.texts.to_pylist(), dtype=object)[distinct.codes]

    def booleans(self, column: str) -> pd.arrays.BooleanArray:
        distinct = self.cells(column)
        yes, no = distinct.among(_YES), distinct.among(_NO)
        self.reject(column, ~(yes | no | distinct.empty()), "is not yes or no")
        return pd.arrays.BooleanArray(yes, ~(yes | no))

    def dates(self, column: str) -> NDArray[np.datetime64]:
        """Calendar days as written, whatever time or zone follows; NaT where the cell is empty."""
        return self.times(column)[0].astype("datetime64[D]")

    def times(self, column: str) -> tuple[NDArray[np.datetime64], NDArray[np.timedelta64]]:
        """Local times, and their offsets from UTC, which are NaT where none is written."""
        local, offsets, bad = cells.times(self, column)
        self.reject(column, bad, "is not a date")
        return local, offsets

    def sample(self, column: str) -> list[str]:
        """The distinct, filled cells among some hundred rows, to tell cheaply what a column holds."""
        if column not in self._samples:
            rows = np.union1d(np.arange(min(len(self), 200)), np.arange(0, len(self), len(self) // 300 + 1))
            texts = (
                Cells.of(_plain(self.part.cells[column].take(rows))).texts.to_pylist() if len(self) else []
            )
            self._samples[column] = [text for text in texts if text.lower() not in NO_VALUE]
        return self._samples[column]

    def cells(self, column: str) -> Cells:
        if column not in self._cells:
            self._cells[column] = Cells.of(self.part.cells[column])
        return self._cells[column]

    def reject(self, column: str, bad: NDArray[np.bool_], cause: str) -> None:
        """Report the rows of a mask, quoting what each holds in the column."""
        if bad.any():
            distinct = self.cells(column)
            causes = [f"{quoted(text)} in {quoted(column)} {cause}" for text in distinct.texts.to_pylist()]
            for row in np.flatnonzero(bad).tolist():
                self.report(row, causes[distinct.codes[row]])

    def _named_by_user(self, role: str, heading: str, unit: str | None) -> str | None:
        for spelling in (str, key, lambda column: key(split_heading(column, unit)[0])):
            for column in self.columns:
                if spelling(column) in (heading, key(heading)):
                    return column
        if role in ("station", "date"):  # a region's station list may head these in another way
            return None
        raise InputError(
            f"{self.name}: has no column {quoted(heading)}, which was given for {role}; "
            f"its columns are {listed(self.columns)}."
        )

    def one_of(self, found: Sequence[str], role: str, unit: str | None) -> str:
        """One quantity may be given in several units. Anything else under one name is ambiguous."""
        if len(found) == 1:
            return found[0]
        factors = [conversion(self.stated_unit(column, unit) or "", unit) for column in found] if unit else []
        if len(set(factors) - {None}) == len(found):
            return found[factors.index(1.0) if 1.0 in factors else 0]
        raise InputError(
            f"{self.name}: any of {listed(found)} could be the {role}. Choose with {how_to_name(role)}."
        )


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A dictionary keeps the cells of rows that were left out."""
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def scaled(values: NDArray[np.float64], factor: float) -> NDArray[np.float64]:
    """Dividing by ten keeps 528 tenths at 52.8, where multiplying by 0.1 would not."""
    if factor == 1:
        return values
    return values / round(1 / factor) if factor < 1 and (1 / factor).is_integer() else values * factor


def read_table(path: Path | str, options: ReadOptions | None = None, *, collect: bool = False) -> SourceTable:
    """The whole of a CSV, TSV, RDB, workbook, Parquet or JSON file, compressed or not."""
    source = Source(str(path), options or ReadOptions(), limits.MAX_ROWS_AT_ONCE)
    with open_file(Path(path)) as stream:
        parts, cell_count = [], 0
        for part in read_parts(source, stream):
            parts.append(part)
            cell_count += len(part.lines) * part.cells.num_columns
            limits.check_count(source.name, cell_count, limits.MAX_CELLS_AT_ONCE, "cells")
    joined = pa.concat_tables([part.cells for part in parts], promote_options="default")
    lines = np.concatenate([part.lines for part in parts])
    if not len(lines):
        raise InputError(f"{path}: has a header ({listed(joined.column_names, 6)}) but no rows.")
    faults = {line: fault for part in parts for line, fault in part.faults.items()}
    return SourceTable(source, replace(parts[0], cells=joined, lines=lines, faults=faults), collect=collect)


def tables_of(source: Source, stream: IO[bytes]) -> Iterator[SourceTable]:
    """A file piece by piece, with problems collected."""
    return (SourceTable(source, part, collect=True) for part in read_parts(source, stream))


def open_file(path: Path) -> IO[bytes]:
    try:
        stream = path.open("rb")
        if stream.seekable():
            return stream
        with stream:  # a pipe
            content = stream.read(limits.MAX_DOCUMENT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    limits.check_bytes(str(path), len(content), limits.MAX_DOCUMENT_BYTES)
    return io.BytesIO(content)
