"""A map drawn to PNG and SVG."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import shapely
from contourpy import contour_generator
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from tasks.core.units import UnitSystem
from tasks.maps import page as layout
from tasks.maps.colours import LAND, RIVER, is_dark, ramp
from tasks.maps.content import MapContent
from tasks.maps.graticule import graticule
from tasks.maps.labels import Label, Labeller
from tasks.maps.lettering import Lettering
from tasks.maps.levels import entropy_texts, level_texts
from tasks.maps.png import encode_png
from tasks.maps.text import INK, MUTED_INK, printable
from tasks.store.files import write_bytes

_DPI = 216
_MAP_LEFT = layout.MARGIN + 10
_MAP_WIDTH = layout.WIDTH - layout.MARGIN - _MAP_LEFT
_CONTOUR_LABEL_SIZE = 8.0
_STATE_LABEL_SIZE = 7.0
# Lettering stays text, and ids do not change from run to run.
_SVG_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "tsallis-water"}
_SVG_SHAPE = re.compile(rb"<(?:path|use) [^>]*>")
_AFTER_TWO_DECIMALS = re.compile(rb"(\.\d\d)\d+")
# With more states than this in view, the map is of the nation, and its reader knows them by their shapes.
_MOST_STATES_NAMED = 25


def write_pictures(content: MapContent, png: Path, svg: Path, units: UnitSystem) -> None:
    with mpl.rc_context(_SVG_SETTINGS):
        figure = draw_map(content, units)
        drawing = io.BytesIO()
        figure.savefig(
            drawing, format="svg", metadata={"Title": printable(content.title), "Date": None, "Creator": None}
        )
        figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    write_bytes(svg, _tidied(drawing.getvalue()))
    write_bytes(png, encode_png(np.asarray(canvas.buffer_rgba()), _DPI))


def _tidied(svg: bytes) -> bytes:
    # Matplotlib names a clip path by a hash that depends on what else the process has done.
    for number, name in enumerate(re.findall(rb'<clipPath id="(\w+)"', svg)):
        svg = svg.replace(name, b"clip%d" % number)
    return _SVG_SHAPE.sub(
        lambda shape: b"".join(_AFTER_TWO_DECIMALS.split(shape[0])).replace(b" \n", b"\n"), svg
    )


def draw_map(content: MapContent, units: UnitSystem) -> Figure:
    grid = content.base.grid
    metres_per_point = grid.columns * grid.cell / _MAP_WIDTH
    page = layout.Page()
    layout.add_heading(page, content)
    map_height = _MAP_WIDTH * grid.rows / grid.columns
    map_bottom = page.y + map_height
    lines = _add_graticule_names(page, content, map_bottom, metres_per_point)
    page.y = map_bottom + 17
    layout.add_legend(page, content)
    layout.add_keys_and_scale(page, content, metres_per_point, units)
    layout.add_notes(page, content)
    frame = page.frame(grid.box.bounds, _MAP_LEFT, map_bottom, metres_per_point)
    page.finish()
    _draw_layers(frame, content, lines, metres_per_point)
    return page.figure


def _add_graticule_names(
    page: layout.Page, content: MapContent, bottom: float, metres_per_point: float
) -> list[shapely.Geometry]:
    net = graticule(content.base)
    west, south = content.base.grid.box.bounds[:2]
    for x, name in net.bottom.items():
        page.text(_MAP_LEFT + (x - west) / metres_per_point, bottom + 9, name, 7, MUTED_INK, ha="center")
    for y, name in net.left.items():
        upright = {"ha": "center", "rotation": 90}
        page.text(_MAP_LEFT - 3.5, bottom - (y - south) / metres_per_point, name, 7, MUTED_INK, **upright)
    return net.lines


def _draw_layers(
    frame: layout.MapFrame,
    content: MapContent,
    graticule_lines: list[shapely.Geometry],
    metres_per_point: float,
) -> None:
    def draw(geometries: Iterable[shapely.Geometry], zorder: float, fc: str = "none", **style: Any) -> None:
        outline = _outline(
            shapely.simplify(list(geometries), 0.15 * metres_per_point, preserve_topology=False)
        )
        frame.add(PathPatch(outline, fc=fc, zorder=zorder, joinstyle="round", **style))

    base = content.base
    is_national = len(base.states) > _MOST_STATES_NAMED
    contours = shapely.MultiLineString([line for lines in content.contours for line in lines])
    edges = shapely.GeometryCollection([base.borders, base.covered.boundary] if content.contours else [])
    station_size = _station_size(content, metres_per_point)
    labeller = Labeller(base.grid.box, content.places, station_size, metres_per_point)
    labels = labeller.along_lines(content.contours, _wordings(content), _CONTOUR_LABEL_SIZE, edges)
    gaps = shapely.union_all([label.box for label in labels])
    lines = shapely.GeometryCollection([contours, edges])
    named = {} if is_national else base.states
    places = (labeller.within(state, name.upper(), _STATE_LABEL_SIZE, lines) for name, state in named.items())
    state_names = [place for place in places if place]
    borders = _cut(base.borders, gaps)
    rivers = _cut(base.rivers, shapely.union_all([gaps, *(name.box for name in state_names)]))

    draw(base.states.values(), 0, fc=LAND, lw=0)
    draw(graticule_lines, 1, ec="#d3d6da", lw=0.4)
    if content.surface is not None:
        _fill(frame, content)
        draw(rivers, 2.4, ec="white", lw=0.8 if is_national else 1.2, alpha=0.45)
        # A pale casing tells borders from contours, and shows them on dark colours.
        draw(borders, 3, ec="white", lw=0.9 if is_national else 1.6, alpha=0.5)
        # Lines that follow the terrain are many and close, and would hide the colours if as heavy.
        draw(_cut(contours, gaps), 4, ec=INK, lw=0.3 if content.drifts else 0.45, alpha=0.75)
    draw(rivers, 2.5, ec=RIVER, lw=0.35 if is_national else 0.5, alpha=0.9)
    draw(borders, 3, ec="#70757c", lw=0.35 if is_national else 0.65)
    draw([base.grid.box.boundary], 7, ec=MUTED_INK, lw=0.7, clip_on=False)
    _draw_stations(frame, content, station_size, gaps)

    for label in labels:
        _letter(frame, content, label, _CONTOUR_LABEL_SIZE, INK)
    for label in state_names:
        _letter(frame, content, label, _STATE_LABEL_SIZE, "#41474f")


def _cut(lines: shapely.Geometry, gaps: shapely.Geometry) -> np.ndarray:
    parts = shapely.get_parts(lines)
    shapely.prepare(gaps)
    lettered = shapely.intersects(gaps, parts)
    parts[lettered] = shapely.difference(parts[lettered], gaps)
    return parts


def _fill(frame: layout.MapFrame, content: MapContent) -> None:
    assert content.surface is not None
    grid, surface = content.base.grid, content.surface
    bounds = [np.nanmin(surface) - 1, *content.levels, np.nanmax(surface) + 1]
    colours = ramp(content.palette, len(bounds) - 1)
    generator = contour_generator(grid.x, grid.y, surface, fill_type="ChunkCombinedCode")
    filled: Any = ((band[0][0], band[1][0]) for band in generator.multi_filled(bounds))
    bands = [
        Outline(np.empty((0, 2))) if vertices is None else Outline(vertices, codes)
        for vertices, codes in filled
    ]
    # Smoothed edges would leave a pale seam between two bands.
    collection = PathCollection(bands, facecolors=colours, linewidths=0, antialiaseds=False, zorder=2)
    collection.set_clip_path(_outline([content.base.covered]), frame.transform)
    frame.add(collection)


def _wordings(content: MapContent) -> list[list[str]]:
    """An isoentropy line says N (H) where it has room, and N elsewhere."""
    if content.surface is None:
        return []
    texts = level_texts(content.levels)
    if content.entropy_index is None:
        return [texts]
    entropies = entropy_texts(content.levels, content.entropy_index)
    return [[f"{number} ({entropy})" for number, entropy in zip(texts, entropies, strict=True)], texts]


def _station_size(content: MapContent, metres_per_point: float) -> float:
    """In points: smaller where stations crowd, and larger where they carry the colour."""
    spacing = content.base.spacing_km * 1000 / metres_per_point
    if content.surface is None:
        return float(np.clip(max(0.7 * spacing, 60 / len(content.places) ** 0.5), 2, 7))
    return float(np.clip(0.28 * spacing, 0.7, 3.6))


def _draw_stations(
    frame: layout.MapFrame, content: MapContent, size: float, lettered: shapely.Geometry
) -> None:
    def plot(chosen: Any, style: dict[str, Any]) -> None:
        frame.add(Line2D(*content.places[chosen].T, zorder=5, **style))

    if content.surface is not None:
        outliers = content.stations["outlier"].to_numpy()
        dot = layout.STATION_MARK | {"ms": size, "mew": 0.12 * size if size > 1.2 else 0}
        under_label = shapely.contains_xy(lettered, *content.places.T)
        plot(~outliers & ~under_label, dot)
        plot(~outliers & under_label, dot | {"alpha": 0.2})
        plot(outliers, layout.OUTLIER_MARK)
        return
    values = content.stations["value"].to_numpy()
    if content.classes:
        groups, styles = values, [layout.class_style(position) for position in range(len(content.classes))]
    else:
        groups = np.searchsorted(content.levels, values)
        styles = [
            layout.class_style(0) | {"mfc": colour}
            for colour in ramp(content.palette, len(content.levels) + 1)
        ]
    for position, style in enumerate(styles):
        plot(groups == position, style | {"ms": size})


def _letter(frame: layout.MapFrame, content: MapContent, label: Label, size: float, ink: str) -> None:
    # The baseline lies below the label's middle by half the height of a capital.
    grid, turn = content.base.grid, np.radians(label.angle)
    drop = 0.365 * size * grid.columns * grid.cell / _MAP_WIDTH
    x, y = label.x + drop * np.sin(turn), label.y - drop * np.cos(turn)
    colour = _ink_on_colour(content, label) or ink
    frame.add(Lettering(x, y, label.text, size, colour, ha="center", rotation=label.angle, zorder=6))


def _ink_on_colour(content: MapContent, label: Label) -> str | None:
    """Over the coloured surface only full black or white is legible at every shade."""
    if content.surface is None or not content.base.covered.contains(label.box.centroid):
        return None
    under = content.surface[content.base.grid.cells_at(shapely.get_coordinates(label.box)[:4])]
    bands = np.searchsorted(content.levels, np.nan_to_num(under, nan=-np.inf))
    return "white" if is_dark(ramp(content.palette, len(content.levels) + 1)[bands].mean(axis=0)) else "black"


def _outline(geometries: Iterable[shapely.Geometry]) -> Outline:
    """Lines and polygons as one Matplotlib path, in which holes stay holes."""
    parts = shapely.get_parts(shapely.get_parts(shapely.orient_polygons(list(geometries))))
    lines = parts[shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING]
    strokes = np.concatenate([shapely.get_rings(parts), lines])
    strokes = strokes[~shapely.is_empty(strokes)]
    counts = shapely.get_num_coordinates(strokes)
    ends, codes = counts.cumsum(), np.full(counts.sum(), Outline.LINETO)
    codes[ends - counts] = Outline.MOVETO
    codes[ends[shapely.is_closed(strokes)] - 1] = Outline.CLOSEPOLY
    return Outline(shapely.get_coordinates(strokes), codes)
