"""Converts a column by converting each distinct cell once. Long records have few distinct cells."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tasks.readers import dates
from tasks.readers import numbers as spelling
from tasks.readers.json_replies import as_texts
from tasks.readers.part import quoted
from tasks.readers.preamble import doubtful_codes, missing_codes
from tasks.readers.units import is_unit
from tasks.readers.vocabulary import NO_VALUE

if TYPE_CHECKING:
    from tasks.readers.table import SourceTable

Mask = NDArray[np.bool_]

_AS_ASCII = {0xA0: " "} | {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}
_NO_OFFSET = np.timedelta64("NaT", "us")
_EARLIEST, _LATEST = np.datetime64(f"{dates.FIRST_YEAR}-01-01"), np.datetime64(f"{dates.LAST_YEAR}-12-31")


@dataclass(frozen=True)
class Cells:
    texts: pa.Array
    """The distinct cells, trimmed; "" stands for an empty one."""
    codes: NDArray[np.integer]
    """For each row, the position of its cell in ``texts``."""

    @classmethod
    def of(cls, column: pa.ChunkedArray) -> Self:
        if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
            column = pa.chunked_array([as_texts(column.to_pylist())])
        encoded = column.dictionary_encode().combine_chunks()
        try:
            texts = encoded.dictionary.cast(pa.string())
        except pa.ArrowException:
            texts = as_texts(encoded.dictionary.to_pylist())
        if pa.types.is_floating(encoded.dictionary.type):  # ids and dates that pandas made into floats
            texts = as_texts([f"{value:.15g}" for value in encoded.dictionary.to_pylist()])
        if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
            texts = pa.array([text and _composed(text) for text in texts.to_pylist()], pa.string())
        # The apostrophe is the one that keeps a spreadsheet from running text as a formula.
        texts = pc.replace_substring_regex(pc.utf8_trim_whitespace(texts), r"^'(\s*[=+\-@])", r"\1")
        codes = encoded.indices.cast(pa.int32(), safe=False)
        if codes.null_count:
            texts, codes = pa.concat_arrays([texts, pa.array([""])]), codes.fill_null(len(texts))
        return cls(texts.fill_null(""), codes.to_numpy())

    def among(self, words: Collection[str]) -> Mask:
        """Rows that hold one of these lower-case words."""
        return _among(self.texts, words)[self.codes]

    def empty(self) -> Mask:
        return self.among(NO_VALUE)

    def as_typed(self) -> list[str]:
        """The distinct cells, less the exponent that marks a workbook's 12.345 as no thousands."""
        return pc.replace_substring_regex(self.texts, r"^(-?\d+\.\d{3})e0$", r"\1").to_pylist()

    def mapped(self, convert: Callable[[str], str | None]) -> Any:
        """A pandas text array of each row's converted cell. An empty result is missing."""
        converted = pa.array([convert(text) or None for text in self.as_typed()], pa.large_string())
        return pd.array(converted.take(self.codes), dtype="str")

    def coded(self, convert: Callable[[str], str | None]) -> pd.Categorical:
        """As ``mapped``, but as categories, which cost a long record far less."""
        distinct = pd.Categorical(pd.array([convert(text) or None for text in self.as_typed()], dtype="str"))
        return pd.Categorical.from_codes(distinct.codes[self.codes], dtype=distinct.dtype, validate=False)

    def common_unit(self) -> str | None:
        """The unit that is typed after every number, as in '12 cfs'."""
        filled = self.texts.filter(~_among(self.texts, NO_VALUE))
        typed = re.fullmatch(r"[-+\d.,]+ ?([^-\d\s.,].{0,20})", filled[0].as_py()) if len(filled) else None
        return (
            typed[1]
            if typed and is_unit(typed[1]) and pc.all(pc.ends_with(filled, typed[1])).as_py()
            else None
        )

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.texts.index(text).as_py()))


def is_numeric(data: pa.ChunkedArray) -> bool:
    return pa.types.is_integer(data.type) or pa.types.is_floating(data.type) or pa.types.is_decimal(data.type)


def numbers(table: "SourceTable", column: str, blanks: Collection[str]) -> tuple[NDArray[np.float64], Mask]:
    """The values, and which cells are neither numbers nor empty."""
    data = table.part.cells[column]
    codes = (*table.options.missing_values, *missing_codes(table.part.preamble))
    missing = pa.array([str(value).lower() for value in codes], pa.string())
    if is_numeric(data):
        values = data.cast(pa.float64(), safe=False).to_numpy()
        bad = np.isinf(values)
    else:
        cells = table.cells(column)
        if typed := table.typed_unit(column):
            cells = Cells(pc.replace_substring_regex(cells.texts, rf"\s*\Q{typed}\E$", ""), cells.codes)
        distinct = spelling.to_numbers(cells.texts, _decimal(table, column, cells))
        empty = _among(cells.texts, {*NO_VALUE, *blanks, *missing.to_pylist()})
        values, bad = distinct[cells.codes], (~np.isfinite(distinct) & ~empty)[cells.codes]
    unusable = bad | np.isin(values, spelling.to_numbers(missing, "point")) if len(missing) else bad
    for code in doubtful_codes(table.part.preamble):
        if (values[~unusable] == float(code)).any():
            table.source.warn(
                f"a note may mean that {code} stands for a missing value, but {code} in {quoted(column)} was "
                f"kept as a number. If it is never a true value, use --missing-values {code} "
                f"(in a region file: missing_values = [{code}])."
            )
    return np.where(unusable, np.nan, values), bad


