"""Station lists: plain tables, USGS site files, Water Data locations and NOAA's lists."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.states import postal_code
from tasks.core.station_ids import plain_id, usgs_id
from tasks.readers import coordinates
from tasks.readers.headings import key
from tasks.readers.part import listed, quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import conversion, words
from tasks.records.columns.station import NAME_NAMES, STATION_NAMES
from tasks.records.contract import Records
from tasks.records.tables import STATIONS
from tasks.records.timing import date_column
from tsallis_models.errors import InputError

_LATITUDE = (
    *("latitude", "lat", "dec_lat_va", "gauge_lat", "lat_gage", "lat_dd", "lat_va", "latitud", "breite"),
    *("lat_n", "lat_s", "latitude_n", "latitude_s"),
)
_LONGITUDE = (
    *("longitude", "lon", "long", "lng", "dec_long_va", "gauge_lon", "lng_gage", "lon_dd", "long_va"),
    *("longitud", "länge", "lon_e", "lon_w", "long_e", "long_w", "longitude_e", "longitude_w"),
)
_AREA = (
    *("drainage_area", "drain_area_va", "area", "basin_area", "catchment_area", "watershed_area", "da"),
    *("drain", "drainage_area_gross", "catchment", "area_gages2"),
)
_ELEVATION = ("elevation", "elev", "altitude", "alt_va", "alt")
_PRECIPITATION = (
    *("precip", "precipitation", "annual_precip", "mean_annual_precip", "mean_annual_precipitation"),
)
_NEGATIVE = {"latitude": ("s", "south"), "longitude": ("w", "west")}
_HEMISPHERES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_PERIOD = {"first_date": ("begin_date", "begin", "mindate"), "last_date": ("end_date", "end", "maxdate")}
_CLASSES = {"regulated": True, "unregulated": False, "reference": False, "natural": False, "ref": False}
_NO_VALUE = (-999999, -99999, -9999, -999, -999.9, -99.99)
_MUST_AGREE = ["latitude", "longitude", "drainage_area_km2"]


def station_list(table: SourceTable, *, usgs_ids: bool) -> Records:
    """One row per station, sorted, with any further numeric columns after the catalogue's."""
    found = _ColumnFinder(table)
    rows = pd.DataFrame({"station_id": _ids(found, usgs_ids), **_attributes(found)})
    locates = not {"name", "latitude", "drainage_area_km2"}.isdisjoint(rows.columns)
    if not locates and (date_column(table) or rows["station_id"].dropna().duplicated().any()):
        raise InputError(f"{table.name}: is not a list of stations; its columns are {listed(table.columns)}.")
    if not (_from_usgs(table) or table.has("elevationUnit")):  # the agencies' other numbers are codes
        rows = rows.assign(**_further(found))
    table.report(rows["station_id"].isna().to_numpy(), "has no station id")
    rows["station_id"] = rows["station_id"].fillna(_line_names(table))
    rows, conflicts = _without_conflicts(table, rows)
    failed: dict[str, str] = {}
    for row in table.bad_rows():
        if row in rows.index:
            failed.setdefault(rows["station_id"][row], table.problem(row))
    merged = merged_stations(rows[~rows["station_id"].isin(list(failed))])
    return Records(
        STATIONS, merged, failed=failed, warnings=[*table.warnings, *conflicts.values()], conflicts=conflicts
    )


def described_stations(table: SourceTable, ids: pd.Series) -> pd.DataFrame | None:
    """Names and places that a file of records gives in passing. What cannot be read is left out."""
    if not (table.find(*NAME_NAMES) or table.find(*_LATITUDE) or table.has("x")):
        return None
    first = ~ids.duplicated().to_numpy()
    try:
        found = _ColumnFinder(table.select(first))
        return pd.DataFrame(
            {"station_id": ids[first].astype("str").array, **_names(found), **_location(found)}
        )
    except InputError:
        return None


def merged_stations(rows: pd.DataFrame) -> pd.DataFrame:
    """A station's rows as one: the first value given for each column, and the widest period."""
    ways = {name: {"first_date": "min", "last_date": "max"}.get(name, "first") for name in rows.columns[1:]}
    rows = rows.groupby("station_id", as_index=False).agg(ways) if ways else rows.drop_duplicates()
    rows = rows.sort_values("station_id", ignore_index=True)
    further = rows.columns.difference(STATIONS.schema.names, sort=False)
    return STATIONS.conform(rows.drop(columns=further)).join(rows[further])


class _ColumnFinder:
    """Looks columns up, and remembers which were taken."""

    def __init__(self, table: SourceTable) -> None:
        self.table = table
        self.taken: set[str] = set()

    def __call__(self, *names: str, unit: str | None = None) -> str | None:
        if column := self.table.find(*names, unit=unit):
            self.taken.add(column)
        return column


def _from_usgs(table: SourceTable) -> bool:
    return table.has("agency_cd", "agency_code", "monitoring_location_id", "monitoring_location_name")


def _line_names(table: SourceTable) -> pd.Series:
    return pd.Series([f"{table.part.line_noun} {line}" for line in table.lines], dtype="str")


def _huc(text: str) -> str:
    """Codes have an even number of digits, so a zero that a spreadsheet dropped can be put back."""
    code = plain_id(text)
    return code.zfill(len(code) + len(code) % 2) if code.isdecimal() else ""


