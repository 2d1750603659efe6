"""The data that the browser draws: the list of stations, and each station's results."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tasks.analysis.contract import Analysis
from tasks.catalogue import release
from tasks.catalogue.records import LATITUDE, LONGITUDE, NAME, STATION_ID
from tasks.catalogue.schema import Table
from tasks.charts.spec import COLOURS
from tasks.publishing.contract import ReleaseContent
from tasks.publishing.site.cells import heading, plain, texts
from tasks.publishing.site.locator import locate
from tasks.publishing.site.wording import how_to_read, step_name
from tasks.store.files import file_stem
from tasks.units import UnitSystem, display_unit

MAX_STATION_ROWS = 40
_LISTED_FIGURES = 4
_ABOUT = replace(
    release.RELEASE_STATIONS,
    columns=tuple(
        column
        for column in release.RELEASE_STATIONS.columns
        if column.name not in (NAME.name, LATITUDE.name, LONGITUDE.name, "section", "stale_days")
    ),
)


def unique_stations(content: ReleaseContent) -> pd.DataFrame:
    """One row for each station, although the release has one for each kind of record."""
    by_station = content.tables[release.RELEASE_STATIONS.name][1].groupby(STATION_ID.name)
    stations = by_station.first()
    return stations.assign(first_date=by_station["first_date"].min(), last_date=by_station["last_date"].max())


def station_list(content: ReleaseContent, stations: pd.DataFrame) -> dict[str, Any]:
    """What the station finder needs, column by column."""
    analyses = []
    for analysis in content.analyses:
        table, frame = content.tables[analysis.tables[0].name]
        summary = frame.set_index(STATION_ID.name).reindex(stations.index)
        numbers = [
            c for c in table.columns if c.kind in ("number", "integer") and frame[c.name].notna().any()
        ]
        figures = [
            {
                "heading": heading(column, content.units),
                "texts": texts(column, summary, content.units),
                "values": summary[column.name].to_numpy("float32", na_value=np.nan),
            }
            for column in numbers[:_LISTED_FIGURES]
        ]
        has_result = stations.index.isin(frame[STATION_ID.name]).astype(int)
        analyses.append(
            {"name": analysis.name, "title": analysis.title, "has": has_result, "figures": figures}
        )
    return {
        "ids": stations.index.tolist(),
        "files": [file_stem(station) for station in stations.index],
        "names": plain(stations["name"]),
        "states": plain(stations["state"]),
        "analyses": analyses,
        "map": locate(stations),
        "distance_unit": ["mi", 1609.344] if content.units == "us" else ["km", 1000],
    }


def station_layout(content: ReleaseContent) -> dict[str, Any]:
    """What all stations' pages share: the headings of each table, and which analysis shows it."""
    tables = {
        table.name: {
            "title": table.title,
            "description": table.description,
            "headings": [heading(c, content.units) for c in table.columns if c.name != STATION_ID.name],
        }
        for table, _ in _station_tables(content)
    }
    analyses = [
        {
            "name": analysis.name,
            "title": analysis.title,
            "reading": how_to_read(analysis),
            "tables": [name for name in tables if _belongs(name, analysis)],
        }
        for analysis in content.analyses
    ]
    return {"tables": tables, "analyses": analyses, "colours": COLOURS}


def station_results(content: ReleaseContent, stations: pd.DataFrame) -> Iterator[dict[str, Any]]:
    rows = {
        table.name: _rows_by_station(
            table, stations.reset_index() if table is _ABOUT else frame, content.units
        )
        for table, frame in _station_tables(content)
    }
    warnings, left_out = defaultdict(list), defaultdict(list)
    for row in content.tables[release.WARNINGS.name][1].itertuples():
        warnings[row.station_id, row.analysis].append(row.warning)
    for row in content.tables[release.LEFT_OUT.name][1].itertuples():
        left_out[row.station_id].append([step_name(row.step, content.analyses), row.reason])
    places = stations[["name", "latitude", "longitude"]]
    for station, name, *position in zip(stations.index, *(plain(places[c]) for c in places), strict=True):
        results = {
            analysis.name: {
                "warnings": warnings[station, analysis.name],
                "charts": [_chart(chart, content.units) for chart in content.charts(analysis.name, station)],
            }
            for analysis in content.analyses
            if station in rows[analysis.tables[0].name]
        }
        yield {
            "id": station,
            "name": name,
            "position": None if None in position else position,
            "left_out": left_out[station],
            "results": results,
            "tables": {table: each[station] for table, each in rows.items() if station in each},
        }


def _station_tables(content: ReleaseContent) -> list[tuple[Table, pd.DataFrame]]:
    accounts = {table.name for table in release.TABLES} - {release.CLEANING.name}
    results = [
        (table, frame)
        for name, (table, frame) in content.tables.items()
        if STATION_ID.name in frame and name not in accounts
    ]
    return [(_ABOUT, content.tables[_ABOUT.name][1]), *results]


def _belongs(table: str, analysis: Analysis) -> bool:
    return table.startswith(f"{analysis.name}_") or any(table == own.name for own in analysis.tables)


def _rows_by_station(table: Table, frame: pd.DataFrame, units: UnitSystem) -> dict[str, Any]:
    """Each station's rows as text or, if they are too many for a page, their number."""
    counts = frame[STATION_ID.name].value_counts()
    too_long = counts[counts > MAX_STATION_ROWS]
    short = frame[~frame[STATION_ID.name].isin(too_long.index)]
    cells = [texts(column, short, units) for column in table.columns if column.name != STATION_ID.name]
    rows = defaultdict(list)
    for station, *row in zip(short[STATION_ID.name].tolist(), *cells, strict=True):
        rows[station].append(row)
    return {**rows, **too_long.to_dict()}


def _chart(chart: Mapping[str, Any], units: UnitSystem) -> dict[str, Any]:
    """A chart in the report's units, in single precision, which halves the file."""

    def shown(values: Any, axis: Mapping[str, Any]) -> Any:
        if values is None or axis["scale"] == "date":
            return values
        return (np.array(values, dtype=float) * display_unit(axis["unit"], units)[1]).astype("float32")

    x, y = chart["x"], chart["y"]
    series = [
        {**each, "x": shown(each["x"], x), "y": shown(each["y"], y), "upper": shown(each["upper"], y)}
        for each in chart["series"]
    ]
    axes = {name: {**chart[name], "unit": display_unit(chart[name]["unit"], units)[0]} for name in "xy"}
    return {**chart, **axes, "series": series}
