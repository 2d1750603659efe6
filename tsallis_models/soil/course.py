"""A moisture profile through time, as water is added to a column (Singh 2016, Eqs. 11.41-11.43)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, non_negative, positive, probabilities
from tsallis_models._results import Result
from tsallis_models.entropy.bounded import BoundedDensity
from tsallis_models.errors import InputError
from tsallis_models.soil.moisture import pore_space, spanning_density, within_column


@dataclass(frozen=True, eq=False)
class MoistureCourse(Result):
    """A column's moisture at each time, from ``moisture_course``.

    Saturation here is 0 at the initial water content and 1 at the porosity.

    Attributes
    ----------
    time, mean_saturation : ndarray
        Each time, and the column's mean saturation then.
    length, surface : float
        The column's length, and the saturation at its surface.
    surplus : ndarray
        The depth of water that the column cannot hold, and that runs off or drains.
    front_depth : ndarray
        K t over the rise in water content at the surface; NaN with no conductivity K.

    Examples
    --------
    >>> course = moisture_course([1, 8], [2, 24], length=50, porosity=0.45, initial_content=0.05)
    >>> course.to_frame()
       time  mean_saturation  surplus  front_depth
    0   1.0              0.1      0.0          NaN
    1   8.0              1.0      4.0          NaN
    """

    time: Floats
    length: float
    surface: float
    mean_saturation: Floats
    surplus: Floats
    front_depth: Floats
    _density: BoundedDensity

    _shown = ("time", "length", "surface")

    def saturation(self, depth: ArrayLike) -> Floats:
        """The saturation at each time (rows) and depth (columns)."""
        probability = 1 - np.atleast_1d(within_column(depth, 0, self.length)) / self.length
        share = self.mean_saturation[:, None] / self.surface
        return self.surface * np.where((share > 0) & (share < 1), self._density.ppf(probability), share)

    def to_frame(self) -> pd.DataFrame:
        """A row for each ``time``, with ``mean_saturation``, ``surplus`` and ``front_depth``."""
        names = ("time", "mean_saturation", "surplus", "front_depth")
        return pd.DataFrame({name: getattr(self, name) for name in names})


def moisture_course(
    time: ArrayLike,
    water: ArrayLike,
    *,
    length: float,
    porosity: float,
    initial_content: float,
    surface: float = 1.0,
    conductivity: float | None = None,
    m: float = 0.75,
) -> MoistureCourse:
    """The wetting profiles of a column that starts uniform, as water is added to it.

    The mean saturation is water/(length (porosity - initial_content)). Each profile runs from the
    saturation ``surface`` to the initial content at the bottom, until the column is full.

    Parameters
    ----------
    time : array_like
        Times since the start, in any unit.
    water : array_like
        Rain less evaporation and net runoff, summed up to each time, in the unit of ``length``.
    length : float
        The depth of the column.
    porosity, initial_content : float
        The saturated and the initial water content, as shares of the soil's volume.
    surface : float
        The saturation at the surface, above 0 and at most 1.
    conductivity : float, optional
        The hydraulic conductivity, as length per time. It gives the depth of the wetting front.
    m : float
        The entropy index. Above 1 it admits only means near the middle of the two ends.

    Returns
    -------
    MoistureCourse
        In the units of ``time`` and ``length``.

    References
    ----------
    Singh (2016), Eqs. 11.41 to 11.43.

    Examples
    --------
    >>> course = moisture_course([1, 8], [2, 24], length=50, porosity=0.45, initial_content=0.05)
    >>> course.saturation([0, 10]).round(2)
    array([[1.  , 0.15],
           [1.  , 1.  ]])
    """
    times, added = np.atleast_1d(non_negative(time, "time"), finite(water, "water"))
    if times.ndim != 1 or times.shape != added.shape:
        raise InputError("give one depth of water for each time")
    non_negative(added, "the net water added")
    top = float(positive(probabilities(surface, "the surface saturation"), "the surface saturation"))
    rise = top * pore_space(porosity, initial_content)
    capacity = rise * float(positive(length, "the length"))
    share = np.minimum(added / capacity, 1)
    density = spanning_density(np.where((share > 0) & (share < 1), share, 0.5)[:, None], m)
    speed = np.nan if conductivity is None else positive(conductivity, "the conductivity") / rise
    return MoistureCourse(
        times, length, top, top * share, np.maximum(added - capacity, 0), speed * times, density
    )
