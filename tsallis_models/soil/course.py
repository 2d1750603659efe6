"""A moisture profile through time, as water is added to a column (Singh 2016, Eqs. 11.41-11.43)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, finite, non_negative, positive, probabilities
from tsallis_models.entropy.bounded import BoundedDensity
from tsallis_models.errors import InputError
from tsallis_models.soil.moisture import pore_space, spanning_density, within_column


@dataclass(frozen=True, eq=False)
class MoistureCourse:
    """Saturation here is 0 at the initial water content and 1 at the porosity."""

    time: Floats
    length: float
    surface: float
    mean_saturation: Floats
    surplus: Floats
    """Water that the column cannot hold at this surface saturation, and that runs off or drains."""
    front_depth: Floats
    """K t over the rise in water content at the surface; NaN with no conductivity K."""
    _density: BoundedDensity

    def saturation(self, depth: ArrayLike) -> Floats:
        """Times x depths."""
        probability = 1 - np.atleast_1d(within_column(depth, 0, self.length)) / self.length
        share = self.mean_saturation[:, None] / self.surface
        return self.surface * np.where((share > 0) & (share < 1), self._density.ppf(probability), share)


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
    """Wetting profiles of a column that starts uniform, each holding the net ``water`` added by its time.

    ``water`` is rain less evaporation and net runoff, summed from the start, in the unit of ``length``. The
    mean saturation is water/(length (porosity - initial_content)). Each profile runs from the saturation
    ``surface`` to the initial content at the bottom, until the column is full.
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
