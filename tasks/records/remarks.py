"""What a file remarks on each value: whether it is approved, observed at all, or stands for a gap.

The codes `missing`, `invalid` and `rejected` mark a gap, as do those that the notes explain so, and `M` or
Hydstra's `255` where they stand only beside zeros. Other codes from 151 to 255 are named, and used.
"""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.readers.part import listed, quoted
from tasks.readers.preamble import legend
from tasks.readers.table import SourceTable
from tasks.readers.vocabulary import QUANTITIES
from tasks.records.cleaning.frames import mentions
from tasks.records.plan import Plan
from tasks.records.provenance import MODELLED, QUALIFIERS

Mask = NDArray[np.bool_]

APPROVALS = {"a": "approved", "approved": "approved", "p": "provisional", "provisional": "provisional"}

_QUALIFIERS = {"e": "ESTIMATED", "r": "REVISED", "<": "LESSTHAN", ">": "GREATERTHAN"} | {
    word: "ZEROFLOW" for word in QUANTITIES["discharge"].zero if word != "dry"
}
_NO_RECORD = re.compile(
    r"(data )?(missing|no (data|record)|not (recorded|available))\b.*|rejected|invalid", re.IGNORECASE
)
_HYDSTRA_UNUSABLE = range(151, 256)


def remarks(
    plan: Plan, table: SourceTable, value: str, words: Collection[str], is_below: Any
) -> dict[str, Any]:
    """Approval and qualifiers, from their columns, and from the ``words`` that stand in place of a value."""
    found = {}
    if column := plan.column("qualifiers"):
        found["approval"] = table.cells(column).coded(lambda text: _split_codes(text)[0])
        found["qualifiers"] = table.cells(column).coded(lambda text: _split_codes(text)[1])
    if column := plan.column("approval"):
        found["approval"] = table.cells(column).coded(lambda text: _split_codes(text)[0])
    if (remarked := table.holds(value, words)).any():
        in_place = table.cells(value).mapped(_qualifier)
        found["qualifiers"] = pd.Categorical(np.where(remarked, in_place, found.get("qualifiers")))
    for qualifier, rows in ({"LESSTHAN": is_below} | _provenance(plan, table)).items():
        if np.any(rows):
            held = pd.Series(found.get("qualifiers"), index=range(len(table)), dtype="str")
            found["qualifiers"] = pd.Categorical(held.mask(rows, (held + f",{qualifier}").fillna(qualifier)))
    return found


def are_dry(rows: Mapping[str, Any] | pd.DataFrame, length: int) -> Mask:
    return _qualified(rows, length, "DRY|ZEROFLOW")


def are_modelled(rows: Mapping[str, Any] | pd.DataFrame, length: int) -> Mask:
    return _qualified(rows, length, "|".join(QUALIFIERS[word] for word in MODELLED))


def marks_gap(table: SourceTable, column: str, reported: NDArray[np.float64]) -> Mask:
    """Archives fill a gap with zeros, and say so only in a quality code."""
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


def _qualified(rows: Mapping[str, Any] | pd.DataFrame, length: int, pattern: str) -> Mask:
    return (
        mentions(rows, "qualifiers", rf"\b(?:{pattern})\b")
        if "qualifiers" in rows
        else np.zeros(length, bool)
    )


def _provenance(plan: Plan, table: SourceTable) -> dict[str, Mask]:
    """Qualifier > its rows. Our files also say it by columns of true and false, as earlier releases did."""
    found = {}
    for word, qualifier in QUALIFIERS.items():
        cells = [("provenance", word), ("measured", "false") if word == "predicted" else (word, "true")]
        rows = [
            table.cells(plan.headings[role]).among([text]) for role, text in cells if role in plan.columns
        ]
        found[qualifier] = np.any(rows, axis=0)
    return found


def _qualifier(code: str) -> str:
    """The Water Data API's word for one of the older codes."""
    return _QUALIFIERS.get(code.lower(), code.upper())


@lru_cache(maxsize=4096)
def _split_codes(text: str) -> tuple[str | None, str]:
    whole = [text.lower()] if text.lower() in _QUALIFIERS else re.findall(r"[\w<>*]+", text.lower())
    codes = [code for code in whole if code not in ("nan", "none", "na")]
    approval = next((APPROVALS[code] for code in codes if code in APPROVALS), None)
    return approval, ",".join(_qualifier(code) for code in codes if code not in APPROVALS)
