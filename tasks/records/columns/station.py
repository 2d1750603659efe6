"""The column that says which station a row is of."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.station_ids import is_ghcn_id, is_usgs_id
from tasks.readers.dates import is_date
from tasks.readers.headings import heading_words, key, split_heading
from tasks.readers.options import how_to_name
from tasks.readers.part import listed, quoted
from tasks.readers.table import SourceTable
from tasks.readers.units import is_unit
from tasks.records import timing
from tasks.records.columns.quantities import GENERIC, quantities_in
from tsallis_models.errors import InputError

STATION_NAMES = (
    *("station", "station_id", "monitoring_location_id", "site_no", "site_id", "gauge_id", "gage_id"),
    *("station_number", "station_no", "station_code", "site_number", "site_code", "usgs_site", "usgs_id"),
    *("staid", "stn", "site", "gauge", "gage", "gauge_no", "gage_no", "gauge_number", "gage_number"),
)
NAME_NAMES = (
    *("name", "station_name", "station_nm", "monitoring_location_name", "site_name", "gauge_name", "staname"),
)
SERIES_NAMES = ("series_id", "time_series_id", "timeseries_id")

PLACE = (
    "stations?|stn|site|gauge|gage|location|loc|messstelle|pegel|estaci[oó]n|esta[cç][aã]o|stazione|poste"
    "|climate|basin|catchment|stream|creek|watershed"
)
IDENTIFIER = "id|identifier|no|nr|num|number|nummer|code|codigo|código|ref|reference"
_STATION_HEADING = re.compile(rf".*({PLACE})({IDENTIFIER})|({IDENTIFIER})(de)?({PLACE})|{PLACE}")
_VERSION_WORDS = {
    *("version", "revision", "rev", "status", "approval", "approvals", "quality", "flag", "flags", "cd"),
    *("qualifier", "qualifiers", "modified", "updated", "source", "tz", "element", "datatype"),
}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")


def station_column(table: SourceTable) -> str | None:
    column = table.find(*STATION_NAMES)
    if column and not is_unit(split_heading(column, "m")[1] or ""):  # 'Gage (ft)' is a stage
        return column
    # The first part of a file decides for the rest, which may be too short to tell.
    if "station" not in table.source.settled:
        table.source.settled["station"] = _likely_station_column(table) or ""
    column = table.source.settled["station"]
    return column if column in table.columns else None


def station_ids(table: SourceTable, normalise: Callable[[str], str]) -> Any:
    """Each row's station. A file that names none is one station, named by the option or the file's stem."""
    if column := station_column(table):
        return table.cells(column).coded(normalise)
    name = normalise(table.options.station or file_station(table.name))
    return pd.Categorical.from_codes(np.zeros(len(table), dtype=np.int8), pd.Index([name], dtype="str"))


def file_station(name: str) -> str:
    path = Path(name)
    stem = Path(path.stem).stem if path.suffix.lower() in _PACKED_SUFFIXES else path.stem
    return stem.encode(errors="replace").decode()


def separate_series(table: SourceTable) -> None:
    """Where times repeat and a further column tells the rows apart, they are not one series.

    That column is the station's if no other is. No rule for duplicates may choose among such rows.
    """
    if "series" in table.source.settled:
        return
    table.source.settled["series"] = "checked"
    station = station_column(table)
    keys = [station, table.find(*SERIES_NAMES), *timing.time_columns(table)]
    spare = [column for column in table.columns if column not in keys and may_label_series(column)]
    if not spare or not timing.time_columns(table):
        return
    rows = pd.DataFrame({column: table.cells(column).codes for column in keys if column})
    if (repeats := rows.duplicated().sum()) < max(len(rows) / 10, 2):
        return
    most = rows.value_counts().iloc[0]
    for column in spare:
        cells = table.cells(column)
        if (
            len(cells.texts) > 2 * most
            or rows.assign(**{column: cells.codes}).duplicated().sum() > repeats / 20
        ):
            continue
        series = f"{quoted(column)} ({listed(table.sample(column), 4)})"
        if station:
            raise InputError(
                f"{table.name}: holds several series for one station, which {series} tells apart. Keep the "
                f"rows of one, or take each as a station with {how_to_name('station')}."
            )
        table.source.settled["station"] = column
        table.source.warn(f"{series} was taken as the station, since it tells rows of one time apart.")
        return


def may_label_series(column: str) -> bool:
    parts = set(heading_words(column))
    return not (parts & (_VERSION_WORDS | GENERIC) or quantities_in(column))


def _likely_station_column(table: SourceTable) -> str | None:
    """Under a less certain heading, cells must repeat, and either differ or look like an id."""

    def distinct(column: str) -> list[str]:
        texts = [text for text in table.cells(column).texts.to_pylist() if text]
        return texts if len(texts) <= max(len(table) / 2, 1) else []

    column = table.find("id")
    if column and (table.has("element") or len(table.cells(column).texts) <= len(table) / 2):
        return column
    headed = [column for column in table.columns if _STATION_HEADING.fullmatch(key(column))]
    headed.sort(key=lambda column: "station" not in key(column))  # a site may have several stations
    for column in headed:
        if any(re.fullmatch(r"(?=.*\d)[\w:-]{4,}", text) for text in distinct(column)):
            return column
    for column in table.columns:
        texts = table.sample(column)
        are_ids = all(
            is_ghcn_id(text) or (is_usgs_id(text) and text[0] in "0Uu" and not is_date(text))
            for text in texts
        )
        is_asked_for = len(texts) > 1 and table.options.station in texts and may_label_series(column)
        if texts and (are_ids or (is_asked_for and not all(map(str.isdecimal, texts)))) and distinct(column):
            return column
    column = table.find(*NAME_NAMES, "river")
    if column and len(set(table.cells(column).texts.to_pylist()) - {""}) > 1:
        return column
    # Gaugings of one station are made at several locations, such as 'bridge' and 'cableway'.
    has_stage = any("stage" in quantities_in(column) for column in table.columns)
    return next((column for column in headed if len(distinct(column)) > 1 and not has_stage), None)
