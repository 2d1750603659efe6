"""What a model knows of a basin besides its place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import Basins
from tsallis_models.ungaged.sites import Sites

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


@dataclass(frozen=True)
class Predictors:
    """What is used besides place and area."""

    precip: bool = False
    attributes: bool = False
    atlas: bool = False

    @property
    def name(self) -> str:
        used = {"area": True, "precip": self.precip, "atlas": self.atlas, "attributes": self.attributes}
        return "+".join(name for name, is_used in used.items() if is_used)

    @property
    def is_learned(self) -> bool:
        """Whether the gauges choose the covariance. With the atlas alone, a fixed one predicts as well."""
        return self.attributes or not self.atlas

    def of(self, sites: Sites) -> Floats:
        columns = [np.log(sites.area), *[np.log(sites.precip)] * self.precip]
        if self.atlas:
            columns.append(traits_of(sites.basins))
        return np.column_stack([*columns, *[sites.attributes] * self.attributes])

    def spreads(self, at_gauges: Floats) -> Floats:
        """The unit of each column of ``of``. The user's attributes take theirs from the gauges."""
        spreads = np.where(np.ptp(at_gauges, axis=0) > 0, at_gauges.std(axis=0), np.inf)
        national = [AREA_SPREAD, *[PRECIP_SPREAD] * self.precip, *[1.0] * (len(TRAITS) * self.atlas)]
        spreads[: len(national)] = national
        return spreads
