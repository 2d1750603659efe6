"""What surrounds a map: heading, legend, scale bar and notes. Lengths are in points, from the top left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedBbox

from tasks.core.formatting import readable
from tasks.core.units import M_PER_FT, UnitSystem
from tasks.maps.colours import LAND, RIVER, class_mark, ramp
from tasks.maps.content import MapContent
from tasks.maps.lettering import Lettering
from tasks.maps.levels import entropy_texts, level_texts
from tasks.maps.text import INK, MUTED_INK, NO_BREAK, text_width, wrap

# A narrow page with large lettering still reads on a phone.
WIDTH = 450.0
MARGIN = 12.0
_TEXT_WIDTH = WIDTH - 2 * MARGIN
_BOLD_WIDENING = 1.16
_KEY_SIZE = 9.5
_PRISM = "PRISM Group, Oregon State University, https://prism.oregonstate.edu, accessed 2026-12-20"
_SCALE_UNITS = {"si": ("km", 1000.0), "us": ("mi", 5280 * M_PER_FT)}

STATION_MARK: dict[str, Any] = {"marker": "o", "mfc": INK, "mec": "white", "linestyle": ""}
OUTLIER_MARK: dict[str, Any] = {"marker": "x", "mec": INK, "mew": 1.2, "ms": 5.5, "linestyle": ""}


@dataclass(frozen=True)
class MapFrame:
    """The part of a page that holds the map. Matplotlib's axes would do, but are slow to make."""

    figure: Figure
    transform: Transform
    """From the projection's metres."""
    box: TransformedBbox

    def add(self, artist: Artist) -> None:
        artist.set_transform(self.transform)
        artist.set_clip_box(self.box)
        self.figure.add_artist(artist)


class Page:
    """Laid out from the top down; ``finish`` cuts it to length."""

    def __init__(self) -> None:
        self.figure = Figure(facecolor="white")
        self.y = MARGIN
        self._upright = Affine2D()
        self._transform = self._upright + self.figure.dpi_scale_trans

    def finish(self) -> None:
        height = self.y + MARGIN
        self.figure.set_size_inches(WIDTH / 72, height / 72)
        self._upright.scale(1, -1).translate(0, height).scale(1 / 72)

    def frame(self, bounds: Sequence[float], left: float, bottom: float, metres_per_point: float) -> MapFrame:
        """``bounds`` are the map's west, south, east and north."""
        on_page = (
            Affine2D().translate(-bounds[0], -bounds[1]).scale(1 / metres_per_point, -1 / metres_per_point)
        )
        transform = on_page.translate(left, bottom) + self._transform
        return MapFrame(self.figure, transform, TransformedBbox(Bbox.from_extents(*bounds), transform))

    def text(self, x: float, y: float, text: str, size: float, color: str = INK, **style: Any) -> None:
        """``y`` is the baseline."""
        self.figure.add_artist(Lettering(x, y, text, size, color, transform=self._transform, **style))

    def paragraph(self, text: str, size: float, color: str = INK, bold: bool = False) -> None:
        for line in wrap(text, size, _TEXT_WIDTH / (_BOLD_WIDENING if bold else 1)):
            self.text(MARGIN, self.y + size, line, size, color, weight="bold" if bold else "normal")
            self.y += 1.35 * size

    def box(self, x: float, y: float, width: float, height: float, colour: Any) -> None:
        style = {"facecolor": colour, "edgecolor": MUTED_INK, "linewidth": 0.4}
        self.figure.add_artist(Rectangle((x, y), width, height, transform=self._transform, **style))

    def mark(self, x: float, y: float, style: dict[str, Any]) -> None:
        self.figure.add_artist(Line2D([x], [y], transform=self._transform, **style))


def class_style(position: int) -> dict[str, Any]:
    colour, marker = class_mark(position)
    return {"marker": marker, "mfc": colour, "mec": INK, "mew": 0.4, "linestyle": ""}


def add_heading(page: Page, content: MapContent) -> None:
    page.paragraph(content.title, 13, bold=True)
    page.paragraph(content.period, 10, MUTED_INK)
    page.y += 5


def add_legend(page: Page, content: MapContent) -> None:
    if content.classes:
        counts = content.stations["class"].value_counts()
        names = [f"{name} ({counts.get(name, 0):,})" for name in content.classes]
        _add_keys(page, [(name, class_style(position) | {"ms": 7}) for position, name in enumerate(names)])
    elif len(content.levels):
        _add_colour_bar(page, content)


