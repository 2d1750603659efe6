"""Station lists: plain tables, USGS site files, Water Data locations and NOAA's lists."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.states import postal_code
from tasks.core.station_ids import plain_id, usgs_id
from tasks.readers import coordinates
from tasks.readers.headings import key, split_heading
from tasks.readers.part import Choice, listed
from tasks.readers.table import SourceTable
from tasks.readers.units import words
from tasks.readers.vocabulary import ALWAYS_MISSING, HEADINGS, KINDS, NO_LAYOUT
from tasks.records.contract import Records
from tasks.records.guesses.places import position
from tasks.records.guesses.time import time_columns
from tasks.records.plan import Plan, labelled
from tasks.records.planner import Planner
from tasks.records.tables import STATIONS
from tsallis_models.errors import InputError

_RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}
_NEGATIVE = {"latitude": ("s", "south"), "longitude": ("w", "west")}
_SIZES = {
    "elevation": "elevation_m",
    "drainage_area": "drainage_area_km2",
    "precip": "precip_mm_yr",
    "stage_min": "stage_min_m",
    "stage_max": "stage_max_m",
}
_CLASSES = {"regulated": True, "unregulated": False, "reference": False, "natural": False, "ref": False}
_NO_VALUE = (*ALWAYS_MISSING, -999, -99.99)
_MUST_AGREE = ["latitude", "longitude", "drainage_area_km2"]


def lists_places(headings: Sequence[str]) -> bool:
    """Whether a sheet with these headings could be a list of stations."""
    names = {key(split_heading(heading, "km2")[0]) for heading in headings}
    return not names.isdisjoint(map(key, (*HEADINGS["latitude"], *HEADINGS["drainage_area"])))


def station_list(table: SourceTable, *, usgs_ids: bool, layout: str | None = None) -> Records:
    """One row per station, sorted, with any further numeric columns after the catalogue's."""
    plan, table = Planner("stations", layout).plan(table)
    if column := plan.column("station"):
        ids = table.cells(column).mapped(usgs_id if usgs_ids else plain_id)
    elif plan.column("latitude") or plan.column("drainage_area"):
        ids = line_names(table)
    else:
        raise table.lacking("station")
    rows = station_rows(plan, table)
    rows.insert(0, "station_id", ids)
    locates = not {"name", "latitude", "drainage_area"}.isdisjoint(plan.columns)
    if not locates and ("date" in time_columns(table) or rows["station_id"].dropna().duplicated().any()):
        raise table.source.refusal(f"is not a list of stations; its columns are {listed(table.columns)}.")
    table.report(rows["station_id"].isna().to_numpy(), "has no station id")
    rows["station_id"] = rows["station_id"].fillna(line_names(table))
    rows, conflicts = _without_conflicts(table, rows)
    failed: dict[str, str] = {}
    for row in table.bad_rows():
        if row in rows.index:
            failed.setdefault(rows["station_id"][row], table.problem(row))
    merged = merged_stations(rows[~rows["station_id"].isin(list(failed))])
    return Records(
        STATIONS, merged, failed=failed, warnings=[*table.warnings, *conflicts.values()], conflicts=conflicts
    )


def station_rows(plan: Plan, table: SourceTable) -> pd.DataFrame:
    """Follows the plan of a list: a row for each of the table's, with all but its id."""
    texts: dict[str, Callable[[str], str | None]] = {"name": str, "state": postal_code, "huc": _huc}
    rows = {
        role: table.cells(plan.headings[role]).mapped(texts[role]) for role in texts if role in plan.columns
    }
    rows |= {axis: _position(plan, table, axis) for axis in _RANGES if axis in plan.columns}
    for role in filter(plan.column, _SIZES):
        choice = plan.columns[role]
        if np.isnan(choice.factor):  # left out, for want of a unit
            continue
        values = _numbers(table, choice.column) * choice.factor
        if role in ("drainage_area", "precip"):
            table.reject(choice.column, values < 0, "is negative")
        rows[_SIZES[role]] = np.where(values > 0, values, np.nan) if role == "drainage_area" else values
    if column := plan.column("regulated"):
        rows["regulated"] = table.booleans(column)
    elif column := plan.column("regulation_class"):
        rows["regulated"] = pd.array([_CLASSES.get(text.lower()) for text in table.texts(column)], "boolean")
    for role in ("first_date", "last_date"):
        if column := plan.column(role):
            rows[role] = np.where(_is_daily_flow(table), table.dates(column), np.datetime64("NaT", "s"))
    further = {} if plan.layout.numbers_are_codes else _further(table, plan.headings.values())
    return pd.DataFrame(further | rows, index=range(len(table)))


def described_stations(table: SourceTable, ids: pd.Series) -> pd.DataFrame | None:
    """Names and places that a file of records gives in passing. What cannot be read is left out."""
    try:
        name = table.heading_of("name")
        columns = position(table)
        if table.has("monitoring_location_id") and {"x", "y"} <= set(table.columns):
            columns = {"latitude": Choice("y"), "longitude": Choice("x")} | columns
        if not (name or columns):
            return None
        first = ~ids.duplicated().to_numpy()
        table = table.select(first)
        places = Plan(KINDS["stations"], NO_LAYOUT, columns)
        rows = {axis: _position(places, table, axis) for axis in _RANGES if axis in columns}
        names = {"name": table.cells(name).mapped(str)} if name else {}
        return pd.DataFrame({"station_id": ids[first].astype("str").array, **names, **rows})
    except InputError:
        return None


