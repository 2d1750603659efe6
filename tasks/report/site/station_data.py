"""The data that the browser draws: the list of stations, and each station's results."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.chart import COLOURS
from tasks.core.schema import Column, Table
from tasks.core.subject import Subject
from tasks.core.units import UnitSystem, display_unit
from tasks.records.tables import STATION_ID
from tasks.report import release_tables as release
from tasks.report.contract import ReleaseContent
from tasks.report.site.cells import heading, in_units, plain, shown_values
from tasks.report.site.ground import near_longitudes
from tasks.report.site.wording import how_to_read, in_words, step_name
from tasks.store.names import distinct_stems

_MAX_STATION_ROWS = 300
_HEADLINE_FIGURES = 4
_ON_STREAMS = ("streamflow", "gaugings")
_NOT_ABOUT = ("name", "latitude", "longitude", "section", "first_date", "last_date", "stale_days")
_ABOUT = replace(
    release.RELEASE_STATIONS,
    columns=tuple(column for column in release.RELEASE_STATIONS.columns if column.name not in _NOT_ABOUT),
)


def unique_stations(content: ReleaseContent) -> pd.DataFrame:
    """One row for each station, although the release has one for each kind of record."""
    return content.frame(release.RELEASE_STATIONS.name).groupby(STATION_ID.name).first()


def station_list(content: ReleaseContent, stations: pd.DataFrame) -> dict[str, Any]:
    """What the station finder needs, column by column."""
    analyses = []
    for analysis in content.analyses:
        frame = content.frame(analysis.tables[0].name)
        summary = frame.set_index(STATION_ID.name).reindex(stations.index)
        figures = [
            {
                "heading": heading(column, content.units),
                "values": shown_values(column, summary, content.units),
            }
            for column in _headline(analysis, frame)
        ]
        has_result = stations.index.isin(frame[STATION_ID.name]).astype(int)
        analyses.append(
            {"name": analysis.name, "title": analysis.title, "has": has_result, "figures": figures}
        )
    listed, placed = content.frame(release.RELEASE_STATIONS.name), positions(content, stations)
    has_flow = stations.index.isin(listed.loc[listed["section"].isin(_ON_STREAMS), STATION_ID.name])
    has_rain = stations.index.isin(listed.loc[listed["section"] == "precipitation", STATION_ID.name])
    return {
        "ids": stations.index.tolist(),
        "files": list(distinct_stems(stations.index).values()),
        "names": plain(stations["name"]),
        "states": plain(stations["state"]),
        "kinds": np.select([has_flow, has_rain], ["gauge", "rain"], "station").tolist(),
        "doubted": stations.index.isin(content.frame(release.SUSPECTS.name)[STATION_ID.name]).astype(int),
        "latitudes": plain(placed["latitude"]),
        "longitudes": plain(placed["longitude"]),
        "analyses": analyses,
    }


def positions(content: ReleaseContent, stations: pd.DataFrame) -> pd.DataFrame:
    """Where maps show each station; NaN for nowhere."""
    suspects = content.frame(release.SUSPECTS.name)
    # One station on the wrong continent would shrink the rest to a dot.
    misplaced = suspects.loc[(suspects["check"] == "position") & suspects["kept_out"], STATION_ID.name]
    places = stations[["latitude", "longitude"]].drop(misplaced).dropna()
    places = places[places["latitude"].abs() <= 90]
    return places.assign(longitude=near_longitudes(places["longitude"].to_numpy())).reindex(stations.index)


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
            "headline": [c.name for c in _headline(analysis, content.frame(analysis.tables[0].name))],
            "tables": [name for name in tables if _belongs(name, analysis)],
        }
        for analysis in content.analyses
    ]
    return {"tables": tables, "analyses": analyses, "colours": COLOURS}


def station_results(content: ReleaseContent, stations: pd.DataFrame) -> Iterator[dict[str, Any]]:
    tables = {
        table.name: _ByStation(table, frame, content.units) for table, frame in _station_tables(content)
    }
    warnings, left_out = defaultdict(list), defaultdict(list)
    suspects = defaultdict(list)
    for row in content.frame(release.SUSPECTS.name).itertuples():
        suspects[row.station_id].append(row.message)
    # Suspects have a notice of their own, so the other notices do not repeat them.
    for row in content.frame(release.LEFT_OUT.name).itertuples():
        reason = release.KEPT_OUT.template if row.code == release.KEPT_OUT.code else row.reason
        left_out[row.station_id].append([step_name(row.step, content.analyses), in_words(reason)])
    for row in content.frame(release.WARNINGS.name).itertuples():
        if row.suspect is not True:
            warnings[row.station_id, row.analysis].append(row.warning)
    places = stations[["name", "latitude", "longitude"]]
    for station, name, *position in zip(stations.index, *(plain(places[c]) for c in places), strict=True):
        results = {
            analysis.name: {
                "warnings": warnings[station, analysis.name],
                "charts": [
                    shown_chart(chart, content.units) for chart in content.charts(analysis.name, station)
                ],
            }
            for analysis in content.analyses
            if station in tables[analysis.tables[0].name].rows
        }
        yield {
            "id": station,
            "name": name,
            "position": None if None in position else position,
            "suspects": suspects[station],
            "left_out": left_out[station],
            "results": results,
            "tables": {key: table.of(station) for key, table in tables.items() if station in table.rows},
        }


def _station_tables(content: ReleaseContent) -> list[tuple[Table, pd.DataFrame]]:
    accounts = {table.name for table in release.TABLES} - {release.CLEANING.name}
    results = [
        (table, frame)
        for name, (table, frame) in content.tables.items()
        if STATION_ID.name in frame and name not in accounts
    ]
    return [(_ABOUT, unique_stations(content).reset_index()), *results]


def _belongs(table: str, analysis: Subject) -> bool:
    return table.startswith(f"{analysis.name}_") or any(table == own.name for own in analysis.tables)


def _headline(analysis: Subject, frame: pd.DataFrame) -> list[Column]:
    """The figures that it names, then the summary's first; counts only if it has too few others."""
    filled = {
        column.name: column for column in analysis.tables[0].columns if frame[column.name].notna().any()
    }
    named = [filled.pop(name) for name in analysis.headline if name in filled]
    others = [column for kind in ("number", "integer") for column in filled.values() if column.kind == kind]
    return [*named, *others][:_HEADLINE_FIGURES]


