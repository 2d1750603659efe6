"""The curves that stand beside the default one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats
from tsallis_models.entropy import BoundedDensity

PUBLISHED_INDEX = 3.0


@dataclass(frozen=True, eq=False)
class BoundedCurve:
    """Q(p) = min + (max - min) z(1 - p), with z the bounded density's quantile (Singh 2016, Eq. 12.21).

    Parameters may be arrays, which broadcast with the exceedances.
    """

    minimum: Floats
    width: Floats
    density: BoundedDensity

    @classmethod
    def through(cls, minimum: ArrayLike, mean: ArrayLike, maximum: ArrayLike, m: float) -> "BoundedCurve":
        least = np.asarray(minimum, dtype=float)
        width = np.asarray(maximum) - least
        ratio = np.where(width > 0, (np.asarray(mean) - least) / np.where(width > 0, width, 1), 0.5)
        return cls(least, width, BoundedDensity.from_mean(np.clip(ratio, 1e-12, 1 - 1e-12), m))

    @classmethod
    def through_each(cls, ends: Sequence[tuple[float, float, float]], m: float) -> list["BoundedCurve"]:
        """A curve for each minimum, mean and maximum, solved together."""
        # A lone root would go to another solver, and its last digits would depend on the batch.
        minimum, mean, maximum = np.array([*ends, (0, 0, 0)]).T
        every = cls.through(minimum, mean, maximum, m)
        return [cls(*each) for each in zip(minimum[:-1], every.width, every.density._each(), strict=False)]

    def discharge(self, exceedance: Floats) -> Floats:
        return self.minimum + self.width * self.density.ppf(1 - exceedance)


@dataclass(frozen=True)
class ShannonCurve:
    """Q(p) = min - (mean - min) ln p: the greatest Shannon entropy above the least flow, given the mean."""

    minimum: float
    mean: float

    def discharge(self, exceedance: Floats) -> Floats:
        return self.minimum - (self.mean - self.minimum) * np.log(
            np.maximum(exceedance, np.finfo(float).tiny)
        )
