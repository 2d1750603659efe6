"""Where to write on a map, so that no label covers another. Lengths are in the projection's metres."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from tasks.maps.text import text_width
from tsallis_models._arrays import Floats

_SPACING_POINTS = 90
_STEP_POINTS = 4
_CLEAR = 1.0
_MOST_BEND = 0.2


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    angle: float
    box: shapely.Polygon
    level: int | None = None
    """The position of the contour level that it names."""


class Labeller:
    """Places labels greedily: those asked for first get the best places."""

    def __init__(
        self, frame: shapely.Polygon, stations: Floats, station_size: float, metres_per_point: float
    ) -> None:
        self._frame, self._point = frame, metres_per_point
        radius = station_size / 2 * metres_per_point
        self._stations = shapely.STRtree(shapely.box(*(stations - radius).T, *(stations + radius).T))
        self._taken: list[shapely.Polygon] = []

    def along_lines(
        self,
        contours: Sequence[Sequence[shapely.LineString]],
        wordings: Sequence[Sequence[str]],
        size: float,
        edges: shapely.Geometry,
    ) -> list[Label]:
        """Label the straightest clear stretches of each level's lines, if possible away from ``edges``.

        ``wordings`` holds one text for each level, or several such lists, the fullest first. A level gets
        at most one label in each wording but the last, and every level a turn before any gets another.
        """
        every_line = shapely.STRtree([line for lines in contours for line in lines])
        shapely.prepare(edges)

        def stretches(level: int, text: str) -> Iterator[tuple[float, Label]]:
            return self._stretches(
                contours[level], Label(text, 0, 0, 0, self._box(text, size), level), every_line, edges
            )

        placed: list[Label] = []
        for texts in wordings:
            queues = [stretches(level, text) for level, text in enumerate(texts)]
            queues = [queue for queue in queues if self._take_first(queue, placed, _CLEAR)]
            while queues and texts is wordings[-1]:
                queues = [queue for queue in queues if self._take_first(queue, placed, _CLEAR)]
        # Among dense stations no stretch is clear, yet each level should be named once.
        for level in sorted(set(range(len(contours))) - {label.level for label in placed}):
            self._take_first(stretches(level, wordings[-1][level]), placed, np.inf)
        return placed

    def within(self, area: shapely.Geometry, text: str, size: float, lines: shapely.Geometry) -> Label | None:
        """A level label wholly inside ``area``, near its middle and clear of ``lines``, if there is room."""
        west, south, east, north = area.bounds
        steps = np.linspace(0.1, 0.9, 13)
        x, y = (
            axis.ravel()
            for axis in np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        )
        half_width, half_height = self._box(text, size).bounds[2:]
        boxes = shapely.box(x - half_width, y - half_height, x + half_width, y + half_height)
        shapely.prepare([area, lines])
        inside = shapely.contains(area, boxes)
        x, y, boxes = x[inside], y[inside], boxes[inside]
        free = _hits(self._stations, boxes) == 0
        free[shapely.STRtree(self._taken).query(boxes, "dwithin", 4 * self._point)[0]] = False
        if not free.any():
            return None
        off_centre = shapely.distance(area.centroid, shapely.points(x, y)) / max(east - west, north - south)
        cost = off_centre + 0.4 * shapely.intersects(lines, boxes)
        best = np.argmin(np.where(free, cost, np.inf))
        self._taken.append(boxes[best])
        return Label(text, x[best], y[best], 0.0, boxes[best])

    def _box(self, text: str, size: float) -> shapely.Polygon:
        half_width, half_height = (text_width(text, size) / 2 + 1.5) * self._point, 0.55 * size * self._point
        return shapely.box(-half_width, -half_height, half_width, half_height)

    def _stretches(
        self,
        lines: Sequence[shapely.LineString],
        label: Label,
        every_line: shapely.STRtree,
        edges: shapely.Geometry,
    ) -> Iterator[tuple[float, Label]]:
        """Copies of ``label`` moved along the lines, cheapest first. Each thing that one covers costs 1."""
        half_width = label.box.bounds[2]
        stretches = np.concatenate(
            [np.empty((0, 5, 2)), *(self._samples(line, half_width) for line in lines)]
        )
        chords = stretches[:, -1] - stretches[:, 0]
        bends = 1 - np.hypot(*chords.T) / (2 * half_width)
        stretches, chords, bends = (each[bends < _MOST_BEND] for each in (stretches, chords, bends))
        angles = (np.degrees(np.arctan2(chords[:, 1], chords[:, 0])) + 90) % 180 - 90
        # As complex numbers, to turn and move the corners in one step.
        centres = stretches.mean(axis=1) @ [1, 1j]
        corners = centres[:, None] + np.exp(1j * np.radians(angles))[:, None] * (
            shapely.get_coordinates(label.box) @ [1, 1j]
        )
        boxes = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
        crossings = _hits(every_line, boxes) - 1
        costs = 6 * bends + np.abs(angles) / 300 + _hits(self._stations, boxes) + crossings
        costs += 0.7 * shapely.intersects(edges, boxes)
        for best in np.argsort(costs, kind="stable"):
            if crossings[best] < 2:
                at = centres[best]
                yield costs[best], replace(label, x=at.real, y=at.imag, angle=angles[best], box=boxes[best])

    def _samples(self, line: shapely.LineString, half_width: float) -> Floats:
        """Five points on each stretch of ``line`` that is as long as a label."""
        # A short line or a small ring would be more gap than line.
        if line.length < (7 if line.is_closed else 3.5) * half_width:
            return np.empty((0, 5, 2))
        vertices = shapely.get_coordinates(line)
        travelled = np.r_[0, np.hypot(*np.diff(vertices, axis=0).T).cumsum()]
        middles = np.arange(1.3 * half_width, line.length - 1.3 * half_width, _STEP_POINTS * self._point)
        along = middles[:, None] + half_width * np.linspace(-1, 1, 5)
        return np.stack([np.interp(along, travelled, axis) for axis in vertices.T], axis=-1)

    def _take_first(self, queue: Iterator[tuple[float, Label]], placed: list[Label], dearest: float) -> bool:
        for cost, label in queue:
            if cost >= dearest:
                break
            alike = [other.box for other in placed if other.level == label.level]
            if (
                self._frame.contains(label.box)
                and not shapely.dwithin(label.box, alike, _SPACING_POINTS * self._point).any()
                and not shapely.dwithin(label.box, self._taken, 8 * self._point).any()
            ):
                placed.append(label)
                self._taken.append(label.box)
                return True
        return False


def _hits(tree: shapely.STRtree, boxes: np.ndarray) -> np.ndarray:
    """How many of the tree's geometries each box touches."""
    return np.bincount(tree.query(boxes, predicate="intersects")[0], minlength=len(boxes))