def merged_stations(rows: pd.DataFrame) -> pd.DataFrame:
    """A station's rows as one: the first value given for each column, and the widest period."""
    ways = {name: {"first_date": "min", "last_date": "max"}.get(name, "first") for name in rows.columns[1:]}
    rows = rows.groupby("station_id", as_index=False).agg(ways) if ways else rows.drop_duplicates()
    rows = rows.sort_values("station_id", ignore_index=True)
    further = rows.columns.difference(STATIONS.schema.names, sort=False)
    return STATIONS.conform(rows.drop(columns=further)).join(rows[further])


def line_names(table: SourceTable) -> pd.Series:
    return pd.Series([f"{table.part.line_noun} {line}" for line in table.lines], dtype="str")


def _huc(text: str) -> str:
    """Codes have an even number of digits, so a zero that a spreadsheet dropped can be put back."""
    code = plain_id(text)
    return code.zfill(len(code) + len(code) % 2) if code.isdecimal() else ""


def _position(plan: Plan, table: SourceTable, axis: str) -> NDArray[np.float64]:
    """The hemisphere may have a column of its own, or end the heading."""
    column, (low, high) = plan.headings[axis], _RANGES[axis]
    degrees = _degrees(table, column, axis)
    size, is_negative = np.abs(degrees), np.signbit(degrees) | (words(column)[-1] in _NEGATIVE[axis])
    for part, per_degree in (("minutes", 60), ("seconds", 3600)):
        if other := plan.column(f"{axis}_{part}"):
            size = size + np.nan_to_num(_numbers(table, other)) / per_degree
    if other := plan.column(f"{axis}_hemisphere"):
        is_negative |= table.cells(other).among(_NEGATIVE[axis])
    degrees = np.where(is_negative, -size, size)
    outside = (degrees < low) | (degrees > high)
    table.reject(column, outside, f"is not a {axis} in degrees")
    return np.where(outside, np.nan, np.where(degrees > 180, degrees - 360, degrees))


def _degrees(table: SourceTable, column: str, axis: str) -> NDArray[np.float64]:
    """From decimal degrees, or from degrees, minutes and seconds, with or without a hemisphere letter."""
    cells = table.cells(column)
    is_packed = key(column) in ("latva", "longva") or "dms" in key(column) or "ddmmss" in key(column)
    texts = cells.texts.to_pylist()
    written = [text for text in texts if is_packed or not re.fullmatch(r"[-+]?[\d.,]*", text)]
    angles = {
        text: angle
        for text in written
        if np.isfinite(angle := coordinates.degrees(text, axis, packed=is_packed))
    }
    angle = np.array([angles.get(text, np.nan) for text in texts])[cells.codes]
    if key(column) == "longva":  # USGS counts these westward
        angle = -angle
    return np.where(np.isnan(angle), _numbers(table, column, [text.lower() for text in angles]), angle)


def _further(table: SourceTable, taken: Collection[str]) -> dict[str, NDArray[np.float64]]:
    """Other columns of numbers, such as aridity. A word among the numbers is a missing value."""
    further = {}
    for column in table.columns:
        name = "_".join(words(column))
        if column in taken or name in ("", *STATIONS.schema.names) or name.startswith("column_"):
            continue
        trial = SourceTable(table.source, table.part, collect=True)
        try:
            values = _numbers(trial, column)
        except InputError as error:
            trial.warnings.append(f"{error} The column was left out.")
            continue
        if np.isfinite(values).sum() > len(trial.bad_rows()):
            further[name] = values
            trial.warnings.extend(trial.problem(row) for row in trial.bad_rows()[:1] if not trial.part.faults)
    return further


def _numbers(table: SourceTable, column: str, blanks: Collection[str] = ()) -> NDArray[np.float64]:
    values = table.numbers(column, blanks=blanks)
    return np.where(np.isin(values, _NO_VALUE), np.nan, values)


def _is_daily_flow(table: SourceTable) -> NDArray[np.bool_]:
    """Where a list has a row for each series, only that of daily mean discharge gives the period."""
    wanted = np.ones(len(table), dtype=bool)
    for names, code in ((("parameter_code", "parm_cd"), "00060"), (("statistic_id", "stat_cd"), "00003")):
        if column := table.find(*names):
            wanted &= labelled(table, column, [code])
    return wanted


def _without_conflicts(table: SourceTable, rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """A station that is listed again with other figures keeps its first row, and is named."""
    figures = rows[rows.columns.intersection(_MUST_AGREE)]
    first = figures.groupby(rows["station_id"]).transform("first")
    differs = (figures - first).abs() > 1e-4 * first.abs()
    conflicts = {}
    for row in np.flatnonzero(differs.any(axis=1)).tolist():
        station = rows["station_id"][row]
        first_line = table.lines[(rows["station_id"] == station).argmax()]
        conflicts[station] = (
            f"{table.place(row)}: lists {station} again with another "
            f"{' and '.join(differs.columns[differs.iloc[row]])}. This repeated row was left out, and "
            f"{table.part.line_noun} {first_line} was used."
        )
    return rows[~differs.any(axis=1)], conflicts