def times(table: "SourceTable", column: str) -> tuple[NDArray[np.datetime64], NDArray[np.timedelta64], Mask]:
    """Local times, offsets from UTC, and which cells are neither dates nor empty."""
    data = table.part.cells[column]
    if pa.types.is_date(data.type) or pa.types.is_timestamp(data.type):
        return _typed_times(data)
    cells = table.cells(column)
    try:
        local, offsets, bad = _typed_times(pa.chunked_array([cells.texts.cast(pa.timestamp("us"))]))
    except pa.ArrowInvalid:  # not all plain ISO 8601
        local, offsets = _parsed_times(table, column, cells)
        bad = np.isnat(local) & ~_among(cells.texts, NO_VALUE)
    return local[cells.codes], offsets[cells.codes], bad[cells.codes]


def _composed(text: str) -> str:
    """One spelling for accents, spaces and full-width characters, whichever system wrote them."""
    return unicodedata.normalize("NFC", text).translate(_AS_ASCII)


def _among(texts: pa.Array, words: Collection[str]) -> Mask:
    return pc.is_in(pc.utf8_lower(texts), pa.array(list(words), pa.string())).to_numpy(zero_copy_only=False)


def _decimal(table: "SourceTable", column: str, cells: Cells) -> str:
    file = table.source.understood
    if mark := table.options.decimal or spelling.shown_decimal([cells.texts]):
        file.decimal = mark
        return mark
    doubtful = spelling.doubtful_numbers(cells.texts)
    has_comma = any("," in text for text in doubtful)
    if not doubtful or (not has_comma and file.separator == ","):
        return "point"
    others = (table.cells(other).texts for other in table.columns)
    if mark := file.decimal or spelling.shown_decimal(others):
        return mark
    if spelling.commas_group_thousands(cells.texts) or (not has_comma and file.separator != ";"):
        return "point"
    raise table.source.refusal(
        f"the mark in {quoted(doubtful[0])} ({column}) could be a decimal or a thousands mark. "
        "Name the decimal mark with",
        table.place(cells.first_row(doubtful[0])),
        decimal=("point", "comma"),
    )


def _typed_times(data: pa.ChunkedArray) -> tuple[NDArray[np.datetime64], NDArray[np.timedelta64], Mask]:
    zoned = getattr(data.type, "tz", None)
    precision = pa.timestamp("ms" if pa.types.is_date(data.type) else "us")
    local = (pc.local_timestamp(data) if zoned else data).cast(precision, safe=False).to_numpy()
    offsets = local - data.to_numpy() if zoned else np.broadcast_to(_NO_OFFSET, len(local))
    bad = (local < _EARLIEST.astype(local.dtype)) | (local > _LATEST.astype(local.dtype))
    return np.where(bad, np.datetime64("NaT", "us"), local) if bad.any() else local, offsets, bad


def _parsed_times(
    table: "SourceTable", column: str, cells: Cells
) -> tuple[NDArray[np.datetime64], NDArray[np.timedelta64]]:
    texts = cells.texts.to_pylist()
    parsed = [dates.parse_date(text, table.options.date_order) for text in texts]
    order = table.options.date_order or _date_order(table, column, cells, parsed)
    local = pa.array([one and one.moment(order) for one in parsed], pa.timestamp("us"))
    offsets = pa.array([one and one.offset for one in parsed], pa.duration("us"))
    if any(one and one.short_year for one in parsed):
        table.source.warn(
            f"the years in {quoted(column)} have two digits, and were put in the last 100 years."
        )
    return local.to_numpy(zero_copy_only=False), offsets.to_numpy(zero_copy_only=False)


def _date_order(table: "SourceTable", column: str, cells: Cells, parsed: list[dates.DateParts | None]) -> str:
    orders = dates.possible_orders([one for one in parsed if one])
    file = table.source.understood
    if len(orders) == 1:
        file.date_order = file.date_order or orders[0]
        return orders[0]
    if not orders or file.date_order in orders:
        return file.date_order or "ymd"
    example = next(
        text
        for text, one in zip(cells.texts.to_pylist(), parsed, strict=True)
        if one and one.moment(orders[0]) != one.moment(orders[1])
    )
    raise table.source.refusal(
        f"{quoted(example)} ({column}) could have the day or the month first, and no other "
        "date settles it. Use",
        table.place(cells.first_row(example)),
        date_order=orders,
    )
