"""How alike two basins' departures from the national trend are.

For centroids a distance d apart and predictors x (ln area, ln precipitation and the traits),

    k = v exp(-sqrt((d/L)^2 + sum_j (c_j (x_j - x'_j))^2)) + w w' (u exp(-d/S) + t sqrt(smaller/larger area)),

where the last term is for basins on one river only, and w = (area/400 km2)^-0.15 lets local ground matter
more to a small basin. A gauge has n w^2 more with itself.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import Basins
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, network
from tsallis_models.national.traits import AREA_SPREAD, PRECIP_SPREAD, TRAITS, traits_of

USUAL_AREA_KM2, USUAL_PRECIP_MM = 400.0, 1000.0
_LOCAL_EXPONENT = -0.15
# Area, precipitation and the lesser traits count half as much as the leading traits.
_COUNTS = np.array([0.5, 0.5, *(1.0 if trait.is_leading else 0.5 for trait in TRAITS.values())])


@dataclass(frozen=True, eq=False)
class Places:
    """Basins as the national model sees them. The arrays may have several leading axes."""

    centroid_km: Floats
    predictors: Floats
    """ln area, ln precipitation and the traits, each in units of its spread."""
    first_row: Rows
    end_row: Rows
    """The basin's run of rows in the network; both -1 for a basin that is not in it."""

    @classmethod
    def of(cls, basins: Basins, area: Floats) -> Self:
        size = np.log(area / USUAL_AREA_KM2) / AREA_SPREAD
        wetness = np.log(basins.attribute("precip_mm_yr") / USUAL_PRECIP_MM) / PRECIP_SPREAD
        end_row = np.where(basins.row >= 0, network().basin_end[basins.row], -1)
        predictors = np.column_stack([size, wetness, traits_of(basins)])
        return cls(EARTH_RADIUS_KM * basins.centroid, predictors, basins.row, end_row)

    def __len__(self) -> int:
        return len(self.first_row)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(
            self.centroid_km[rows], self.predictors[rows], self.first_row[rows], self.end_row[rows]
        )

    @property
    def log_area(self) -> Floats:
        """ln(area/400 km2)."""
        return self.predictors[..., 0] * AREA_SPREAD

    @property
    def local_weight(self) -> Floats:
        return np.exp(_LOCAL_EXPONENT * self.log_area)


class Departures(NamedTuple):
    """The terms of the covariance, in squared natural logarithms."""

    regional: float
    """v"""
    regional_km: float
    """L"""
    likeness: float
    """c of a leading trait."""
    local: float
    """u"""
    local_km: float
    """S"""
    river: float
    """t"""
    nugget: float
    """n"""

    def covariance(self, first: Places, second: Places) -> Floats:
        """Between different basins, over the last axis of each."""
        squared_km = _squared_distances(first.centroid_km, second.centroid_km)
        unlike = _squared_distances(first.predictors * _COUNTS, second.predictors * _COUNTS)
        result = self.local * np.exp(-np.sqrt(squared_km) / self.local_km)
        nested = (_down(first.first_row) < _across(second.end_row)) & (
            _across(second.first_row) < _down(first.end_row)
        )
        result[nested] += self.river * np.exp(
            -np.abs((_down(first.log_area) - _across(second.log_area))[nested]) / 2
        )
        result *= _down(first.local_weight) * _across(second.local_weight)
        apart = np.sqrt(squared_km / self.regional_km**2 + self.likeness**2 * unlike)
        return result + self.regional * np.exp(-apart)

    def variance(self, places: Places) -> Floats:
        return self.regional + (self.local + self.river + self.nugget) * places.local_weight**2


# Of ln(mean flow) and of the low-flow index. They were chosen by how well each of the training gauges is
# predicted from the others.
MEAN_DEPARTURES = Departures(0.073, 300, 0.45, 0.009, 64, 0.008, 0.03)
INDEX_DEPARTURES = Departures(0.6, 200, 0.25, 0.04, 46, 0.028, 0.08)


def _down(values: np.ndarray) -> np.ndarray:
    return values[..., :, None]


def _across(values: np.ndarray) -> np.ndarray:
    return values[..., None, :]


def _squared_distances(first: Floats, second: Floats) -> Floats:
    squares = _down((first**2).sum(axis=-1)) + _across((second**2).sum(axis=-1))
    return np.maximum(squares - 2 * first @ second.swapaxes(-1, -2), 0)
