"""A logger's file of stages put through a rating, and the daily record that results."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.formatting import counted
from tasks.core.station_ids import is_usgs_id, usgs_id
from tasks.core.units import M_PER_FT
from tasks.readers.options import ReadOptions
from tasks.readers.table import SourceTable, read_table
from tasks.records import columns
from tasks.records.cleaning.flow import MISSING_CODES
from tasks.records.subdaily import MAX_GAP_HOURS, daily_means
from tasks.records.timing import local_times, utc_times
from tasks.subjects.rating.cautions import large_moves
from tasks.subjects.rating.official import require_same_gauge
from tasks.subjects.rating.rows import Columns, iso_texts, rated_stages
from tasks.subjects.rating.tables import RATED_DAILY, RATED_STAGES
from tsallis_models.errors import InputError
from tsallis_models.rating import RatingCurve
from tsallis_models.rating.gaugings import says_ice

_STAGE_NAMES = ("stage", "gage_height", "gauge_height", "water_level", "level", "height", "gh", "h")
# The USGS heads gage height in feet by its parameter code.
_USGS_GAGE_HEIGHT = re.compile(r"(\d+_)?00065(_00003)?")
_FLOWS = ("discharge_m3s", "curve_lower_m3s", "curve_upper_m3s")
_MARKS = ("extrapolated", "inside_move")
_HOUR = np.timedelta64(1, "h")


@dataclass(frozen=True)
class StageFile:
    path: Path
    readings: pd.DataFrame
    """stage_m; time, in UTC; and local, the time on the logger's clock. Either time may be NaT."""
    warnings: list[str]

    @property
    def record(self) -> pd.Series | None:
        """The dated stages, if there are any."""
        dated = self.readings.dropna()
        return dated.set_index("time")["stage_m"] if len(dated) else None


def read_stages(path: Path, options: ReadOptions, station_id: str) -> StageFile:
    table = _one_station(read_table(path, options), options.station)
    if named := columns.station_column(table):
        require_same_gauge(path, table.texts(named)[0], station_id)
    column, to_metres = _stage_column(table)
    stage = table.numbers(column)
    stage = np.where(np.isin(stage, [*MISSING_CODES, -999]), np.nan, stage)
    if np.isnan(stage).all():
        raise InputError(f"{path}: has no stages: every value of {column!r} is missing.")
    if (iced := _under_ice(table, column) & ~np.isnan(stage)).any():
        table.source.warn(f"left out {counted(int(iced.sum()), 'stage')} under ice, where no rating holds.")
    stage = np.where(iced, np.nan, stage) * to_metres
    times = utc_times(table).tz_localize(None).to_numpy()
    local = (local_times(table) or [times])[0]
    readings = pd.DataFrame({"stage_m": stage, "time": times, "local": local})
    return StageFile(path, readings, list(dict.fromkeys(table.warnings)))


def rate_stages(
    rating: RatingCurve, stages: StageFile, day: date | None, max_gap_hours: float
) -> dict[str, Columns]:
    """Tables by name. A reading with no time takes the rating of ``day``, or the latest."""
    times = stages.readings["time"].to_numpy()
    rated_on = np.where(np.isnat(times), np.array(day, times.dtype), times)
    rated = _rated(rating, stages.readings.assign(time=rated_on))
    tables = {RATED_STAGES.name: {"time": iso_texts(times, "s"), **rated}}
    dated = stages.readings.dropna().sort_values("local", kind="stable")
    if len(dated) and len(daily := _daily(rating, _bridged(dated, max_gap_hours))):
        means = {name: daily[name].to_numpy() for name in daily}
        tables[RATED_DAILY.name] = {"date": iso_texts(daily.index, "D"), **means}
    return tables


def _rated(rating: RatingCurve, readings: pd.DataFrame) -> Columns:
    stage, times = readings["stage_m"].to_numpy(), readings["time"].to_numpy()
    known = np.where(_has_no_datum(rating, readings), np.nan, stage)
    marks = {"stage_m": stage, "inside_move": rating.inside_move(known, times)}
    return rated_stages(rating, known, times) | marks


