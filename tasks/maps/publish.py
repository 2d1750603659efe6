"""A layer published as pictures and GIS files."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tasks.core.regional import MapLayer
from tasks.core.units import UnitSystem
from tasks.maps.content import MapContent
from tasks.maps.drawing import write_pictures
from tasks.maps.gis import write_bands, write_contours, write_grid, write_stations
from tasks.maps.interpolation import map_contents
from tasks.store.files import file_stem

_UNCERTAINTY_CAPTION = (
    "How far the map before this one may be off. About two new stations in three would fall within one "
    "standard error of it. Darker areas have few stations, or stations that disagree."
)
# Matplotlib's settings and fonts, and the base map that maps share, are not safe in two threads at once.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class PublishedMap:
    name: str
    title: str
    caption: str
    period: str
    files: dict[str, str]
    """File names by kind: png, svg and stations; and contours, bands and grid, if it has a surface."""
    skill: dict[str, Any] | None
    """Its row of MAP_VALIDATION. None for a map of classes, of a constant or of uncertainty."""


def publish_map(layer: MapLayer, folder: Path, units: UnitSystem = "si") -> list[PublishedMap]:
    """Write the layer's map, then that of its uncertainty if asked. Raises Withheld if there is none."""
    with _ONE_AT_A_TIME:
        return _publish(layer, folder, units)


def _publish(layer: MapLayer, folder: Path, units: UnitSystem) -> list[PublishedMap]:
    (content, *others), skill = map_contents(layer, units)
    # A picture's small print is too small on a phone, and silent to a screen reader.
    caption = " ".join([layer.caption, *content.notes]).strip()
    files = _write(content, layer.name, folder, units)
    published = [PublishedMap(layer.name, content.title, caption, content.period, files, skill)]
    for errors in others:
        name, caption = f"{layer.name}_uncertainty", f"{_UNCERTAINTY_CAPTION} {errors.notes[0]}"
        files = _write(errors, name, folder, units)
        published.append(PublishedMap(name, errors.title, caption, errors.period, files, None))
    return published


def _write(content: MapContent, name: str, folder: Path, units: UnitSystem) -> dict[str, str]:
    stem = file_stem(name)
    files = {"png": f"{stem}.png", "svg": f"{stem}.svg", "stations": f"{stem}_stations.geojson"}
    write_pictures(content, folder / files["png"], folder / files["svg"], units)
    write_stations(content, folder / files["stations"])
    if content.surface is not None:
        files |= {"contours": f"{stem}_contours.geojson", "grid": f"{stem}.tif"}
        write_contours(content, folder / files["contours"])
        files["bands"] = f"{stem}_bands.geojson"
        write_bands(content, folder / files["bands"])
        write_grid(content, folder / files["grid"])
    return files