def add_keys_and_scale(page: Page, content: MapContent, metres_per_point: float, units: UnitSystem) -> None:
    top = page.y
    _add_scale_bar(page, metres_per_point, units)
    if content.surface is not None:
        keys = [("Station", STATION_MARK | {"ms": 5, "mew": 0.4})]
        if content.base.states:
            keys.append(("No estimate", {"marker": "s", "ms": 9, "mfc": LAND, "mec": MUTED_INK, "mew": 0.4}))
        if not content.base.rivers.is_empty:
            keys.append(("River", {"marker": "_", "ms": 10, "mec": RIVER, "mew": 1.2}))
        if content.stations["outlier"].any():
            keys.append(("Outlier", OUTLIER_MARK))
        _add_keys(page, keys)
    page.y = top + 22


def add_notes(page: Page, content: MapContent) -> None:
    credits = {
        "outlines: US Census Bureau": bool(content.base.states),
        "rivers: Natural Earth": not content.base.rivers.is_empty,
        f"grids: {_PRISM}": bool(content.drifts),
    }
    sources = "; ".join(["Lambert equal-area projection", *(text for text, due in credits.items() if due)])
    page.paragraph(" ".join([*content.notes, f"{sources}."]), 8, MUTED_INK)


def distance_text(kilometres: float, units: UnitSystem) -> str:
    unit, metres = _SCALE_UNITS[units]
    return f"{readable(1000 * kilometres / metres, 2)}{NO_BREAK}{unit}"


def _add_keys(page: Page, keys: Sequence[tuple[str, dict[str, Any]]]) -> None:
    """In one row if they fit, or else in two columns, or one."""
    widths = [text_width(name, _KEY_SIZE) + 28 for name, _ in keys]
    if sum(widths) > _TEXT_WIDTH:
        widths = [max(*widths, _TEXT_WIDTH / 2)] * len(keys)
    x = MARGIN
    for (name, style), width in zip(keys, widths, strict=True):
        if x > MARGIN and x + width - 14 > WIDTH - MARGIN:
            x, page.y = MARGIN, page.y + 15
        page.mark(x + 5, page.y + 7, style)
        page.text(x + 14, page.y + 10.5, name, _KEY_SIZE)
        x += width
    page.y += 19


def _add_colour_bar(page: Page, content: MapContent) -> None:
    rows = [("", level_texts(content.levels))]
    unit = f" ({content.unit})" if content.unit else ""
    heading = f"{content.legend or content.title.partition(' (')[0]}{unit}"
    if content.entropy_index is not None:
        rows = [("N", rows[0][1]), ("H", entropy_texts(content.levels, content.entropy_index))]
        heading = (
            f"Effective number N{unit}, and entropy H at m = {content.entropy_index:g} (in brackets on lines)"
        )
    page.paragraph(heading, _KEY_SIZE)
    colours = ramp(content.palette, len(content.levels) + 1)
    width = _TEXT_WIDTH / len(colours)
    for position, colour in enumerate(colours):
        page.box(MARGIN + position * width, page.y + 2, width, 10, colour)
    page.y += 13
    for name, texts in rows:
        size = min(_KEY_SIZE, 0.82 * width / max(text_width(text, 1) for text in texts))
        page.y += 11.5
        page.text(MARGIN, page.y, name, _KEY_SIZE, style="italic")
        for position, text in enumerate(texts, start=1):
            page.text(MARGIN + position * width, page.y, text, size, ha="center")
    page.y += 8


def _add_scale_bar(page: Page, metres_per_point: float, units: UnitSystem) -> None:
    unit, metres = _SCALE_UNITS[units]
    longest = 110 * metres_per_point / metres
    decade = 10 ** math.floor(math.log10(longest))
    length = decade * max(step for step in (1, 2, 4, 5) if step * decade <= longest)
    width = length * metres / metres_per_point
    name = f"{length:,g} {unit}"
    left = WIDTH - MARGIN - text_width(name, _KEY_SIZE) - 4 - width
    page.text(left - 4, page.y + 10.5, "0", _KEY_SIZE, ha="right")
    page.box(left, page.y + 5, width / 2, 4, INK)
    page.box(left + width / 2, page.y + 5, width / 2, 4, "white")
    page.text(left + width + 4, page.y + 10.5, name, _KEY_SIZE)
