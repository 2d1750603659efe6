"""Where to write on a map, so that no label covers another. Lengths are in the projection's metres."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import affinity

from tasks.maps.text import text_width
from tsallis_models._arrays import Floats

_SPACING_POINTS = 130
_TRIES_PER_LABEL = 12


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    angle: float
    box: shapely.Polygon


class Labeller:
    """Places labels greedily: those asked for first get the best places."""

    def __init__(self, frame: shapely.Polygon, stations: Floats, metres_per_point: float) -> None:
        self._frame, self._point = frame, metres_per_point
        self._stations = shapely.STRtree(shapely.points(stations))
        self._taken: list[shapely.Polygon] = []

    def along_lines(
        self, contours: Sequence[Sequence[shapely.LineString]], texts: Sequence[str], size: float
    ) -> list[Label]:
        """Label the straightest clear stretches. Every level gets a turn before any gets a second."""
        every_line = shapely.STRtree([line for lines in contours for line in lines])
        queues = [
            self._stretches(lines, text, size, every_line)
            for lines, text in zip(contours, texts, strict=True)
        ]
        placed: list[Label] = []
        while queues:
            turns = [(queue, self._take_first(queue, placed)) for queue in queues]
            queues = [queue for queue, found in turns if found]
        return placed

    def within(self, area: shapely.Geometry, text: str, size: float, lines: shapely.Geometry) -> Label | None:
        """A level label wholly inside ``area``, near its middle and clear of ``lines``, if there is room."""
        west, south, east, north = area.bounds
        steps = np.linspace(0.1, 0.9, 13)
        x, y = (
            axis.ravel()
            for axis in np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        )
        half_width, half_height = self._half_size(text, size)
        boxes = shapely.box(x - half_width, y - half_height, x + half_width, y + half_height)
        shapely.prepare([area, lines])
        free = shapely.contains(area, boxes) & ~shapely.intersects(shapely.union_all(self._taken), boxes)
        if not free.any():
            return None
        off_centre = shapely.distance(area.centroid, shapely.points(x, y)) / max(east - west, north - south)
        cost = off_centre + 0.3 * shapely.intersects(lines, boxes) + 0.4 * _hits(self._stations, boxes)
        best = np.argmin(np.where(free, cost, np.inf))
        self._taken.append(boxes[best])
        return Label(text, x[best], y[best], 0.0, boxes[best])

    def _half_size(self, text: str, size: float) -> tuple[float, float]:
        return (text_width(text, size) / 2 + 1.5) * self._point, 0.55 * size * self._point

    def _stretches(
        self, lines: Sequence[shapely.LineString], text: str, size: float, every_line: shapely.STRtree
    ) -> Iterator[Label]:
        """Places for one level's label, best first."""
        half_width, half_height = self._half_size(text, size)
        upright = shapely.box(-half_width, -half_height, half_width, half_height)
        step = _SPACING_POINTS * self._point / _TRIES_PER_LABEL
        rated = []
        # A small ring would be more gap than line.
        for line in (line for line in lines if line.length > (7 if line.is_closed else 3.5) * half_width):
            along = np.arange(1.3 * half_width, line.length - 1.3 * half_width, step)
            samples = shapely.line_interpolate_point(
                line, along[:, None] + half_width * np.linspace(-1, 1, 5)
            )
            for stretch in shapely.get_coordinates(samples).reshape(-1, 5, 2):
                chord, (x, y) = stretch[-1] - stretch[0], stretch.mean(axis=0)
                straightness = np.hypot(*chord) / (2 * half_width)
                if straightness > 0.8:
                    angle = (np.degrees(np.arctan2(chord[1], chord[0])) + 90) % 180 - 90
                    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
                    box = affinity.affine_transform(upright, (cos, -sin, sin, cos, x, y))
                    rated.append((5 * (1 - straightness) + abs(angle) / 300, Label(text, x, y, angle, box)))
        boxes = np.array([label.box for _, label in rated], dtype=object)
        crossings = _hits(every_line, boxes) - 1
        cost = np.array([bend for bend, _ in rated]) + _hits(self._stations, boxes) + 1.5 * crossings
        return iter(
            [rated[position][1] for position in np.argsort(cost, kind="stable") if crossings[position] < 2]
        )

    def _take_first(self, queue: Iterator[Label], placed: list[Label]) -> bool:
        for label in queue:
            alike = [other.box for other in placed if other.text == label.text]
            if (
                self._frame.contains(label.box)
                and not shapely.dwithin(label.box, alike, _SPACING_POINTS * self._point).any()
                and not shapely.dwithin(label.box, self._taken, 6 * self._point).any()
            ):
                placed.append(label)
                self._taken.append(label.box)
                return True
        return False


def _hits(tree: shapely.STRtree, boxes: np.ndarray) -> np.ndarray:
    """How many of the tree's geometries each box touches."""
    return np.bincount(tree.query(boxes, predicate="intersects")[0], minlength=len(boxes))
