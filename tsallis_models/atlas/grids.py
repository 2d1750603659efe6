"""Elevation and mean annual precipitation on a 4 km grid of the conterminous United States.

Both are from the PRISM Group, Oregon State University, https://prism.oregonstate.edu, accessed 2026-12-20.
They reach about 20 km past coasts and borders, where precipitation is that of the nearest land.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from tsallis_models._arrays import Floats, as_floats

NO_VALUE = -9999
_CELLS_PER_DEGREE = 24
# The centre of the first cell.
_WEST, _NORTH = -125.0, 49 + 22 / 24


def elevation_m(longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    """Elevation in metres at points given in degrees, interpolated between cells; NaN off the grid."""
    return _interpolate(_grid("elevation"), longitude, latitude)


def precipitation_mm(longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    """Mean annual precipitation of 1991-2020 in mm, interpolated between cells; NaN off the grid."""
    return _interpolate(_grid("precipitation"), longitude, latitude)


@cache
def _grid(name: str) -> np.ndarray:
    # Each cell is stored as the step from its western neighbour, which compresses better.
    with files(__package__).joinpath("data", f"{name}.npz").open("rb") as packed:
        cells = np.load(packed)["steps"].cumsum(axis=1, dtype=np.float32)
    cells[cells == NO_VALUE] = np.nan
    return cells


def _interpolate(cells: np.ndarray, longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    east, north = np.broadcast_arrays(as_floats(longitude, "longitude"), as_floats(latitude, "latitude"))
    position = _CELLS_PER_DEGREE * np.stack([_NORTH - north.ravel(), (east.ravel() - _WEST) % 360])
    values = map_coordinates(cells, np.nan_to_num(position, nan=-1), output=float, order=1, cval=np.nan)
    return values.reshape(east.shape)
