"""A logger's file of stages, as read."""

import re
from dataclasses import dataclass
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
from tasks.records.timing import local_times, utc_times
from tasks.subjects.rating.official import require_same_gauge
from tsallis_models.errors import InputError
from tsallis_models.rating.gaugings import says_ice

_STAGE_NAMES = ("stage", "gage_height", "gauge_height", "water_level", "level", "height", "gh", "h")
# The USGS heads gage height in feet by its parameter code.
_USGS_GAGE_HEIGHT = re.compile(r"(\d+_)?00065(_00003)?")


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
