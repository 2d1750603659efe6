"""The columns of hydraulic tables, and the choice of one vertical or section from a table of several."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.readers.options import ReadOptions
from tasks.readers.rows import rows_where
from tasks.readers.table import SourceTable, read_table
from tsallis_models.errors import InputError

# What a column holds > its SI unit and its other names.
_COLUMNS = {
    "station": ("m", "distance", "offset", "distance_from_bank", "x"),
    "depth": ("m", "local_depth", "flow_depth", "water_depth", "total_depth"),
    "height": ("m", "height_above_bed", "y", "z"),
    "depth_below_surface": ("m", "observation_depth", "reading_depth"),
    "velocity": ("m/s", "point_velocity", "speed", "u", "v"),
    "mean_velocity": ("m/s", "mean", "average_velocity", "u_mean"),
    "max_velocity": ("m/s", "max", "maximum", "maximum_velocity", "u_max"),
    "discharge": ("m3/s", "flow", "q"),
    "area": ("m2", "wetted_area", "flow_area"),
    "width": ("m", "top_width"),
    "left_bank": ("m",),
    "right_bank": ("m",),
    "peak_height": ("m", "height_of_maximum"),
    "concentration": ("kg/m3", "sediment_concentration", "ssc", "c"),
    "volume_concentration": ("fraction", "concentration", "equilibrium_concentration", "c"),
    "concentration_ratio": ("fraction", "equilibrium_over_max_concentration"),
    "slope": ("fraction", "bed_slope", "tan_theta"),
    "ratio": ("fraction", "velocity_ratio"),
}
SECTION_NAMES = ("section", "section_id", "site", "site_id", "name", "run")
VERTICAL_NAMES = ("vertical", "profile")


def find(table: SourceTable, role: str) -> str | None:
    unit, *names = _COLUMNS[role]
    return table.find(role, *names, unit=unit)


def numbers(table: SourceTable, role: str, *, required: bool = False) -> np.ndarray:
    """A column in SI units. Only a pure number may go without a unit in its heading."""
    unit, *names = _COLUMNS[role]
    column = table.require(role, *names, unit=unit)
    return table.numbers(column, unit, given=unit if unit == "fraction" else None, required=required)


def optional(table: SourceTable, role: str) -> np.ndarray:
    return numbers(table, role) if find(table, role) else np.full(len(table), np.nan)


def heights(table: SourceTable, depth: np.ndarray) -> np.ndarray:
    """Height above the bed, which field sheets often give as a depth below the surface."""
    if find(table, "height") or not find(table, "depth_below_surface"):
        height = numbers(table, "height")
    elif np.isnan(depth).all():
        raise InputError(f"{table.name}: readings placed below the surface need the water's depth too")
    else:
        height = depth - numbers(table, "depth_below_surface")
    table.report(height < 0, "the reading lies below the bed")
    table.report(height > depth, "the reading lies above the surface")
    return height


def mean_velocities(table: SourceTable) -> np.ndarray:
    """As stated, or else discharge over area; NaN where neither is given."""
    mean = optional(table, "mean_velocity")
    if not np.isnan(mean).any():
        return mean
    area = optional(table, "area")
    return np.where(np.isnan(mean), optional(table, "discharge") / np.where(area > 0, area, np.nan), mean)


def complete(table: SourceTable, **columns: np.ndarray) -> pd.DataFrame:
    """The rows that have all of these; the others are named in the table's warnings."""
    rows = pd.DataFrame(columns)
    gaps = np.flatnonzero(rows.isna().any(axis=1))
    wanted = " or ".join(name.replace("_", " ") for name in columns)
    if gaps.size == len(table):
        raise InputError(f"{table.name}: every row lacks its {wanted}")
    if gaps.size:
        first = f"{table.part.line_noun} {table.lines[gaps[0]]}"
        table.source.warn(f"left out {counted(gaps.size, 'row')} with no {wanted}, the first at {first}.")
    return rows.dropna()


def one_value(values: np.ndarray, what: str) -> float | None:
    """The value that a column repeats in each row, if it has one."""
    distinct = np.unique(values[~np.isnan(values)])
    if distinct.size > 1:
        raise InputError(f"the rows disagree on the {what}: {distinct[0]:g} and {distinct[-1]:g}")
    return float(distinct[0]) if distinct.size else None


def read_rows(path: Path, read: ReadOptions | None, where: Sequence[str]) -> SourceTable:
    """The rows that meet each condition COLUMN=VALUE."""
    return rows_where(read_table(path, read), where)


def refuse_unused(reason: str, **options: Any) -> None:
    """An option that would be ignored is more likely a mistake than not."""
    if unused := [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]:
        raise InputError(f"{', '.join(unused)} cannot be used {reason}")


@contextmanager
def naming_file(table: SourceTable) -> Iterator[None]:
    """Put the file's name on an error that its numbers cause."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(table.name):
            raise
        raise InputError(f"{table.name}: {error}") from None
