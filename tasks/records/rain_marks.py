"""Flags and marks on daily precipitation: traces, days not measured, and totals of several days."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.readers.cells import is_numeric
from tasks.readers.part import listed
from tasks.readers.table import SourceTable
from tasks.readers.vocabulary import QUANTITIES
from tasks.records.plan import Plan

PENDING_WORDS = ("s", "*", "**", "***")
"""In place of a value: the day's rain is in a later total."""
TRACE_WORDS = QUANTITIES["precip"].zero
GHCN_FLAGS = ("measurement_flag", "quality_flag", "source_flag")

_PENDING = (*PENDING_WORDS, "c", "l")
_ACCUMULATED = ("a", "f")
_MISSING = ("m", "missing", "255", "rejected", "invalid")
_HARMLESS = {
    *("e", "y", "p", "v", "g", "0", "1", "ok", "good", "valid", "approved", "provisional", "estimated")
}
_SUFFIXED = r"^([0-9.,]+) ?[AaEeFf]$"


def flags(plan: Plan, table: SourceTable, packed: str = "attributes") -> dict[str, Any]:
    """GHCN's flags, from a column each or from the one that has the role ``packed``."""
    if column := plan.column(packed):
        return {
            name: table.cells(column).coded(partial(_flag, place)) for place, name in enumerate(GHCN_FLAGS)
        }
    found = {
        role: table.cells(plan.headings[role]).coded(partial(_flag, 0))
        for role in GHCN_FLAGS
        if role in plan.columns
    }
    if not found and (value := plan.column("precip")) and (traces := table.holds(value, TRACE_WORDS)).any():
        return {"measurement_flag": pd.Categorical.from_codes(traces - 1, ["T"])}
    return found


def _flag(position: int, text: str) -> str | None:
    flag = f"{text},,".split(",")[position].strip().removesuffix(".0").upper()
    return flag if len(flag) == 1 and flag.isalnum() else None


def split_marks(table: SourceTable, value: str, flag: str | None) -> tuple[SourceTable, pd.Series]:
    """The table without letters after its numbers, as in 0.30A, and each row's mark in lower case.

    A mark is such a letter, a word in place of the number, or the cell of the value's flag column.
    """
    marks = pd.Series("", index=range(len(table)), dtype="category")
    if flag:
        marks = pd.Series(table.cells(flag).coded(str.lower))
    if is_numeric(table.part.cells[value]):
        return table, marks
    cells = table.cells(value)
    table, is_suffixed = table.without(value, _SUFFIXED)
    if (is_marked := is_suffixed | cells.among(PENDING_WORDS)).any():
        # An A after the number always means a total, whereas in a flag column it may mean 'approved'.
        in_value = cells.mapped(
            lambda text: "total" if text[-1:].lower() in _ACCUMULATED else text[-1:].lower()
        )
        marks = marks.astype("str").mask(is_marked, in_value).astype("category")
    return table, marks


def marked_depths(
    table: SourceTable,
    marks: pd.Series,
    depths: NDArray[np.float64],
    days: NDArray[np.datetime64],
    period: str | None,
) -> dict[str, Any]:
    """The columns of daily precipitation that the marks, or a column of days measured, change."""
    marks = _understood(table, marks, depths)
    if period is None and not marks.isin([*_PENDING, *TRACE_WORDS, "total", "f"]).any():
        return {}
    is_pending, is_trace = marks.isin(_PENDING).to_numpy(), marks.isin(TRACE_WORDS).to_numpy()
    depths = np.where(is_trace & np.isnan(depths), 0.0, depths)
    depths = np.where(is_pending, np.nan, depths)

    order = np.argsort(days, kind="stable") if days[0] > days[-1] else np.arange(len(days))
    position = np.arange(len(days))
    last_settled = np.maximum.accumulate(np.where(is_pending[order], -1, position))
    length = np.empty(len(days))
    length[order] = position - np.r_[-1, last_settled[:-1]]
    is_implied = marks.isin(PENDING_WORDS).any() & (depths > 0)  # such files need not mark the total itself
    is_total = marks.isin(["total", "f"]).to_numpy() | (
        (length > 1) & (marks.isin(_ACCUMULATED).to_numpy() | is_implied)
    )
    if period:
        length = table.numbers(period)
        is_total |= length > 1
    rows = {
        "reported_mm": np.where(is_total, np.nan, depths),
        "multiday_mm": np.where(is_total, depths, np.nan),
        "multiday_days": np.where(is_total & (length > 1), length, np.nan),
    }
    return rows | (
        {"measurement_flag": pd.Categorical.from_codes(is_trace - 1, ["T"])} if is_trace.any() else {}
    )


def _understood(table: SourceTable, marks: pd.Series, depths: NDArray[np.float64]) -> pd.Series:
    """A mark for 'not measured' that stands beside a depth means something else, such as 'checked'."""
    unmeasured = {*_PENDING, *_MISSING} - set(marks[depths > 0].unique())
    known = {*unmeasured, *_ACCUMULATED, *TRACE_WORDS, *_HARMLESS, "", "total"}
    unknown = sorted(set(marks.dropna().unique()) - known)
    if unknown:
        flags = listed([mark.upper() for mark in unknown], 6)
        table.source.warn(f"the flags {flags} are not known, so their values were used.")
    return marks.mask(marks.isin(unknown))
