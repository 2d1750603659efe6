"""Writes the report into a release's folder."""

import shutil
from pathlib import Path
from typing import Any

from tasks.report.contract import REACHES, ReleaseContent
from tasks.report.site import map_data, pages, station_data
from tasks.report.site.templating import ASSETS, data_file, environment
from tasks.report.us_units import has_us_twin, write_us_twin
from tasks.store.files import file_stem
from tasks.store.names import distinct_stems


def write_site(folder: Path, content: ReleaseContent) -> None:
    """``folder`` already holds the tables, maps and models. It is a draft, so files are written in place."""
    stations = station_data.unique_stations(content)
    shutil.copytree(ASSETS, folder / "assets", copy_function=shutil.copyfile, dirs_exist_ok=True)

    if content.units == "us":
        for name, (table, frame) in content.tables.items():
            if has_us_twin(frame.columns, len(frame)):
                write_us_twin(folder / "tables" / f"{name}.csv", table.to_arrow(frame))

    stems, templates = distinct_stems(stations.index), environment()
    templates.globals |= {"report": content, "reaches": map_data.reach_counts(content)}
    templates.filters["file_stem"] = lambda station: stems.get(station) or file_stem(station)
    for page, values in {
        "index.html": pages.overview(content, stations, folder),
        "stations.html": {},
        "station.html": {},
        **({"reach.html": {}} if REACHES in content.tables else {}),
        **({"network.html": pages.network(content, folder)} if content.topics else {}),
        "left-out.html": pages.left_out(content),
        "changes.html": pages.changes(content, stations),
        "downloads.html": pages.downloads(content, folder),
    }.items():
        (folder / page).write_text(templates.get_template(page).render(page=page, **values), encoding="utf-8")

    _write_data(folder, "list", "stationList", station_data.station_list(content, stations))
    _write_data(folder, "layout", "stationLayout", station_data.station_layout(content))
    if content.topics:
        _write_data(folder, "network", "networkCharts", pages.network_charts(content))
    for station in station_data.station_results(content, stations):
        _write_data(folder, f"stations/{stems[station['id']]}", "stationData", station)
    for name, variable, value in map_data.map_files(
        content, station_data.positions(content, stations), folder
    ):
        _write_data(folder, name, variable, value)


def _write_data(folder: Path, name: str, variable: str, value: Any) -> None:
    for path, content in data_file(name, variable, value).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
