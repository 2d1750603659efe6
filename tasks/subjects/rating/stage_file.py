"""A file of stages put through a rating."""

from datetime import date
from pathlib import Path

import numpy as np

from tasks.core.formatting import counted
from tasks.core.station_ids import is_usgs_id, usgs_id
from tasks.readers.options import ReadOptions
from tasks.readers.table import SourceTable, read_table
from tasks.records import columns
from tasks.records.cleaning.flow import MISSING_CODES
from tasks.records.gaugings import utc_times
from tasks.subjects.rating.rows import Columns, iso_texts, rated_stages
from tsallis_models.errors import InputError
from tsallis_models.rating import RatingCurve

_STAGE_NAMES = ("stage", "gage_height", "gauge_height", "water_level", "level", "height", "gh", "h")


def rate_stage_file(
    rating: RatingCurve, path: Path, options: ReadOptions, day: date | None
) -> tuple[Columns, list[str]]:
    """The table RATED_STAGES, and warnings. A row with no time takes the rating of ``day``, or the latest."""
    table = _one_station(read_table(path, options), options.station)
    column = columns.find_value(table, _STAGE_NAMES, "m") or table.require(*_STAGE_NAMES, unit="m")
    stage = table.numbers(column)
    stage = np.where(np.isin(stage, [*MISSING_CODES, -999]), np.nan, stage)
    stage = stage * columns.value_factor(table, column, "m", "stage_unit")
    times = utc_times(table).tz_localize(None).to_numpy()
    rated = rated_stages(rating, stage, np.where(np.isnat(times), np.array(day, times.dtype), times))
    warnings = list(table.warnings)
    if beyond := int(rated["extrapolated"].sum()):
        warnings.append(f"{path}: {counted(beyond, 'stage')} beyond the gaugings, marked as extended.")
    return {"time": iso_texts(times, "s"), **rated}, warnings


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
