"""The attributes of a basin that set its flows, each on a scale that is common to the whole country."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import Basins

# Standard deviations of ln area and ln precipitation over a country. A region's own would inflate small
# differences.
AREA_SPREAD, PRECIP_SPREAD = 1.3, 0.35


class Trait(NamedTuple):
    """An attribute from the atlas, on a scale on which it is about symmetric."""

    of: Callable[[Callable[[str], Floats]], Floats]
    spread: float
    """Its standard deviation over the atlas's basins of 30 to 10,000 km2."""
    is_leading: bool = False
    """Climate, relief and how readily water sinks in set a river's regime; the others count half as much."""


TRAITS = {
    "aridity": Trait(lambda mean: np.log(mean("pet_mm_yr") / mean("precip_mm_yr")), 0.51, True),
    "slope": Trait(lambda mean: np.log(mean("slope_pct") + 0.3), 1.0, True),
    "sand": Trait(lambda mean: mean("sand_pct"), 16, True),
    "aquifer": Trait(lambda mean: mean("aquifer_class"), 1.6, True),
    "soil groups": Trait(lambda mean: mean("soil_ab_pct"), 24),
    "temperature": Trait(lambda mean: mean("temp_c"), 5.1),
    "elevation": Trait(lambda mean: np.sqrt(np.maximum(mean("elev_m"), 0)), 13),
    "canopy": Trait(lambda mean: mean("canopy_pct"), 26),
    "impervious cover": Trait(lambda mean: np.log(mean("impervious_pct") + 1), 0.54),
    "ponds": Trait(lambda mean: np.log(mean("ponds_pct") + 0.3), 0.93),
}


def traits_of(basins: Basins | None) -> Floats:
    """Sites x TRAITS, each in units of its spread."""
    assert basins is not None
    return np.column_stack([trait.of(basins.attribute) / trait.spread for trait in TRAITS.values()])
