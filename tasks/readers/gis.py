"""Points in shapefiles, GeoPackages and KML, as a table with latitude and longitude."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import IO, Any

import numpy as np
import pyarrow as pa

from tasks.readers import limits
from tasks.readers.headings import key
from tasks.readers.json_replies import as_texts
from tasks.readers.part import Part, Source, distinct_headings, listed, quoted
from tsallis_models.errors import InputError

_KML = "a KML file"
_STARTS = {b"\x00\x00\x27\x0a": "a shapefile", b"SQLite format 3": "a GeoPackage"}
_MEMBERS = {".shp": "a shapefile", ".kml": _KML}
_KML_STYLE = ("tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode", "id")


def gis_format(source: Source, stream: IO[bytes], size: int) -> str | None:
    start = stream.read(2000)
    if start.startswith(b"PK") and zipfile.is_zipfile(stream):
        members = zipfile.ZipFile(stream).infolist()
        found = next(filter(None, (_MEMBERS.get(one.filename[-4:].lower()) for one in members)), None)
        if found:
            limits.check_expansion(source.name, size, sum(one.file_size for one in members))
        return found
    if re.search(rb"<kml[\s>]", start) and start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        return _KML
    return next((name for magic, name in _STARTS.items() if start.startswith(magic)), None)


def gis_parts(source: Source, title: str) -> Iterator[Part]:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{source.name}: is {title}, which needs an extra: pip install 'tsallis-water[gis]'. "
            "Or export it as CSV, with latitude and longitude."
        ) from None
    path, first = str(Path(source.name).absolute()), 1
    try:
        with warnings.catch_warnings(action="ignore"):  # about heights, which we do not read
            for layer in _layers(source, pyogrio, path, title):
                about, _, shapes, fields = pyogrio.raw.read(
                    path, layer=layer, encoding=source.options.encoding, max_features=source.max_rows + 1
                )
                limits.check_count(source.name, len(shapes), source.max_rows, "features")
                columns = dict(zip(about["fields"], fields, strict=True))
                if title == _KML:
                    columns = {name: cells for name, cells in columns.items() if name not in _KML_STYLE}
                yield _part(source, columns, shapes, about["crs"], first)
                first += len(shapes)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        raise InputError(
            f"{source.name}: is {title} that cannot be read ({error}). "
            "A shapefile needs its .shx, .dbf and .prj files beside it."
        ) from None


def _layers(source: Source, pyogrio: ModuleType, path: str, title: str) -> list[str]:
    """The folders of a KML file are one list. A GeoPackage's layers may be anything."""
    shapes = {name: shape for name, shape in pyogrio.list_layers(path) if shape}
    points = [name for name, shape in shapes.items() if re.search("Point|Unknown", shape)]
    wanted = source.options.sheet
    if not points:
        raise InputError(f"{source.name}: is {title} with no points. Sites are read from points only.")
    if named := [name for name in points if wanted and key(name) == key(wanted)]:
        return named
    if len(points) == 1 or wanted == "all" or (title == _KML and not wanted):
        return points
    lacks = f"has no layer {quoted(wanted)}, but " if wanted else ""
    raise source.refusal(
        f"{lacks}has points in the layers {listed(points)}. Choose one with", sheet=points[:1]
    )


def _part(source: Source, fields: dict[str, Any], shapes: Any, crs: str | None, first: int) -> Part:
    import shapely

    shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    is_point = np.isin(shapely.get_type_id(shapes), (0, 4)) & (shapely.get_num_coordinates(shapes) == 1)
    x, y = np.full((2, len(shapes)), np.nan)
    x[is_point], y[is_point] = shapely.get_coordinates(shapes[is_point]).T
    longitude, latitude = _degrees(source, x, y, source.options.crs or crs)
    cells = {"latitude": pa.array(latitude), "longitude": pa.array(longitude)}
    for name, values in fields.items():
        column = as_texts(values) if values.dtype == object else pa.array(values, from_pandas=True)
        if column.null_count < len(column):
            # A point that was moved keeps its old attributes, so the geometry counts.
            cells[f"listed {name}" if key(name) in ("latitude", "longitude") else name] = column
    lines = np.arange(first, first + len(shapes))
    faults = dict.fromkeys(lines[~is_point].tolist(), "is not a single point")
    return Part(
        pa.table(list(cells.values()), distinct_headings(list(cells))), lines, "feature", faults=faults
    )


def _degrees(source: Source, x: np.ndarray, y: np.ndarray, crs: str | None) -> tuple[np.ndarray, np.ndarray]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    if not crs and not ((np.abs(x) > 360) | (np.abs(y) > 90)).any():
        source.warn("names no coordinate system, and was read as longitude and latitude.")
        return x, y
    try:
        return Transformer.from_crs(crs or "", "EPSG:4326", always_xy=True).transform(x, y)
    except ProjError:
        cause = f"the coordinate system {quoted(crs)} is not known" if crs else "names no coordinate system"
        raise source.refusal(f"{cause}. Give it with", crs=["EPSG:CODE"]) from None
