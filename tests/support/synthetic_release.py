"""A synthetic release, of an analysis that the report has never heard of, with awkward names."""

from dataclasses import replace
from datetime import UTC, datetime

import orjson
from pydantic import BaseModel

from tasks.core.chart import Axis, Chart, Series
from tasks.core.schema import Column, Table
from tasks.core.subject import Subject
from tasks.records.tables import STATION_ID
from tasks.report import release_tables as release
from tasks.report.contract import ReleaseContent
from tasks.report.site.build import write_site
from tasks.report.tables import write_tables
from tasks.store.files import to_json

MARKUP = '<script>document.title = "ran"</script><img src=x onerror="alert(1)">'
FORMULA = "=cmd()"
ODD_ID = "../a b/#?ü"

_DEPTH = Column("depth_mm", "number", "Depth", "Mean depth of snow.", "mm")
SUMMARY = Table("snow_summary", "Snow", "How deep the snow lies.", (STATION_ID, _DEPTH))
SURVEYS = Table(
    "snow_surveys", "Snow surveys", "Each survey.", (STATION_ID, Column("on", "date", "On", "Day."), _DEPTH)
)
VALIDATION = Table(
    "snow_validation",
    "Skill of the snow model",
    "Held out.",
    (Column("method", "text", "Method", "Which."), _DEPTH),
)

CHARTS = (
    Chart(
        "Exceedance",
        Axis("Exceeded", "%", "probability"),
        Axis("Depth", "mm", "log"),
        [
            Series("Range", "band", [1, 50, 99], [254, 2.54, 0], [2540, 254, 2.54]),
            Series(MARKUP, "line", [1, 10, 50, 99], [2540, 254, 25.4, 0], colour=2),
            Series("Other", "dashed", [1, 50, 99], [1000, None, 1], colour=3),
        ],
        MARKUP,
    ),
    Chart(
        "Surveys",
        Axis("Date", scale="date"),
        Axis("Depth", "mm", reverse=True),
        [
            Series("Used", "points", ["2001-01-01", "2011-01-01T12:00:00+00:00"], [10, 30]),
            Series("Not used", "crosses", ["2006-01-01"], [20], colour=2),
            Series("None", "points", [], []),
        ],
    ),
    Chart(
        "Months",
        Axis("Month", categories=["Dec", "Jan"]),
        Axis("Depth", "mm"),
        [Series("Mean", "bars", [0, 1], [5, 9])],
    ),
)


def snow_release(extra_stations=0, **changes):
    stations = [
        ("A1", "Río Alto", 40.0, -105.0, 2540.0),
        ("A2", MARKUP, 39.0, -107.0, 254.0),
        (ODD_ID, FORMULA, None, None, 12700.0),
        ("A4", None, 38.0, -104.0, None),
        *(
            (f"X{i}", f"Course {i}", 37 + i % 70 / 20, -109 + i // 70 / 11, 1.0 + i)
            for i in range(extra_stations)
        ),
    ]
    columns = ("station_id", "name", "latitude", "longitude")
    rows = {
        release.RELEASE_STATIONS: [
            dict(zip(columns, each[:4], strict=True), section="snow") for each in stations
        ],
        SUMMARY: [{"station_id": each[0], "depth_mm": each[4]} for each in stations if each[4]],
        SURVEYS: [
            {"station_id": station, "on": f"{1950 + year}-03-01", "depth_mm": 25.4}
            for station, years in (("A1", 3), ("A2", 301))
            for year in range(years)
        ],
        VALIDATION: [{"method": MARKUP, "depth_mm": 50.8}],
        release.LEFT_OUT: [{"station_id": "A4", "section": "snow", "step": "snow", "reason": MARKUP}],
        release.WARNINGS: [{"station_id": "A2", "analysis": "snow", "warning": MARKUP}],
        release.SUSPECTS: [
            {"station_id": "A2", "check": "spike", "message": MARKUP, "grave": False, "kept_out": False}
        ],
        release.CLEANING: [{"station_id": "A2", "table": "snow", "reason": MARKUP, "rows": 2}],
        release.CHANGES: [
            {"station_id": "gone", "table": SUMMARY.name, "change": "removed"},
            {"station_id": "A2", "table": SUMMARY.name, "change": "changed", "column": "depth_mm"}
            | {"before": 127.0, "after": 254.0},
        ],
    }
    charts = orjson.loads(to_json(CHARTS))
    content = ReleaseContent(
        title=f"Snow {MARKUP}",
        description=MARKUP,
        credit=MARKUP,
        created_at=datetime(2026, 3, 9, 6, tzinfo=UTC),
        version="1.0",
        units="us",
        notes=[MARKUP],
        tables={table.name: (table, table.from_rows(each)) for table, each in rows.items()},
        analyses=[
            Subject(name="snow", title="Snow", reads=("snow",), options=BaseModel, tables=(SUMMARY, SURVEYS))
        ],
        charts=lambda analysis, station: charts,
        maps=[],
        previous_created_at=datetime(2026, 3, 2, 6, tzinfo=UTC),
    )
    return replace(content, **changes)


def written(folder, content):
    write_tables(folder / "tables", content.tables.values())
    (folder / "manifest.json").write_text("{}")
    write_site(folder, content)
    return folder
