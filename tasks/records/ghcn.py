"""GHCN-Daily's files as NOAA serves them, read from memory by the same code that reads them from disk."""

import io
from collections.abc import Iterator

import pandas as pd

from tasks.readers import limits
from tasks.readers.options import ReadOptions
from tasks.readers.part import Source
from tasks.readers.table import SourceTable, tables_of
from tasks.records.collector import reply_records
from tasks.records.contract import NothingOfKind, Records
from tasks.records.tables import DAILY_PRECIP, STATIONS
from tsallis_models.errors import InputError

_OPTIONS = ReadOptions(duplicates="last")


def ghcn_records(content: bytes, name: str) -> Records:
    """A .dly or by-station CSV file, gzipped or not, with a header or without. ``name`` is for messages.

    A station that records no precipitation gives an empty frame. A damaged file raises InputError.
    """
    try:
        return reply_records("precipitation", "ghcn_daily", _tables(content, name), _OPTIONS)
    except NothingOfKind:
        return Records(DAILY_PRECIP, DAILY_PRECIP.conform({}))


def ghcn_stations(content: bytes, name: str = "ghcnd-stations.txt") -> pd.DataFrame:
    """The station list in the catalogue's station columns, less any line that cannot be read."""
    frames = []
    for table in _tables(content, name, "elevation_m"):
        rows = {column: table.cells(column).mapped(str) for column in ("station_id", "name", "state")}
        rows |= {column: table.numbers(column) for column in ("latitude", "longitude", "elevation_m")}
        frames.append(pd.DataFrame(rows).drop(index=table.bad_rows()))
    stations = pd.concat(frames)
    return STATIONS.conform(
        stations.assign(elevation_m=stations["elevation_m"].replace(-999.9, float("nan")))
    )


def ghcn_inventory(content: bytes, name: str = "ghcnd-inventory.txt") -> pd.DataFrame:
    """``station_id``, ``first_year`` and ``last_year`` of the stations that have recorded precipitation."""
    frames = []
    for whole in _tables(content, name, "first_year"):
        table = whole.select(whole.cells("element").among(["prcp"]))
        years = {column: table.numbers(column) for column in ("first_year", "last_year")}
        frames.append(pd.DataFrame({"station_id": table.cells("station_id").mapped(str), **years}).dropna())
    return pd.concat(frames, ignore_index=True).astype({"first_year": "int64", "last_year": "int64"})


def _tables(content: bytes, name: str, heading: str | None = None) -> Iterator[SourceTable]:
    for table in tables_of(Source(name, _OPTIONS, limits.MAX_ROWS_AT_ONCE), io.BytesIO(content)):
        if heading and not table.has(heading):
            raise InputError(f"{name}: is not in NOAA's fixed-width layout.")
        yield table
