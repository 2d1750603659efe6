"""A logger's file of stages put through a rating, and the daily record that results."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.formatting import counted
from tasks.core.station_ids import is_usgs_id, usgs_id
from tasks.readers.options import ReadOptions
from tasks.readers.table import SourceTable, read_table
from tasks.records import columns
from tasks.records.cleaning.flow import MISSING_CODES
from tasks.records.subdaily import MAX_GAP_HOURS, daily_means
from tasks.records.timing import local_times, utc_times
from tasks.subjects.rating.cautions import suspect_moves
from tasks.subjects.rating.rows import Columns, iso_texts, rated_stages
from tasks.subjects.rating.tables import RATED_DAILY, RATED_STAGES
from tsallis_models.errors import InputError
from tsallis_models.rating import RatingCurve

_STAGE_NAMES = ("stage", "gage_height", "gauge_height", "water_level", "level", "height", "gh", "h")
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


def read_stages(path: Path, options: ReadOptions) -> StageFile:
    table = _one_station(read_table(path, options), options.station)
    column = columns.find_value(table, _STAGE_NAMES, "m") or table.require(*_STAGE_NAMES, unit="m")
    stage = table.numbers(column)
    stage = np.where(np.isin(stage, [*MISSING_CODES, -999]), np.nan, stage)
    stage = stage * columns.value_factor(table, column, "m", "stage_unit")
    times = utc_times(table).tz_localize(None).to_numpy()
    local = (local_times(table) or [times])[0]
    readings = pd.DataFrame({"stage_m": stage, "time": times, "local": local})
    return StageFile(path, readings, list(dict.fromkeys(table.warnings)))


def rate_stages(
    rating: RatingCurve, stages: StageFile, day: date | None, max_gap_hours: float
) -> tuple[dict[str, Columns], list[str]]:
    """Tables by name, and warnings. A reading with no time takes the rating of ``day``, or the latest."""
    times = stages.readings["time"].to_numpy()
    rated_on = np.where(np.isnat(times), np.array(day, times.dtype), times)
    rated = _rated(rating, stages.readings["stage_m"].to_numpy(), rated_on)
    tables = {RATED_STAGES.name: {"time": iso_texts(times, "s"), **rated}}
    notes = []
    if beyond := int(rated["extrapolated"].sum()):
        notes.append(f"{counted(beyond, 'stage')} beyond the gaugings, marked as extended.")
    if unrated := int(_has_no_datum(rating, rated_on).sum()):
        notes.append(
            f"no discharge for {counted(unrated, 'stage')} around a likely change of datum. "
            "Give its day with --datum-change."
        )
    if moving := int(rated["inside_move"].sum()):
        notes.append(
            f"{counted(moving, 'stage')} inside a move of the rating, marked as such. "
            "If you know a move's day, give it with --shift-date."
        )
    if len(dated := stages.readings.dropna().sort_values("local", kind="stable")):
        daily = _daily(rating, _bridged(dated, max_gap_hours))
        if len(daily):
            means = {name: daily[name].to_numpy() for name in daily}
            tables[RATED_DAILY.name] = {"date": iso_texts(daily.index, "D"), **means}
        span = np.ptp(dated["local"].to_numpy().astype("datetime64[D]")).astype(int) + 1
        # A record seldom starts and ends at midnight.
        if (lacking := int(span) - len(daily)) > 2 or daily.empty:
            notes.append(
                f"no daily mean for {lacking:,} of {counted(span, 'day')}, for lack of readings. If the "
                f"logger stores only changes of level, raise --max-gap from {max_gap_hours:g} hours."
            )
    return tables, [*stages.warnings, *(f"{stages.path}: {note}" for note in notes)]


def _rated(rating: RatingCurve, stage: NDArray[np.float64], times: NDArray[np.datetime64]) -> Columns:
    known = np.where(_has_no_datum(rating, times), np.nan, stage)
    marks = {"stage_m": stage, "inside_move": rating.inside_move(known, times)}
    return rated_stages(rating, known, times) | marks


def _has_no_datum(rating: RatingCurve, times: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    """Prorating a change of datum would give flows that are wrong under either datum."""
    days, unknown = times.astype("datetime64[D]"), np.zeros(len(times), dtype=bool)
    for start, end in suspect_moves(rating)[["start", "end"]].to_numpy():
        unknown |= (days > start) & (days < end)
    return unknown


def _bridged(readings: pd.DataFrame, max_gap_hours: float) -> pd.DataFrame:
    """With hourly stages on a straight line across the longer gaps that may be bridged."""
    local = readings["local"].to_numpy()
    hours = (local - local[0]) / _HOUR
    gaps = np.flatnonzero((np.diff(hours) > MAX_GAP_HOURS) & (np.diff(hours) <= max_gap_hours))
    if not len(gaps):
        return readings
    added = np.concatenate([np.arange(hours[gap] + 1, hours[gap + 1]) for gap in gaps])
    moments = local[0] + (added * 3600).round().astype("timedelta64[s]")
    offsets = (readings["time"] - readings["local"]).to_numpy()[np.searchsorted(hours, added)]
    stages = np.interp(added, hours, readings["stage_m"])
    return pd.concat(
        [readings, pd.DataFrame({"stage_m": stages, "time": moments + offsets, "local": moments})]
    )


def _daily(rating: RatingCurve, readings: pd.DataFrame) -> pd.DataFrame:
    """Discharges are averaged, not stages. A rating errs alike all day, so its limits are averaged too."""
    rated = pd.DataFrame(_rated(rating, readings["stage_m"].to_numpy(), readings["time"].to_numpy()))
    local = readings["local"].to_numpy()
    daily = pd.DataFrame({name: daily_means(local, rated[name]) for name in _FLOWS}).dropna()
    marks = rated[list(_MARKS)].groupby(local.astype("datetime64[D]")).any()
    return daily.join(marks)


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
