"""Schematic lines for the atlas's river segments, which have no channels of their own."""

from functools import cache

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, latitude_longitude, network

_SMOOTHING_ROUNDS = 12
# Of an outlet with nothing upstream, in degrees.
_LONE_LENGTH = 0.03
# Two segments further apart than this, beyond what the size of their land explains, are not on one river.
_MAX_LINK_KM = 100.0


def stream_curves(rows: Rows) -> Floats:
    """For rows of the network: the start, control point and end of a quadratic curve, in (east, north).

    A reach bends towards the centre of its own land, and ends where the next one starts.
    """
    return _curves()[rows]


def stream_lines(rows: Rows, vertices: int = 5) -> Floats:
    """Rows x vertices x (longitude, latitude), running downstream."""
    t = np.linspace(0, 1, vertices)
    return np.einsum("kv,rkc->rvc", [(1 - t) ** 2, 2 * t * (1 - t), t**2], stream_curves(rows))


def rows_within(west: float, south: float, east: float, north: float) -> Rows:
    longitude, latitude = _curves()[:, 1].T
    inside = (west < longitude) & (longitude < east) & (south < latitude) & (latitude < north)
    return np.flatnonzero(inside & (network().basin_area > 0))


def with_basins(rows: Rows) -> Rows:
    """These rows and all upstream that drain some land, in the network's order."""
    rivers = network()
    count = len(rivers.segment) + 1
    depth = np.bincount(rows, minlength=count) - np.bincount(rivers.basin_end[rows], minlength=count)
    return np.flatnonzero((depth.cumsum()[:-1] > 0) & (rivers.basin_area > 0))


def _false_links() -> np.ndarray:
    rivers = network()
    below, width = rivers.rows_of(rivers.to_segment.astype(float)), np.sqrt(rivers.local_area)
    apart = EARTH_RADIUS_KM * np.linalg.norm(rivers.centres - rivers.centres[below], axis=1)
    return (below >= 0) & (apart > _MAX_LINK_KM + width + width[below])


@cache
def _curves() -> Floats:
    rivers = network()
    below = np.where(_false_links(), -1, rivers.rows_of(rivers.to_segment.astype(float)))
    by_area = np.argsort(rivers.basin_area, kind="stable")
    inflows = by_area[(below[by_area] >= 0) & (rivers.basin_area[by_area] > 0)]
    stem = np.full(len(below), -1)
    stem[below[inflows]] = inflows  # The largest inflow is written last.
    has_stem, has_below = (stem >= 0)[:, None], (below >= 0)[:, None]

    middle = _middles(stem, below)
    start = np.where(has_stem, (middle[stem] + middle) / 2, middle)
    onward = np.where(has_stem, (middle - start) / 2, [0, -_LONE_LENGTH])
    end = np.where(has_below, start[below], middle + onward)
    # A headwater starts beyond its land's centre, and leans into the river that it joins.
    lean = np.where(has_below, (end - middle[below]) / 4, 0)
    control = np.where(has_stem, middle, (2 * middle + end) / 3 + lean)
    start = np.where(has_stem, start, middle + (middle - end) / 4)
    return np.stack([start, control, end], axis=1)


def _middles(stem: Rows, below: Rows) -> Floats:
    """The centre of each segment's land, drawn towards its neighbours' on the river.

    A large river's land lies to one side or the other, so it is drawn most. One with no land lies between.
    """
    rivers = network()
    rows, has_land = np.arange(len(stem)), rivers.local_area > 0
    centres = np.column_stack(latitude_longitude(rivers.centres)[::-1])
    held = np.where(has_land, np.clip(2 * rivers.local_area / rivers.basin_area.clip(1), 0.3, 1), 0)[:, None]
    above, after = np.where(stem >= 0, stem, rows), np.where(below >= 0, below, rows)
    middles = centres
    for _ in range(_SMOOTHING_ROUNDS):
        middles = held * centres + (1 - held) * (middles[above] + middles[after]) / 2
    return middles