class _ByStation:
    """A table ready to be cut into each station's rows."""

    def __init__(self, table: Table, frame: pd.DataFrame, units: UnitSystem) -> None:
        frame = frame.sort_values(STATION_ID.name, kind="stable")
        self.rows = frame.groupby(STATION_ID.name).indices
        self.columns = [shown_values(c, frame, units) for c in table.columns if c.name != STATION_ID.name]

    def of(self, station: str) -> list[Any] | int:
        """Its part of each column or, if that is too long for a page, the number of its rows."""
        rows = self.rows[station]
        if len(rows) > _MAX_STATION_ROWS:
            return len(rows)
        return [column[rows[0] : rows[-1] + 1] for column in self.columns]


def shown_chart(chart: Mapping[str, Any], units: UnitSystem) -> dict[str, Any]:
    """A ``Chart`` as plain data, in the units of the page."""

    def shown(values: Any, axis: Mapping[str, Any]) -> Any:
        return values if values is None or axis["scale"] == "date" else in_units(values, axis["unit"], units)

    x, y = chart["x"], chart["y"]
    series = [
        {**each, "x": shown(each["x"], x), "y": shown(each["y"], y), "upper": shown(each["upper"], y)}
        for each in chart["series"]
    ]
    axes = {name: {**chart[name], "unit": display_unit(chart[name]["unit"], units)[0]} for name in "xy"}
    return {**chart, **axes, "series": series}
