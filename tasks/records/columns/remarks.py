"""An agency's remarks on each value: whether it is approved, and its qualifiers."""

import re
from contextlib import suppress
from functools import lru_cache
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.readers.headings import heading_words, key
from tasks.readers.part import listed, quoted
from tasks.readers.preamble import legend
from tasks.readers.table import SourceTable
from tasks.records.columns.quantities import GENERIC
from tsallis_models.errors import InputError

_APPROVALS = {"a": "approved", "approved": "approved", "p": "provisional", "provisional": "provisional"}
_QUALIFIERS = {"e": "ESTIMATED", "r": "REVISED", "<": "LESSTHAN", ">": "GREATERTHAN", "zfl": "ZEROFLOW"}
_FLAG_WORDS = {"flag", "flags", "symbol", "qualifier", "quality", "qual", "qc", "code", "status"}
_NO_RECORD = re.compile(
    r"(data )?(missing|no (data|record)|not (recorded|available))\b.*|rejected|invalid", re.IGNORECASE
)
_HYDSTRA_UNUSABLE = range(151, 256)


def remarks(table: SourceTable) -> dict[str, Any]:
    """Approval and qualifiers, from the Water Data API's two columns or from codes such as 'A:e'."""
    found = {}
    column = table.find("qualifiers", "qualifier", "dv_cd", "flow_cd")
    if not column:
        with suppress(InputError):  # a 'flag' after each of several quantities tells nothing of this one
            column = table.find("flag", "flags")
    if column:
        codes = table.cells(column)
        found = {
            "approval": codes.coded(lambda text: _split_codes(text)[0]),
            "qualifiers": codes.coded(lambda text: _split_codes(text)[1]),
        }
    if column := table.find("approval", "approval_status", "approvals_status"):
        found["approval"] = table.cells(column).coded(lambda text: _split_codes(text)[0])
    return found


def flag_column(table: SourceTable, value: str) -> str | None:
    """One named after the values, or else one that names no quantity."""
    own = set(heading_words(value)) | GENERIC | {"data"}
    flags = {column: set(heading_words(column)) for column in table.columns if column != value}
    subjects = {column: parts - _FLAG_WORDS for column, parts in flags.items() if parts & _FLAG_WORDS}
    found = [
        column
        for column, subject in subjects.items()
        if all(word in own or word.isdigit() for word in subject)
        and not table.has("mflag", "qflag", "measurement_flag")
    ]
    following = table.columns[table.columns.index(value) + 1 :][:1]
    return max(found, key=lambda column: (len(subjects[column] & own), column in following), default=None)


def unless_unrecorded(table: SourceTable, value: str, reported: NDArray[np.float64]) -> NDArray[np.float64]:
    """Archives fill a gap with zeros, and say so only in a quality code."""
    following = table.columns[table.columns.index(value) + 1 :]
    beside = takewhile(lambda column: key(column) in _FLAG_WORDS, following)
    for column in filter(None, dict.fromkeys([flag_column(table, value), *beside])):
        reported = np.where(_marks_gap(table, column, reported), np.nan, reported)
    return reported


def _marks_gap(table: SourceTable, column: str, reported: NDArray[np.float64]) -> NDArray[np.bool_]:
    cells = table.cells(column)
    codes = cells.texts.to_pylist()
    gaps = [
        code
        for code in codes
        if _NO_RECORD.fullmatch(code)
        or (code and _NO_RECORD.fullmatch(legend(table.part.preamble, code)))
        or (code in ("M", "m", "255") and not (reported[cells.among([code.lower()])] > 0).any())
    ]
    is_gap = cells.among([code.lower() for code in gaps]) & (reported >= 0)
    if is_gap.any():
        table.source.warn(f"the values marked {listed(gaps)} in {quoted(column)} were taken as missing.")
    if poor := [
        code for code in codes if code.isdecimal() and int(code) in _HYDSTRA_UNUSABLE and code not in gaps
    ]:
        table.source.warn(
            f"the values marked {listed(poor, 6)} in {quoted(column)} were used. If such codes mean that "
            "nothing was recorded, as they often do, empty those values."
        )
    return is_gap


def qualifier(code: str) -> str:
    """The Water Data API's word for one of the older codes."""
    return _QUALIFIERS.get(code.lower(), code.upper())


@lru_cache(maxsize=4096)
def _split_codes(text: str) -> tuple[str | None, str]:
    codes = [code for code in re.findall(r"[\w<>*]+", text.lower()) if code not in ("nan", "none", "na")]
    approval = next((_APPROVALS[code] for code in codes if code in _APPROVALS), None)
    return approval, ",".join(qualifier(code) for code in codes if code not in _APPROVALS)
