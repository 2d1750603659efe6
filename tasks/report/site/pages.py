"""What each page of the report says. The templates lay it out."""

import struct
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from tasks.core.chart import COLOURS
from tasks.core.schema import Column
from tasks.core.units import display_unit
from tasks.records.tables import STATION_ID
from tasks.report import release_tables as release
from tasks.report.contract import RANKED, REACHES, ReleaseContent
from tasks.report.site.cells import figure, grid, heading, plain
from tasks.report.site.map_data import rankings, surfaces
from tasks.report.site.station_data import shown_chart
from tasks.report.site.wording import by_reason, how_to_read, in_words, step_name

_MAX_OVERVIEW_ROWS = 60
_MAX_TOPIC_ROWS = 25
_MAX_CHANGES = 300
_TABLE_FILES = {"_us.csv": "CSV in US units", ".csv": "CSV", ".parquet": "Parquet", ".geojson": "GeoJSON"}
_MAP_FILES = {
    "png": "PNG",
    "svg": "SVG",
    "contours": "Contours (GeoJSON)",
    "bands": "Bands (GeoJSON)",
    "stations": "Stations (GeoJSON)",
    "grid": "Grid",
}


def overview(content: ReleaseContent, stations: pd.DataFrame, folder: Path) -> dict[str, Any]:
    def grids(validation: bool) -> list[Any]:
        return [
            grid(table, frame, content.units, _MAX_OVERVIEW_ROWS)
            for name, (table, frame) in content.tables.items()
            if len(frame)
            and name not in (REACHES, *(topic.table.name for topic in content.topics))
            and name.endswith("_validation") == validation
            and (validation or STATION_ID.name not in frame)
        ]

    return {
        **notes(content),
        "n_stations": len(stations),
        "n_left_out": content.frame(release.LEFT_OUT.name)[STATION_ID.name].nunique(),
        "left_out": left_out(content)["groups"],
        "surfaces": surfaces(content),
        "rankings": list(rankings(content)),
        "results": [
            {
                "analysis": each,
                "count": len(content.frame(each.tables[0].name)),
                "reading": how_to_read(each),
            }
            for each in content.analyses
        ],
        "maps": [_map(published, folder) for published in content.maps],
        "validations": grids(validation=True),
        "regional_tables": grids(validation=False),
    }


def notes(content: ReleaseContent) -> dict[str, Any]:
    """Findings at single stations wait below the map, unless they may have spoilt it."""
    later = [note for note in content.notes if note in content.station_notes]
    return {"first_notes": [note for note in content.notes if note not in later], "later_notes": later}


def network(content: ReleaseContent, folder: Path) -> dict[str, Any]:
    maps, topics = {published["name"]: published for published in content.maps}, []
    for topic in content.topics:
        table, frame = content.tables[topic.table.name]
        shown = replace(table, columns=tuple(each for each in table.columns if each.name in topic.columns))
        topics.append(
            {
                "topic": topic,
                "grid": grid(shown, frame, content.units, _MAX_TOPIC_ROWS),
                "stations": list(frame.get(STATION_ID.name, ())),
                "map": _map(maps[table.name], folder) if table.name in maps else None,
                "is_on_map": set(RANKED) <= set(frame),
            }
        )
    return {"topics": topics}


def network_charts(content: ReleaseContent) -> dict[str, Any]:
    charts = {
        topic.table.name: [shown_chart(asdict(chart), content.units) for chart in topic.charts]
        for topic in content.topics
    }
    return {"colours": COLOURS, "charts": charts}


def left_out(content: ReleaseContent) -> dict[str, Any]:
    groups = []
    steps = content.frame(release.LEFT_OUT.name).groupby(["section", "step"], sort=False)
    for (section, step), frame in steps:
        texts = [in_words(reason) for reason in frame["reason"]]
        rows = list(zip(frame["station_id"], plain(frame["name"]), texts, strict=True))
        reasons = [
            {"text": text, "rows": [rows[at] for at in positions]}
            for text, positions in by_reason(plain(frame["code"]), texts)
        ]
        title = step_name(str(step), content.analyses) + (f": {section}" if step == "pull" else "")
        groups.append({"title": title, "count": len(rows), "reasons": reasons})
    return {"groups": groups}


def changes(content: ReleaseContent, stations: pd.DataFrame) -> dict[str, Any]:
    frame, names = content.frame(release.CHANGES.name), stations["name"].dropna().to_dict()
    size = (frame["after"] - frame["before"]).abs() / frame[["before", "after"]].abs().max(axis=1)
    frame = frame.assign(size=size.fillna(1)).sort_values("size", ascending=False, kind="stable")
    groups = []
    for analysis in content.analyses:
        summary = analysis.tables[0]
        rows, columns = frame[frame["table"] == summary.name], {c.name: c for c in summary.columns}
        shown = [
            {
                "id": row.station_id,
                "name": names.get(row.station_id),
                "listed": row.station_id in stations.index,
                "change": row.change,
                **(_movement(row, columns[row.column], content) if row.change == "changed" else {}),
            }
            for row in rows.head(_MAX_CHANGES).itertuples()
        ]
        counts = {kind: int((rows["change"] == kind).sum()) for kind in ("added", "removed", "changed")}
        groups.append({"title": analysis.title, "counts": counts, "rows": shown, "rows_in_all": len(rows)})
    return {"groups": groups}


def downloads(content: ReleaseContent, folder: Path) -> dict[str, Any]:
    tables = [
        {
            "table": table,
            "n_rows": len(frame),
            "files": [
                _file(folder, f"tables/{name}{ending}", label)
                for ending, label in _TABLE_FILES.items()
                if (folder / "tables" / f"{name}{ending}").exists()
            ],
        }
        for name, (table, frame) in sorted(content.tables.items(), key=lambda item: item[0] != REACHES)
    ]
    return {
        "tables": tables,
        "maps": [_map(published, folder) for published in content.maps],
        **{
            part: [
                _file(folder, f"{part}/{path.name}", path.name) for path in sorted(folder.glob(f"{part}/*"))
            ]
            for part in ("models", "extended")
        },
    }


def _movement(row: Any, column: Column, content: ReleaseContent) -> dict[str, Any]:
    factor = display_unit(column.unit, content.units)[1]
    before, after = (
        str(int(value)) if column.kind == "integer" and pd.notna(value) else figure(value * factor)
        for value in (row.before, row.after)
    )
    return {"heading": heading(column, content.units), "before": before, "after": after}


def _map(published: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    files = published["files"]
    picture = f"maps/{files['png']}"
    with (folder / picture).open("rb") as stream:
        # A PNG's header gives its size, with which the page can keep its place while pictures load.
        width, height = struct.unpack(">II", stream.read(24)[16:])
    links = [_file(folder, f"maps/{name}", _MAP_FILES.get(kind, kind)) for kind, name in files.items()]
    return {**published, "picture": picture, "width": width, "height": height, "links": links}


def _file(folder: Path, name: str, label: str) -> dict[str, Any]:
    return {"path": name, "label": label, "bytes": (folder / name).stat().st_size}
