"""Catalogue tables as readers see them, in the report's units."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.formatting import MISSING, readable
from tasks.core.schema import Column, Table
from tasks.core.units import UnitSystem, display_unit
from tasks.maps.tables import MAP_VALIDATION, errors_in_units

_SCORE = re.compile(r"(^|_)(nse|kge|r2|error|errors|coverage|skill|rmse|ratio|share|p)(_|$)")
_MEASURED = ("m³/s", "mm", "mm/yr", "%", "days", "km")


@dataclass(frozen=True)
class Heading:
    name: str
    kind: str
    label: str
    unit: str
    description: str
    numeric: bool
    digits: int
    """The significant figures that its numbers can bear."""


@dataclass(frozen=True)
class CellGrid:
    name: str
    title: str
    description: str
    headings: list[Heading]
    rows: list[tuple[str, ...]]
    rows_in_all: int


def heading(column: Column, units: UnitSystem) -> Heading:
    unit = display_unit(column.unit, units)[0]
    numeric = column.kind in ("number", "integer")
    return Heading(column.name, column.kind, column.label, unit, column.description, numeric, _digits(column))


def _digits(column: Column) -> int:
    """Parameters and entropies keep four, since readers compute with them."""
    if _SCORE.search(column.name):
        return 3 if column.unit or "rmse" in column.name else 2
    return 3 if column.unit in _MEASURED or "effective" in column.name else 4


def grid(table: Table, frame: pd.DataFrame, units: UnitSystem, max_rows: int) -> CellGrid:
    """The first rows of a table, less the columns in which they have nothing."""
    shown = frame.head(max_rows)
    if table.name == MAP_VALIDATION.name:
        shown = errors_in_units(shown, units)
    columns = [column for column in table.columns if shown[column.name].notna().any()]
    if len(columns) > 1 and _is_code(shown[columns[0].name]) and columns[1].kind == "text":
        columns = [replace(columns[1], label=columns[0].label), *columns[2:]]
    rows = list(zip(*(_texts(column, shown, units) for column in columns), strict=True))
    headings = [heading(column, units) for column in columns]
    return CellGrid(table.name, table.title, table.description, headings, rows, len(frame))


def _is_code(values: pd.Series) -> bool:
    """Names for programs, such as mean_runoff. A page shows the title in the next column instead."""
    return values.name == "map" or any(re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)+", str(each)) for each in values)


def shown_values(column: Column, frame: pd.DataFrame, units: UnitSystem) -> Any:
    """A column for the browser: an array of numbers for it to round, or a list of texts."""
    values = frame[column.name]
    if column.kind == "number":
        return in_units(values, column.unit, units)
    if column.kind == "integer":
        return plain(values)
    if column.kind in ("date", "time"):
        values = values.dt.strftime("%Y-%m-%d" if column.kind == "date" else "%Y-%m-%d %H:%M UTC")
    return plain(values.map(readable, na_action="ignore") if column.kind == "boolean" else values)


def in_units(values: Any, si_unit: str, units: UnitSystem) -> np.ndarray:
    """In single precision, which is ample for a page and halves its data."""
    return (np.array(values, dtype=float) * display_unit(si_unit, units)[1]).astype(np.float32)


def _texts(column: Column, frame: pd.DataFrame, units: UnitSystem) -> list[str]:
    as_text = partial(figure, digits=_digits(column)) if column.kind == "number" else readable
    return [as_text(value) for value in shown_values(column, frame, units)]


def plain(values: pd.Series) -> list[Any]:
    """Python values, with None for the missing."""
    return values.astype(object).where(values.notna(), None).tolist()


def figure(value: float, digits: int = 4) -> str:
    """A rounded number keeps its trailing zeros: an entropy of 0.49999 is not exactly 0.5."""
    if np.isnan(value):
        return MISSING
    # A score of two figures takes a third where two would make it look perfect, or lose its decimals.
    digits += digits == 2 and bool(abs(value) >= 0.995)
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) >= 10 ** (digits - 1):
        return f"{rounded if digits < 4 else value:,.0f}"
    return f"{rounded:g}" if abs(rounded - value) <= 1e-7 * abs(value) else f"{value:#.{digits}g}"