def _has_no_datum(rating: RatingCurve, readings: pd.DataFrame) -> NDArray[np.bool_]:
    """Prorating a change of datum, or guessing its hour, would give flows that are wrong under either one."""
    days, local_days = (readings[name].to_numpy().astype("datetime64[D]") for name in ("time", "local"))
    unknown = np.zeros(len(days), dtype=bool)
    for start, end, cause in large_moves(rating)[["start", "end", "cause"]].itertuples(index=False):
        unknown |= (days > start) & (days < end)
        if cause == "stated datum change":
            unknown |= ~np.isnat(local_days) & ((days == end) | (local_days == end))
    return unknown


def _bridged(readings: pd.DataFrame, max_gap_hours: float) -> pd.DataFrame:
    """With stages on a straight line across the longer gaps that may be bridged."""
    local = readings["local"].to_numpy()
    hours = (local - local[0]) / _HOUR
    # Daily stages stand for their whole day, and must stay a daily series.
    step = 1 if (hours % 24).any() or pd.Timestamp(local[0]).hour else 24
    gaps = np.flatnonzero((np.diff(hours) > max(MAX_GAP_HOURS, step)) & (np.diff(hours) <= max_gap_hours))
    if not len(gaps):
        return readings
    added = np.concatenate([np.arange(hours[gap] + step, hours[gap + 1], step) for gap in gaps])
    moments = local[0] + (added * 3600).round().astype("timedelta64[s]")
    offsets = (readings["time"] - readings["local"]).to_numpy()[np.searchsorted(hours, added)]
    stages = np.interp(added, hours, readings["stage_m"])
    return pd.concat(
        [readings, pd.DataFrame({"stage_m": stages, "time": moments + offsets, "local": moments})]
    )


def _daily(rating: RatingCurve, readings: pd.DataFrame) -> pd.DataFrame:
    """Discharges are averaged, not stages. A rating errs alike all day, so its limits are averaged too."""
    rated = pd.DataFrame(_rated(rating, readings))
    local = readings["local"].to_numpy()
    daily = pd.DataFrame({name: daily_means(local, rated[name]) for name in _FLOWS}).dropna()
    marks = rated[list(_MARKS)].groupby(local.astype("datetime64[D]")).any()
    return daily.join(marks)


def _stage_column(table: SourceTable) -> tuple[str, float]:
    """Its heading, and the factor that gives metres."""
    column = columns.find_value(table, _STAGE_NAMES, "m")
    coded = [name for name in table.columns if _USGS_GAGE_HEIGHT.fullmatch(name)]
    if not column and len(coded) == 1:
        column = coded[0]
    column = column or table.require(*_STAGE_NAMES, unit="m")
    return column, M_PER_FT if column in coded else columns.value_factor(table, column, "m", "stage_unit")


def _under_ice(table: SourceTable, column: str) -> NDArray[np.bool_]:
    remarks = table.find(f"{column}_cd", "qualifiers", "qualifier", "remarks", "remark", "flag")
    return says_ice(pd.Series(table.texts(remarks))) if remarks else np.zeros(len(table), dtype=bool)


def _one_station(table: SourceTable, wanted: str | None) -> SourceTable:
    """Another gauge's stages must never go through this one's rating unnoticed."""
    if column := columns.station_column(table):
        ids = table.cells(column).mapped(_spelt)
        if wanted:
            table = table.select(np.asarray(ids == _spelt(wanted), dtype=bool))
        elif len(set(ids)) > 1:
            raise InputError(f"{table.name}: holds stages of several stations. Choose one with --station.")
    if not len(table):
        raise InputError(f"{table.name}: has no stages{f' for {wanted}' if wanted else ''}.")
    return table


def _spelt(station: str) -> str:
    return usgs_id(station) if is_usgs_id(station) else station
