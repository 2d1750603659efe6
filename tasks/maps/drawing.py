"""A map drawn to PNG and SVG."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from PIL import Image

from tasks.core.units import UnitSystem
from tasks.maps import page as layout
from tasks.maps.colours import LAND, is_dark, ramp
from tasks.maps.graticule import graticule
from tasks.maps.labels import Label, Labeller
from tasks.maps.levels import entropy_texts, level_texts
from tasks.maps.sheet import Sheet
from tasks.maps.text import FONTS, INK, MUTED_INK, printable
from tasks.store.files import replacing, write_bytes

_DPI = 216
_MAP_LEFT = layout.MARGIN + 10
_MAP_WIDTH = layout.WIDTH - layout.MARGIN - _MAP_LEFT
_CONTOUR_LABEL_SIZE = 8.0
_STATE_LABEL_SIZE = 7.0
# Lettering stays text, and ids do not change from run to run.
_SVG_SETTINGS: Any = {"svg.fonttype": "none", "svg.hashsalt": "tsallis-water"}
_SVG_SHAPE = re.compile(rb"<(?:path|use) [^>]*>")
_SURPLUS_DIGITS = re.compile(rb"(?<=\.\d\d)\d+| (?=\n)")
# With more states than this in view, the map is of the nation, and its reader knows them by their shapes.
_MOST_STATES_NAMED = 25


def write_pictures(sheet: Sheet, png: Path, svg: Path, units: UnitSystem) -> None:
    with mpl.rc_context(_SVG_SETTINGS):
        figure = draw_sheet(sheet, units)
        drawing = io.BytesIO()
        figure.savefig(
            drawing, format="svg", metadata={"Title": printable(sheet.title), "Date": None, "Creator": None}
        )
        figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    write_bytes(svg, _tidied(drawing.getvalue()))
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    with replacing(png) as partial:
        picture.save(partial, format="PNG", dpi=(_DPI, _DPI), compress_level=3)


def _tidied(svg: bytes) -> bytes:
    # Matplotlib names a clip path by a hash that depends on what else the process has done.
    for number, name in enumerate(re.findall(rb'<clipPath id="(\w+)"', svg)):
        svg = svg.replace(name, b"clip%d" % number)
    return _SVG_SHAPE.sub(lambda shape: _SURPLUS_DIGITS.sub(b"", shape[0]), svg)


def draw_sheet(sheet: Sheet, units: UnitSystem) -> Figure:
    grid = sheet.ground.grid
    metres_per_point = grid.columns * grid.cell / _MAP_WIDTH
    page = layout.Page()
    layout.add_heading(page, sheet)
    map_height = _MAP_WIDTH * grid.rows / grid.columns
    map_bottom = page.y + map_height
    lines = _add_graticule_names(page, sheet, map_bottom, metres_per_point)
    page.y = map_bottom + 17
    layout.add_legend(page, sheet)
    layout.add_keys_and_scale(page, sheet, metres_per_point, units)
    layout.add_notes(page, sheet)
    height = page.finish()

    axes = page.figure.add_axes(
        (_MAP_LEFT / layout.WIDTH, 1 - map_bottom / height, _MAP_WIDTH / layout.WIDTH, map_height / height)
    )
    west, south, east, north = grid.box.bounds
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.set_axis_off()
    _draw_map(axes, sheet, lines, metres_per_point)
    return page.figure


def _add_graticule_names(
    page: layout.Page, sheet: Sheet, bottom: float, metres_per_point: float
) -> list[shapely.Geometry]:
    net = graticule(sheet.ground)
    west, south = sheet.ground.grid.box.bounds[:2]
    for x, name in net.bottom.items():
        page.text(_MAP_LEFT + (x - west) / metres_per_point, bottom + 9, name, 7, MUTED_INK, ha="center")
    for y, name in net.left.items():
        upright = {"ha": "center", "rotation": 90, "rotation_mode": "anchor"}
        page.text(_MAP_LEFT - 3.5, bottom - (y - south) / metres_per_point, name, 7, MUTED_INK, **upright)
    return net.lines


def _draw_map(
    axes: Axes, sheet: Sheet, graticule_lines: list[shapely.Geometry], metres_per_point: float
) -> None:
    def draw(geometries: Iterable[shapely.Geometry], zorder: float, fc: str = "none", **style: Any) -> None:
        outline = _outline(
            shapely.simplify(list(geometries), 0.15 * metres_per_point, preserve_topology=False)
        )
        axes.add_artist(PathPatch(outline, fc=fc, zorder=zorder, joinstyle="round", **style))

    ground = sheet.ground
    is_national = len(ground.states) > _MOST_STATES_NAMED
    borders = shapely.line_merge(shapely.union_all([state.boundary for state in ground.states.values()]))
    contours = shapely.MultiLineString([line for lines in sheet.contours for line in lines])
    edges = shapely.GeometryCollection([borders, ground.covered.boundary] if sheet.contours else [])
    station_size = _station_size(sheet, metres_per_point)
    labeller = Labeller(ground.grid.box, sheet.places, station_size, metres_per_point)
    labels = labeller.along_lines(sheet.contours, _wordings(sheet), _CONTOUR_LABEL_SIZE, edges)
    gaps = shapely.union_all([label.box for label in labels])
    borders -= gaps

    draw(ground.states.values(), 0, fc=LAND, lw=0)
    draw(graticule_lines, 1, ec="#d3d6da", lw=0.4)
    if sheet.surface is not None:
        _fill(axes, sheet)
        # A pale casing tells borders from contours, and shows them on dark colours.
        draw([borders], 3, ec="white", lw=0.9 if is_national else 1.6, alpha=0.5)
        draw([contours - gaps], 4, ec=INK, lw=0.45, alpha=0.75)
    draw([borders], 3, ec="#70757c", lw=0.35 if is_national else 0.65)
    draw([ground.grid.box.boundary], 7, ec=MUTED_INK, lw=0.7, clip_on=False)
    _draw_stations(axes, sheet, station_size, gaps)

    for label in labels:
        _letter(axes, sheet, label, _CONTOUR_LABEL_SIZE, INK)
    lines = shapely.GeometryCollection([contours, edges])
    for name, state in () if is_national else ground.states.items():
        if place := labeller.within(state, name.upper(), _STATE_LABEL_SIZE, lines):
            _letter(axes, sheet, place, _STATE_LABEL_SIZE, "#41474f")


def _fill(axes: Axes, sheet: Sheet) -> None:
    assert sheet.surface is not None
    grid, surface = sheet.ground.grid, sheet.surface
    bounds = [np.nanmin(surface) - 1, *sheet.levels, np.nanmax(surface) + 1]
    colours = ramp(sheet.palette, len(bounds) - 1)
    bands = axes.contourf(grid.x, grid.y, surface, levels=bounds, colors=colours, zorder=2)
    bands.set_clip_path(_outline([sheet.ground.covered]), axes.transData)


def _wordings(sheet: Sheet) -> list[list[str]]:
    """An isoentropy line says N (H) where it has room, and N elsewhere."""
    if sheet.surface is None:
        return []
    texts = level_texts(sheet.levels)
    if sheet.entropy_index is None:
        return [texts]
    entropies = entropy_texts(sheet.levels, sheet.entropy_index)
    return [[f"{number} ({entropy})" for number, entropy in zip(texts, entropies, strict=True)], texts]


def _station_size(sheet: Sheet, metres_per_point: float) -> float:
    """In points: smaller where stations crowd, and larger where they carry the colour."""
    spacing = sheet.ground.spacing_km * 1000 / metres_per_point
    if sheet.surface is None:
        return float(np.clip(max(0.7 * spacing, 60 / len(sheet.places) ** 0.5), 2, 7))
    return float(np.clip(0.28 * spacing, 0.7, 3.6))


def _draw_stations(axes: Axes, sheet: Sheet, size: float, lettered: shapely.Geometry) -> None:
    def plot(chosen: Any, style: dict[str, Any]) -> None:
        axes.plot(*sheet.places[chosen].T, zorder=5, scalex=False, scaley=False, **style)

    if sheet.surface is not None:
        outliers = sheet.stations["outlier"].to_numpy()
        dot = layout.STATION_MARK | {"ms": size, "mew": 0.12 * size if size > 1.2 else 0}
        under_label = shapely.contains_xy(lettered, *sheet.places.T)
        plot(~outliers & ~under_label, dot)
        plot(~outliers & under_label, dot | {"alpha": 0.2})
        plot(outliers, layout.OUTLIER_MARK)
        return
    values = sheet.stations["value"].to_numpy()
    if sheet.classes:
        groups, styles = values, [layout.class_style(position) for position in range(len(sheet.classes))]
    else:
        groups = np.searchsorted(sheet.levels, values)
        styles = [
            layout.class_style(0) | {"mfc": colour} for colour in ramp(sheet.palette, len(sheet.levels) + 1)
        ]
    for position, style in enumerate(styles):
        plot(groups == position, style | {"ms": size})


def _letter(axes: Axes, sheet: Sheet, label: Label, size: float, ink: str) -> None:
    style: Any = {
        "ha": "center",
        "va": "center_baseline",
        "rotation_mode": "anchor",
        "family": FONTS,
        "zorder": 6,
    }
    colour = _ink_on_colour(sheet, label) or ink
    axes.text(label.x, label.y, label.text, size=size, color=colour, rotation=label.angle, **style)


def _ink_on_colour(sheet: Sheet, label: Label) -> str | None:
    """Over the coloured surface only full black or white is legible at every shade."""
    if sheet.surface is None or not sheet.ground.covered.contains(label.box.centroid):
        return None
    under = sheet.surface[sheet.ground.grid.cells_at(shapely.get_coordinates(label.box)[:4])]
    bands = np.searchsorted(sheet.levels, np.nan_to_num(under, nan=-np.inf))
    return "white" if is_dark(ramp(sheet.palette, len(sheet.levels) + 1)[bands].mean(axis=0)) else "black"


def _outline(geometries: Iterable[shapely.Geometry]) -> Outline:
    """Lines and polygons as one Matplotlib path, in which holes stay holes."""
    parts = shapely.get_parts(shapely.get_parts(shapely.orient_polygons(list(geometries))))
    strokes = [*shapely.get_rings(parts), *(part for part in parts if isinstance(part, shapely.LineString))]
    return Outline.make_compound_path(
        *(
            Outline(shapely.get_coordinates(line), closed=line.is_closed)
            for line in strokes
            if not line.is_empty
        )
    )
