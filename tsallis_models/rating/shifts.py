"""How a rating moves in time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.rating.gaugings import Times

YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Shifts:
    """On each listed day, Q = factor x curve(stage + shift). A positive shift is scour, a negative one fill.

    The days are those of the gaugings, and the eve and the day of each flood or stated change. The shift and
    ln factor run straight from one to the next, and hold before the first and after the last. On the last
    they are 0 and 1, so the curve by itself is the latest rating.
    """

    date: Times
    shift: Floats
    factor: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, "datetime64[D]"), np.empty(0), np.empty(0))

    def at(self, time: Times) -> tuple[Floats, Floats]:
        """Shift and factor at these times; the latest ones for NaT."""
        if not len(self.date):
            return np.zeros(time.shape), np.ones(time.shape)
        gauged = day_numbers(self.date)
        days = np.where(np.isnat(time), gauged[-1], day_numbers(time))
        return np.interp(days, gauged, self.shift), np.exp(np.interp(days, gauged, np.log(self.factor)))


def day_numbers(time: Times) -> Floats:
    return time.astype("datetime64[D]").astype(np.int64).astype(float)


def corners(x: Floats, y: Floats, tolerance: float, fixed: Iterable[int] = ()) -> NDArray[np.intp]:
    """Positions of a few points whose straight joins stay within ``tolerance`` of y. x must rise.

    The ends and the ``fixed`` positions are always among them.
    """
    kept = sorted({0, len(x) - 1, *fixed})
    while (error := np.abs(y - np.interp(x, x[kept], y[kept]))).max() > tolerance:
        kept = sorted([*kept, int(error.argmax())])
    return np.unique(kept)