def _ids(found: _ColumnFinder, usgs_ids: bool) -> Any:
    table = found.table
    if column := found(*STATION_NAMES, "id") or found(*NAME_NAMES):
        return table.cells(column).mapped(usgs_id if usgs_ids else plain_id)
    if table.find(*_LATITUDE) or table.find(*_AREA, unit="km2"):
        return _line_names(table)
    raise table.lacking("station")


def _attributes(found: _ColumnFinder) -> dict[str, Any]:
    table = found.table
    rows = _names(found) | _location(found) | _elevation(found) | _basin(found)
    if column := found("state", "state_name"):
        rows["state"] = table.cells(column).mapped(postal_code)
    if column := found("huc", "huc12", "huc10", "huc8", "huc_cd", "hydrologic_unit_code"):
        rows["huc"] = table.cells(column).mapped(_huc)
    if column := found("regulated"):
        rows["regulated"] = table.booleans(column)
    elif column := found("regulation_class", "regulation"):
        rows["regulated"] = pd.array(
            [_CLASSES.get(text.lower()) for text in table.texts(column)], dtype="boolean"
        )
    for name, aliases in _PERIOD.items():
        if column := found(name, *aliases):
            rows[name] = np.where(_is_daily_flow(table), table.dates(column), np.datetime64("NaT", "s"))
    return rows


def _names(found: _ColumnFinder) -> dict[str, Any]:
    column = found(*NAME_NAMES)
    return {"name": found.table.cells(column).mapped(str)} if column else {}


def _location(found: _ColumnFinder) -> dict[str, Any]:
    table, rows = found.table, {}
    # The Water Data API's CSV has x and y in degrees. Elsewhere they are as likely to be metres.
    x, y = (("x",), ("y",)) if _from_usgs(table) else ((), ())
    for names, low, high in ((_LATITUDE + y, -90, 90), (_LONGITUDE + x, -180, 360)):
        if column := found(*names, unit="deg"):
            degrees = _with_next_columns(found, column, names[0])
            outside = (degrees < low) | (degrees > high)
            table.reject(column, outside, f"is not a {names[0]} in degrees")
            degrees = np.where(degrees > 180, degrees - 360, degrees)
            rows[names[0]] = np.where(outside, np.nan, degrees)
    return rows


def _with_next_columns(found: _ColumnFinder, column: str, axis: str) -> NDArray[np.float64]:
    """Minutes, seconds and the hemisphere may each have a column, and the last may end the heading."""
    table = found.table
    degrees, parts = _degrees(table, column, axis), {"min": 60, "minutes": 60, "sec": 3600, "seconds": 3600}
    size, is_negative = np.abs(degrees), np.signbit(degrees) | (words(column)[-1] in _NEGATIVE[axis])
    for other in table.columns[table.columns.index(column) + 1 :]:
        texts = {text.lower() for text in table.sample(other)}
        if (per_degree := parts.get("".join(words(other)[-1:]))) and not (degrees % 1 > 0).any():
            size = size + np.nan_to_num(_numbers(table, other)) / per_degree
        elif texts <= _HEMISPHERES and re.match(r"ns$|[ew]{2}$|hem|dir|lat|lon|column", key(other)) and texts:
            is_negative |= table.cells(other).among(_NEGATIVE[axis])
        else:
            break
        found.taken.add(other)
    return np.where(is_negative, -size, size)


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


def _elevation(found: _ColumnFinder) -> dict[str, Any]:
    """No result rests on it, so one without a unit is left out and not asked about."""
    table, column = found.table, found(*_ELEVATION, unit="m")
    if column is None:
        return {}
    given = "ft" if _from_usgs(table) and key(column) in ("altva", "altitude") else None
    if units := found("elevation_unit"):
        given = table.texts(units)[0]
    if not (conversion(given or "", "m") or table.stated_unit(column, "m")):
        table.source.warn(f"{quoted(column)} was left out: its heading states no unit, such as (m) or (ft).")
        return {}
    return {"elevation_m": _numbers(table, column) * table.factor(column, "m", given=given)}


def _basin(found: _ColumnFinder) -> dict[str, Any]:
    table, rows = found.table, {}
    if column := found(*_AREA, unit="km2"):
        given = "mi2" if _from_usgs(table) and key(column) in ("drainareava", "drainagearea") else None
        area = _numbers(table, column) * table.factor(column, "km2", option="area_unit", given=given)
        table.reject(column, area < 0, "is negative")
        rows["drainage_area_km2"] = np.where(area > 0, area, np.nan)
    if column := found(*_PRECIPITATION, unit="mm/yr") or found(*_PRECIPITATION, unit="mm"):
        unit = "mm/yr" if table.stated_unit(column, "mm/yr") else "mm"
        rows["precip_mm_yr"] = _numbers(table, column) * table.factor(column, unit, option="precip_unit")
        table.reject(column, rows["precip_mm_yr"] < 0, "is negative")
    return rows


def _further(found: _ColumnFinder) -> dict[str, NDArray[np.float64]]:
    """Other columns of numbers, such as aridity. A word among the numbers is a missing value."""
    further = {}
    for column in found.table.columns:
        name = "_".join(words(column))
        if column in found.taken or name in ("", *STATIONS.schema.names) or name.startswith("column_"):
            continue
        trial = SourceTable(found.table.source, found.table.part, collect=True)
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
            wanted &= table.has_code(column, [code])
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
