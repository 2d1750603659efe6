"""Catalogue tables as the text that readers see, in the report's units."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from tasks.catalogue.schema import Column, Table
from tasks.formatting import MISSING, readable
from tasks.units import UnitSystem, display_unit

_DIGITS = 4


@dataclass(frozen=True)
class Heading:
    label: str
    unit: str
    description: str
    numeric: bool


@dataclass(frozen=True)
class Grid:
    name: str
    title: str
    description: str
    headings: list[Heading]
    rows: list[tuple[str, ...]]
    rows_in_all: int


def heading(column: Column, units: UnitSystem) -> Heading:
    unit = display_unit(column.unit, units)[0]
    return Heading(column.label, unit, column.description, column.kind in ("number", "integer"))


def grid(table: Table, frame: pd.DataFrame, units: UnitSystem, max_rows: int) -> Grid:
    """The first rows of a table, less the columns in which they have nothing."""
    shown = frame.head(max_rows)
    columns = [column for column in table.columns if shown[column.name].notna().any()]
    rows = list(zip(*(texts(column, shown, units) for column in columns), strict=True))
    headings = [heading(column, units) for column in columns]
    return Grid(table.name, table.title, table.description, headings, rows, len(frame))


def texts(column: Column, frame: pd.DataFrame, units: UnitSystem) -> list[str]:
    values = frame[column.name]
    if column.kind == "number":
        return [figure(value) for value in (values * display_unit(column.unit, units)[1]).tolist()]
    if column.kind in ("date", "time"):
        values = values.dt.strftime("%Y-%m-%d" if column.kind == "date" else "%Y-%m-%d %H:%M UTC")
    return [readable(value) for value in plain(values)]


def plain(values: pd.Series) -> list[Any]:
    """Python values, with None for the missing."""
    return values.astype(object).where(values.notna(), None).tolist()


def figure(value: float) -> str:
    """A rounded number keeps its trailing zeros: an entropy of 0.49999 is not exactly 0.5."""
    if value != value:
        return MISSING
    if abs(value) >= 10 ** (_DIGITS - 1) - 0.05:
        return f"{value:,.0f}"
    short = f"{value:.{_DIGITS}g}"
    return short if abs(float(short) - value) <= 1e-12 * abs(value) else f"{value:#.{_DIGITS}g}"
