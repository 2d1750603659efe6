"""A map's lines, bands and stations as GeoJSON (RFC 7946), and its grid as GeoTIFF."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import shapely
from matplotlib.colors import to_hex
from PIL import Image, TiffImagePlugin, TiffTags

from tasks.maps.colours import ramp
from tasks.maps.content import MapContent, line_parts
from tasks.maps.frame import Projection
from tasks.maps.levels import entropy_texts, level_texts
from tasks.store.files import replacing, write_json
from tsallis_models.entropy.measures import m_log

_USER_DEFINED = 32767
_SHORT_GEO_KEYS = {
    1024: 1,  # model: projected
    1025: 1,  # a pixel is an area
    2048: 4326,  # on WGS 84
    3072: _USER_DEFINED,  # coordinate system
    3074: _USER_DEFINED,  # projection
    3075: 10,  # Lambert azimuthal equal-area
    3076: 9001,  # metres
}
# False easting and northing, and the centre's longitude and latitude.
_DOUBLE_GEO_KEYS = (3082, 3083, 3088, 3089)
_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GEO_DOUBLES, _GDAL_METADATA, _GDAL_NODATA = (
    33550, 33922, 34735, 34736, 42112, 42113,
)  # fmt: skip


def write_stations(content: MapContent, path: Path) -> None:
    stations = content.stations.rename_axis("station_id").reset_index().astype({"station_id": str})
    features = []
    for station in stations.to_dict("records"):
        position = [round((station.pop("longitude") + 180) % 360 - 180, 6), station.pop("latitude")]
        features.append(({"type": "Point", "coordinates": position}, station))
    _write_features(content, path, features)


def write_contours(content: MapContent, path: Path) -> None:
    features = []
    for level, lines in zip(content.levels, content.contours, strict=True):
        entropy = (
            {} if content.entropy_index is None else {"entropy": float(m_log(level, content.entropy_index))}
        )
        for line in lines:
            for part in _in_degrees(line, content.base.projection):
                geometry = {"type": "LineString", "coordinates": shapely.get_coordinates(part).round(5)}
                features.append((geometry, {"value": level, **entropy}))
    _write_features(content, path, features)


def write_bands(content: MapContent, path: Path) -> None:
    """The areas between contours, with the legend by which the report's map shows them."""
    colours = [to_hex(colour) for colour in ramp(content.palette, len(content.levels) + 1)]
    limits, features = [None, *content.levels, None], []
    for lower, upper, colour, band in zip(limits, limits[1:], colours, content.bands, strict=False):
        parts = shapely.get_parts(shapely.orient_polygons(band))
        polygons = [
            [_unbroken_degrees(ring, content.base.projection).round(4) for ring in shapely.get_rings(part)]
            for part in parts[shapely.area(parts) > 0]
        ]
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        features.append((geometry, {"lower": lower, "upper": upper, "fill": colour}))
    title, labels = content.legend or content.title, level_texts(content.levels)
    legend: dict[str, Any] = {"title": title, "unit": content.unit, "colours": colours, "labels": labels}
    if content.entropy_index is not None:
        legend["entropies"] = entropy_texts(content.levels, content.entropy_index)
        legend["entropy_index"] = content.entropy_index
    _write_features(content, path, features, legend=legend)


def write_grid(content: MapContent, path: Path) -> None:
    """One band of 32-bit floats in the map's projection; NaN where the map is blank."""
    assert content.surface is not None
    grid, projection = content.base.grid, content.base.projection
    keys = [(key, 0, 1, value) for key, value in _SHORT_GEO_KEYS.items()]
    keys += [(key, _GEO_DOUBLES, 1, position) for position, key in enumerate(_DOUBLE_GEO_KEYS)]
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        (_PIXEL_SCALE, TiffTags.DOUBLE, (grid.cell, grid.cell, 0.0)),
        (_TIE_POINT, TiffTags.DOUBLE, (0.0, 0.0, 0.0, float(grid.west), float(grid.north), 0.0)),
        (_GEO_KEYS, TiffTags.SHORT, (1, 1, 0, len(keys), *(number for key in keys for number in key))),
        (_GEO_DOUBLES, TiffTags.DOUBLE, (0.0, 0.0, projection.longitude, projection.latitude)),
        (_GDAL_METADATA, TiffTags.ASCII, _band_description(content)),
        (_GDAL_NODATA, TiffTags.ASCII, "nan"),
    ):
        tags.tagtype[tag] = kind
        tags[tag] = value
    cells = np.where(grid.within(content.base.covered), content.surface, np.nan).astype(np.float32)
    with replacing(path) as partial:
        Image.fromarray(cells).save(partial, format="TIFF", tiffinfo=tags)


def _band_description(content: MapContent) -> bytes:
    # GDAL unescapes an item's text twice.
    items = "".join(
        f'<Item name="{role.upper()}" sample="0" role="{role}">{escape(escape(text))}</Item>'
        for role, text in (("description", f"{content.title}, {content.period}"), ("unittype", content.unit))
    )
    return f"<GDALMetadata>{items}</GDALMetadata>".encode()


def _write_features(
    content: MapContent,
    path: Path,
    features: Iterable[tuple[Mapping[str, Any], Mapping[str, Any]]],
    **members: Any,
) -> None:
    listed = [
        {"type": "Feature", "geometry": geometry, "properties": {**properties, "unit": content.unit}}
        for geometry, properties in features
    ]
    about = {"title": content.title, "period": content.period, **members}
    write_json(path, {"type": "FeatureCollection", **about, "features": listed})


def _unbroken_degrees(line: shapely.Geometry, projection: Projection) -> np.ndarray:
    degrees = projection.inverse(shapely.get_coordinates(line))
    degrees[:, 0] = projection.near_longitudes(degrees[:, 0])
    return degrees


def _in_degrees(line: shapely.LineString, projection: Projection) -> list[shapely.LineString]:
    """Cut at the antimeridian, where a GIS would draw a line back round the world."""
    degrees = _unbroken_degrees(line, projection)
    if np.abs(degrees[:, 0]).max() <= 180:
        return [shapely.LineString(degrees)]
    world = shapely.box(-180, -90, 180, 90)
    copies = (shapely.LineString(degrees + np.array([turn, 0])) for turn in (-360, 0, 360))
    return [part for copy in copies for part in line_parts(copy & world)]
