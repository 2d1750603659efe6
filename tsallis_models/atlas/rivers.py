"""The main rivers of the conterminous United States, for base maps: Natural Earth's at 1:10 million."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from tsallis_models._arrays import Floats

STEPS_PER_DEGREE = 1000


@dataclass(frozen=True, eq=False)
class River:
    course: Floats
    """Rows of longitude and latitude."""
    rank: int
    """Natural Earth's scale rank, from 1 for the Mississippi to 12 for the smallest rivers."""


@cache
def main_rivers() -> tuple[River, ...]:
    """Every stretch of river. One river may have several."""
    with files(__package__).joinpath("data", "rivers.npz").open("rb") as packed:
        stored = dict(np.load(packed))
    vertices = stored["steps"].cumsum(axis=1).T / STEPS_PER_DEGREE
    vertices.flags.writeable = False
    courses = np.split(vertices, stored["lengths"].cumsum()[:-1])
    return tuple(map(River, courses, stored["ranks"].tolist()))
