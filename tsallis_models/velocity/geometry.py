"""The shape of a cross-section."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, non_negative, positive, require
from tsallis_models._results import Result
from tsallis_models.errors import InputError


@dataclass(frozen=True, eq=False)
class Section(Result):
    """Water depths at stations across the channel, from bank to bank, joined by straight lines. In m.

    Attributes
    ----------
    station, depth : ndarray
        The soundings, in order of station.

    Examples
    --------
    >>> Section.from_soundings(station=[0, 4, 10], depth=[0, 2, 0])
    Section(width=10, area=10)
    """

    station: Floats
    depth: Floats

    _shown = ("width", "area")

    @classmethod
    def from_soundings(cls, station: ArrayLike, depth: ArrayLike) -> Self:
        """An end with a depth above zero is a vertical wall."""
        x, d = finite(station, "station"), non_negative(depth, "depth")
        if x.ndim != 1 or x.shape != d.shape or x.size < 2:
            raise InputError("a section needs one depth at each of two or more stations")
        order = np.argsort(x)
        require(x[order][1:], np.diff(x[order]) > 0, "each station", "listed once")
        positive(d.max(), "the greatest depth")
        return cls(x[order], d[order])

    @classmethod
    def rectangle(cls, width: float, depth: float) -> Self:
        """Stations run from 0 at the left wall."""
        return cls.from_soundings(
            [0, float(positive(width, "the width"))], [positive(depth, "the depth")] * 2
        )

    @property
    def width(self) -> float:
        return float(self.station[-1] - self.station[0])

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.depth, self.station))

    @property
    def deepest_station(self) -> float:
        """Of equally deep places, the nearest to their middle."""
        deepest = self.station[self.depth == self.depth.max()]
        candidates = np.r_[(deepest[0] + deepest[-1]) / 2, deepest]
        return float(candidates[np.argmax(self.depth_at(candidates) >= self.depth.max() * (1 - 1e-12))])

    def to_frame(self) -> pd.DataFrame:
        """The soundings."""
        return pd.DataFrame({"station_m": self.station, "depth_m": self.depth})

    def depth_at(self, station: ArrayLike) -> Floats:
        """Depth of the water in m; zero beyond the banks."""
        return np.interp(finite(station, "station"), self.station, self.depth, left=0, right=0)
