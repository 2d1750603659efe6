"""A quantity as a function of height, whether fitted or measured, and its integrals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expit

from tsallis_models._arrays import Floats, finite, positive, require
from tsallis_models._results import Result, frame_like
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue

ProfileFunction = Callable[[Floats], Floats]

# Nearer to 0 or 1 than this, the layer that holds the difference is too thin for floating point.
_RATIO_MARGIN = 1e-9
_KEPT_WITHIN = 1e-3

CODES = Catalogue("Velocity and sediment")
CODES.add(
    "mean_not_kept",
    "warning",
    f"The profile's mean is over {_KEPT_WITHIN:.1%} from the stated one.",
    "The profile does not have the stated mean.",
)
CODES.add(
    "momentum_not_kept",
    "warning",
    "The stated momentum coefficient is beyond the reach of every entropy index.",
    "No index gives this momentum coefficient; the nearest was taken.",
)
CODES.add(
    "maximum_not_reached",
    "warning",
    "The density is cut off at its upper end.",
    "At this index the profile stops short of the maximum; m up to 1 reaches it.",
)
CODES.add(
    "zero_not_reached",
    "warning",
    "The density is cut off at its lower end.",
    "At this index the profile does not fall to zero; with m up to 1 it does.",
)

_STEPS = np.arange(-38, 39) / 12
_NODES = expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2


def quadrature(edges: ArrayLike) -> tuple[Floats, Floats]:
    """Tanh-sinh nodes and weights between each pair of edges. They crowd the steep ends."""
    points = np.unique(np.asarray(edges, dtype=float))[:, None]
    low, high = points[:-1], points[1:]
    nodes = np.minimum(low + (high - low) * _NODES, high)
    return nodes.ravel(), ((high - low) * _WEIGHTS / _WEIGHTS.sum()).ravel()


def mean_ratio(mean: float, maximum: float, quantity: str) -> float:
    """Mean over maximum, refused unless a profile can have it."""
    ratio = float(positive(mean, f"the mean {quantity}") / positive(maximum, f"the maximum {quantity}"))
    if ratio > 1 - _RATIO_MARGIN:
        raise InputError(f"the mean {quantity} ({mean:g}) must be below the maximum ({maximum:g})")
    if ratio < _RATIO_MARGIN:
        raise InputError(f"the mean {quantity} ({mean:g}) is too small beside the maximum ({maximum:g})")
    return ratio


def check_options(method: str, takes: Mapping[str, tuple[str, ...]], **given: object) -> None:
    """Refuse an unknown method, or an option that it would silently ignore."""
    if method not in takes:
        raise InputError(f"there is no method {method!r} for this input; choose from {', '.join(takes)}")
    for name, value in given.items():
        if value is not None and name not in takes[method]:
            others = ", ".join(other for other, names in takes.items() if name in names)
            raise InputError(f"the {method} method takes no {name.replace('_', ' ')}; these do: {others}")


def mean_flags(found: float, stated: float) -> tuple[str, ...]:
    return ("mean_not_kept",) if abs(found / stated - 1) > _KEPT_WITHIN else ()


@dataclass(frozen=True, eq=False)
class Profile(Result):
    """Values from the first of ``edges`` to the last. The curve is smooth and monotone between two edges.

    Attributes
    ----------
    method : str
        How the profile was made.
    edges : tuple of float
        Heights above the bed, in m.
    parameters : mapping
        The fitted parameters, by name.
    flags : tuple of str
        Ways in which the profile misses what was asked; ``findings`` explains them.

    Examples
    --------
    >>> from tsallis_models.velocity import power_law
    >>> profile = power_law(maximum=1.4, depth=2.0, n=6)
    >>> profile
    Profile(method='power', mean=1.2, maximum=1.4)
    >>> profile.to_frame([0.5, 2.0]).round(2)
       height_m  value
    0       0.5   1.11
    1       2.0   1.40
    """

    method: str
    edges: tuple[float, ...]
    _curve: ProfileFunction = field(repr=False)
    parameters: Mapping[str, float] = field(default_factory=dict)
    flags: tuple[str, ...] = ()

    _shown = ("method", "mean", "maximum")
    _catalogue = CODES

    def __call__(self, height: ArrayLike) -> Floats:
        """The value at heights above the bed."""
        y, low, high = finite(height, "height"), self.edges[0], self.edges[-1]
        slack = 1e-12 * high
        require(y, (y >= low - slack) & (y <= high + slack), "height", f"between {low:g} and {high:g}")
        return self._curve(np.clip(y, low, high))

    @cached_property
    def mean(self) -> float:
        """The average over the depth, in the unit of the maximum."""
        return self.average(lambda values: values)

    @property
    def maximum(self) -> float:
        return float(self(self.edges).max())

    @property
    def peak_height(self) -> float:
        """Height of the maximum; the highest, if several tie."""
        return self.edges[-1 - int(np.argmax(self(self.edges)[::-1]))]

    @property
    def momentum_coefficient(self) -> float:
        """The mean square over the square of the mean: Boussinesq's beta."""
        return self.average(lambda values: (values / self.mean) ** 2)

    @property
    def energy_coefficient(self) -> float:
        """The mean cube over the cube of the mean: Coriolis's alpha."""
        return self.average(lambda values: (values / self.mean) ** 3)

    @property
    def height_of_mean(self) -> float:
        """The lowest height at which the profile equals its mean."""
        side = np.sign(self(self.edges) - self.mean)
        crossed = int(np.argmax(side != side[0]))
        if crossed == 0:
            return self.edges[0]
        low, high = self.edges[crossed - 1 : crossed + 1]
        return brentq(lambda y: self(y) - self.mean, low, high, xtol=1e-13 * high)

    def average(self, function: ProfileFunction) -> float:
        """The average over height of a function of the value."""
        heights, weights = quadrature(self.edges)
        return float(weights @ function(self._curve(heights)) / weights.sum())

    def to_frame(self, height: ArrayLike | None = None) -> pd.DataFrame:
        """``height_m`` and ``value`` at these heights, or else at those of ``sample``."""
        at = self.sample()[0] if height is None else height
        return frame_like(height, {"height_m": at, "value": self(at)})

    def sample(self) -> tuple[Floats, Floats]:
        """Heights and values, close enough for the trapezoid rule to give the mean within 0.1%."""
        low, high = self.edges[0], self.edges[-1]
        even = np.linspace(low, high, 21)
        clear_of_edges = np.abs(even[:, None] - self.edges).min(axis=1) > 1e-9 * high
        heights = np.union1d(even[clear_of_edges], self.edges)
        allowed = 1e-6 * abs(self.mean) * (high - low)
        while True:
            values, middle = self._curve(heights), (heights[:-1] + heights[1:]) / 2
            missed = np.abs(self._curve(middle) - (values[:-1] + values[1:]) / 2) * np.diff(heights)
            finer = np.union1d(heights, middle[missed > allowed])
            if finer.size == heights.size:
                return heights, values
            heights = finer
