"""The one reader of tables, whatever their format, encoding or spelling.

table = read_table(path, options)
height = table.numbers(table.require("height_above_bed", "height", unit="m"), "m")
run = table.texts(column) if (column := table.find("run")) else None
"""

import io
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tasks.readers import account, cells, limits
from tasks.readers.cells import Cells
from tasks.readers.formats import read_parts
from tasks.readers.headings import key, may_be_unit, split_heading
from tasks.readers.options import ReadOptions
from tasks.readers.part import Choice, Part, Source, column_for, listed, quoted
from tasks.readers.units import conversion, examples, is_scaled, is_unit
from tasks.readers.vocabulary import HEADINGS, NO_VALUE, QUANTITIES
from tsallis_models.errors import InputError

_UNIT_CHOICES = {
    "flow_unit": ("cfs", "m3/s"),
    "stage_unit": ("ft", "m"),
    "precip_unit": ("mm", "in", "0.1mm"),
    "area_unit": ("km2", "mi2"),
}
_ROLES = {quantity.option: name for name, quantity in QUANTITIES.items()}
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
        self._times: dict[str, tuple[NDArray[np.datetime64], NDArray[np.timedelta64], NDArray[np.bool_]]] = {}
        self._roles: dict[str, str] = {}
        if source.understood.first_rows is None:
            source.understood.first_rows = first_rows(part)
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
        table.part, table.columns = part, part.cells.column_names
        table._cells, table._samples, table._times = {}, {}, {}
        return table

    def without(self, column: str, pattern: str) -> tuple["SourceTable", NDArray[np.bool_]]:
        """The table with the pattern's first group in place of each cell that fits, and the rows that did."""
        if cells.is_numeric(self.part.cells[column]):
            return self, np.zeros(len(self), dtype=bool)
        distinct = self.cells(column)
        fits = pc.match_substring_regex(distinct.texts, pattern).to_numpy(zero_copy_only=False)[
            distinct.codes
        ]
        if not fits.any():
            return self, fits
        bare = pc.replace_substring_regex(distinct.texts, pattern, r"\1").take(pa.array(distinct.codes))
        changed = self.part.cells.set_column(self.columns.index(column), column, bare)
        return self.with_part(replace(self.part, cells=changed)), fits

    def heading_of(self, role: str, unit: str | None = None) -> str | None:
        """By the role's headings in the vocabulary."""
        return self.find(*HEADINGS.get(role, (role,)), unit=unit)

    def named_for_any(self, role: str) -> bool:
        return key(role) in map(key, self.options.columns)

    def named_for(self, role: str, unit: str | None = None) -> str | None:
        """The column that the user gave the role; "" if the user said that none has it."""
        heading = next(
            (value for name, value in self.options.columns.items() if key(name) == key(role)), None
        )
        if heading is None:
            return None
        for spelling in (str, key, lambda column: key(split_heading(column, unit)[0])):
            for column in self.columns:
                if spelling(column) in (heading, key(heading)):
                    self.source.understood.obeyed.add(key(role))
                    return column
        if heading == "none":
            self.source.understood.obeyed.add(key(role))
            return ""
        if role in ("station", "date"):  # a region's station list may head these in another way
            return None
        message = f"has no column {quoted(heading)}, which was given for {role}; its columns are "
        raise self.source.refusal(f"{message}{listed(self.columns)}. Choose with", **column_for(role))

    def find(self, *names: str, unit: str | None = None) -> str | None:
        """The heading that goes by the first possible of these names, whatever its case and punctuation.

        With ``unit``, the name may be followed by any unit of that kind. The first name is the one by
        which the ``columns`` option can point to another heading.
        """
        column = self.named_for(names[0], unit)
        if column is None:
            taken = self.options.columns.values()
            splits = {
                other: key(split_heading(other, unit)[0]) for other in self.columns if other not in taken
            }
            for name in map(key, names):
                if found := [other for other, bare in splits.items() if name in (bare, key(other))]:
                    column = self.one_of(found, names[0], unit)
                    break
        if column:
            self._roles[column] = names[0]
        return column or None

    def has(self, *headings: str) -> bool:
        """Whether any of an agency's own headings is there."""
        return not set(map(key, headings)).isdisjoint(map(key, self.columns))

    def require(self, *names: str, unit: str | None = None) -> str:
        if column := self.find(*names, unit=unit):
            return column
        raise self.lacking(names[0], unit)

    def lacking(self, role: str, unit: str | None = None, candidates: Sequence[str] = ()) -> InputError:
        example = f"{role} ({unit})" if unit else role
        return self.source.refusal(
            f"has no {role.replace('_', ' ')} column; its columns are {listed(self.columns)}. "
            f"Head one {example!r}, or point to it with",
            **column_for(role, *candidates),
        )

    def stated_unit(self, column: str, unit: str) -> str | None:
        """The unit in the heading, or after every number, if it is one of the same kind as ``unit``."""
        stated = split_heading(column, unit)[1] or self.typed_unit(column)
        return stated if stated and conversion(stated, unit) else None

    def typed_unit(self, column: str) -> str | None:
        """The unit after every number, unless the heading states another."""
        data = self.part.cells[column]
        if cells.is_numeric(data) or pa.types.is_temporal(data.type):
            return None
        typed = self.cells(column).common_unit()
        headed = typed and split_heading(column, typed)[1]
        return None if typed and headed and conversion(headed, typed) != 1 else typed

    def holds(self, column: str, words: Collection[str]) -> NDArray[np.bool_]:
        """Rows of a column of numbers that hold one of these lower-case words instead."""
        if cells.is_numeric(self.part.cells[column]):
            return np.zeros(len(self), dtype=bool)
        return self.cells(column).among(words)

    def factor(self, column: str, unit: str, *, option: str | None = None, given: str | None = None) -> float:
        """From the column's unit to ``unit``. See ``numbers``."""
        self._note(Choice(column))  # also if its unit is refused
        choice = self.measure(Choice(column), unit, option, given)
        self._note(choice)
        return choice.factor

    def measure(
        self, choice: Choice, unit: str, option: str | None = None, given: str | None = None
    ) -> Choice:
        """The choice with the unit of its heading, or else of the option, or else ``given``."""
        remark = split_heading(choice.column, unit)[1] or self.typed_unit(choice.column)
        stated = self.stated_unit(choice.column, unit) or (remark if may_be_unit(remark or "") else None)
        if not (stated or (option and getattr(self.options, option))):
            stated = given
        return self.settle_unit(choice, unit, option, stated)

    def settle_unit(
        self,
        choice: Choice,
        unit: str,
        option: str | None,
        stated: str | None,
        convert: Callable[[str], float | None] | None = None,
        *,
        is_guess: bool = False,
    ) -> Choice:
        """The choice with the unit that the file has ``stated``, or that the option gives.

        The option beats a guess and a unit that we do not know. It beats a plain statement only if the user
        named the column too, so that one option can serve many files of which some state their own unit.
        """
        column, chosen = choice.column, getattr(self.options, option) if option else None
        factor = None if stated is None else convert(stated) if convert else conversion(stated, unit)
        is_plain = bool(
            stated and (is_scaled(stated) or (not is_guess and (factor is not None or is_unit(stated))))
        )
        if chosen and (not is_plain or column in self.options.columns.values()):
            if stated and factor != conversion(chosen, unit):
                self.source.warn(
                    f"{quoted(column)} was read in {chosen}, as asked, and not in {quoted(stated)}."
                )
            return replace(choice, unit=chosen, factor=conversion(chosen, unit) or 1.0)
        role = _ROLES.get(option or "", self._roles.get(column, ""))
        overruling = column_for(role, column) if is_plain else {}
        if factor is not None:
            if chosen and conversion(chosen, unit) != factor:
                self.source.warn(
                    f"states the unit {quoted(stated)}, so {option} = {chosen} was not applied. "
                    f"If the file is wrong, add {self.source.how_to(**overruling)}."
                )
            return replace(choice, unit=stated, factor=factor)
        cause = f"is in {quoted(stated)}, which is not" if stated else "states no unit, such as"
        heading = f"as in '{split_heading(column, unit)[0]} ({unit})'"
        advice = f"Put the unit in the heading, {heading}"
        if stated:
            advice = f"Convert the values. Only if they need no converting, head them {heading}"
        message = f"the column {quoted(column)} {cause} {examples(unit)}. {advice}"
        if not option:
            raise self.source.refusal(f"{message}, or give all the headings with --headings.")
        raise self.source.refusal(f"{message}, or use", **{option: _UNIT_CHOICES[option]}, **overruling)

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
        self._note(Choice(column))
        values, bad = cells.numbers(self, column, blanks)
        self.reject(column, bad, "is not a number")
        if required:
            self.report(np.isnan(values), f"{quoted(column)} is empty")
        return scaled(values, factor)

    def texts(self, column: str) -> NDArray[Any]:
        """Trimmed text, and "" where the cell is empty."""
        self._note(Choice(column))
        distinct = self.cells(column)
        return np.array(distinct.as_typed(), dtype=object)[distinct.codes]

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
        self._note(Choice(column))
        if column not in self._times:
            self._times[column] = cells.times(self, column)
        local, offsets, bad = self._times[column]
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

    def _note(self, choice: Choice) -> None:
        """For the account of what was understood."""
        used = self.source.understood.columns
        role = None if self.source.understood.is_planned else self._roles.get(choice.column)
        if role and (choice.unit or role not in used):
            used[role] = choice

    def one_of(self, found: Sequence[str], role: str, unit: str | None) -> str:
        """One quantity may be given in several units. Anything else under one name is ambiguous."""
        if len(found) == 1:
            return found[0]
        factors = [conversion(self.stated_unit(column, unit) or "", unit) for column in found] if unit else []
        if len(set(factors) - {None}) == len(found):
            return found[factors.index(1.0) if 1.0 in factors else 0]
        raise self.source.refusal(
            f"any of {listed(found)} could be the {role}. Choose with", **column_for(role, *found[:4])
        )


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A dictionary keeps the cells of rows that were left out."""
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def scaled(values: NDArray[np.float64], factor: float) -> NDArray[np.float64]:
    """Dividing by ten keeps 528 tenths at 52.8, where multiplying by 0.1 would not."""
    if factor == 1:
        return values
    return values / round(1 / factor) if factor < 1 and (1 / factor).is_integer() else values * factor


def first_rows(part: Part) -> pa.Table:
    """A copy, which does not keep the whole part in memory."""
    return part.cells.take(np.arange(min(len(part.lines), 3)))


def user_file(
    path: Path | str,
    options: ReadOptions | None,
    max_rows: int = limits.MAX_ROWS_AT_ONCE,
    fits: Callable[[Sequence[str]], bool] | None = None,
) -> Source:
    source = Source(str(path), (options or ReadOptions()).of_file(str(path)), max_rows, fits)
    if (kept := account.current()).is_wanted:
        kept.sources.append(source)
    return source


def read_table(
    path: Path | str,
    options: ReadOptions | None = None,
    *,
    collect: bool = False,
    fits: Callable[[Sequence[str]], bool] | None = None,
) -> SourceTable:
    """The whole of a CSV, TSV, RDB, workbook, Parquet, JSON or GIS file. ``fits`` is as in ``Source``."""
    source = user_file(path, options, fits=fits)
    with open_file(Path(path)) as stream:
        parts, cell_count = [], 0
        for part in read_parts(source, stream):
            parts.append(part)
            cell_count += len(part.lines) * part.cells.num_columns
            limits.check_count(source.name, cell_count, limits.MAX_CELLS_AT_ONCE, "cells")
    is_of_sheets = len({part.line_noun for part in parts}) > 1
    if is_of_sheets and len({(*part.cells.column_names, part.preamble) for part in parts}) > 1:
        raise source.refusal("its sheets differ in their headings or notes. Choose one with", sheet=["TITLE"])
    joined = pa.concat_tables([part.cells for part in parts], promote_options="permissive")
    lines = np.concatenate([part.lines for part in parts])
    if not len(lines):
        raise InputError(f"{path}: has a header ({listed(joined.column_names, 6)}) but no rows.")
    faults = {line: fault for part in parts for line, fault in part.faults.items()}
    noun = "row" if is_of_sheets else parts[0].line_noun
    return SourceTable(source, Part(joined, lines, noun, parts[0].preamble, faults), collect=collect)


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
