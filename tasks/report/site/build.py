"""Writes the report into a release's folder."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from tasks.core.formatting import counted
from tasks.report.contract import ReleaseContent
from tasks.report.site import pages, station_data
from tasks.store.files import file_stem, to_json
from tasks.store.names import distinct_stems

_HERE = Path(__file__).parent


def write_site(folder: Path, content: ReleaseContent) -> None:
    """``folder`` already holds the tables, maps and models. It is a draft, so files are written in place."""
    stations = station_data.unique_stations(content)
    shutil.copytree(_HERE / "assets", folder / "assets", copy_function=shutil.copyfile, dirs_exist_ok=True)

    stems = distinct_stems(stations.index)
    templates = _templates(content, stems)
    for page, values in {
        "index.html": pages.overview(content, stations, folder),
        "stations.html": {},
        "station.html": {},
        "left-out.html": pages.left_out(content),
        "changes.html": pages.changes(content, stations),
        "downloads.html": pages.downloads(content, folder),
    }.items():
        (folder / page).write_text(templates.get_template(page).render(page=page, **values), encoding="utf-8")

    data = folder / "data"
    (data / "stations").mkdir(parents=True, exist_ok=True)
    _write_data(data / "list.js", "stationList", station_data.station_list(content, stations))
    _write_data(data / "layout.js", "stationLayout", station_data.station_layout(content))
    for station in station_data.station_results(content, stations):
        _write_data(data / "stations" / f"{stems[station['id']]}.js", "stationData", station)


def _templates(content: ReleaseContent, stems: Mapping[str, str]) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["report"] = content
    environment.filters |= {
        "counted": counted,
        "file_stem": lambda station: stems.get(station) or file_stem(station),
        "thousands": "{:,}".format,
        "long_date": lambda moment: f"{moment.day} {moment:%B %Y}",
    }
    return environment


def _write_data(path: Path, variable: str, value: Any) -> None:
    """As a script, since a page opened from disk may load scripts but not JSON."""
    path.write_bytes(b"window.%s = %s;\n" % (variable.encode(), to_json(value).replace(b"<", rb"\u003c")))
