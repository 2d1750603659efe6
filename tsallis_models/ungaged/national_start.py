"""How a region starts from the national model, and returns to it far from its own gauges.

With y the gauges' logarithms, m the national model's and W the kriging weights, a site gets

    (1 - s) (g m + W (y - g m)) + s m.

So the region kriges its gauges' departures from the share g of the national figures. The share s grows from
0 beside a gauge to 1 far from all, and the limits of a band are mixed by it too.

The national model has seen many of a region's gauges, and so predicts them better than it would a new site.
Wherever a gauge is held out, m is therefore the national trend alone, which owes little to any one gauge.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.national import NationalEstimate, NationalPrior

# These were chosen by the error at gauges hidden from both models, in the dense, small and sparse regions of
# benchmarks.ungaged. A distance of 100 or 250 km changes it by one or two percent.
# s is 1 - exp(-(d/this)^2), for the distance d from the basin's centroid to the nearest gauge's.
_REACH_KM = 150.0
HALF_KM = _REACH_KM * np.sqrt(np.log(2))
# g for long records. An average of two models that err differently beats either.
_TRUST = 0.5
# Records of this length halve g: a few years are unlike the long term that the national model describes.
_HALVING_YEARS = 4.0


def trust(years: float) -> float:
    """g, for the usual length of a region's records."""
    return _TRUST / (1 + (_HALVING_YEARS / years) ** 2)


@dataclass(frozen=True, eq=False)
class NationalStart:
    """The national model at some sites."""

    prior: NationalPrior
    estimate: NationalEstimate
    share: Floats
    """s, which is 0 outside the country."""

    @classmethod
    def of(cls, prior: NationalPrior, estimate: NationalEstimate, nearest_km: Floats) -> Self:
        share = -np.expm1(-((nearest_km / _REACH_KM) ** 2))
        return cls(prior, estimate, np.where(np.isnan(estimate.mean), 0, share))

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(self.prior, self.estimate[rows], self.share[rows])

    def mixed(self, regional: Floats, national: Floats) -> Floats:
        """Of two arrays of sites x values."""
        share = self.share[:, None]
        return np.where(share > 0, regional + share * (national - regional), regional)

    def curve_limits(self, level: float) -> list[Floats]:
        """What to add to the logarithms of the tabulated flows and the mean, for each limit."""
        sides = zip(
            *(self.prior.limits(self.estimate, part, level) for part in ("shape", "mean")), strict=True
        )
        return [np.column_stack(side) for side in sides]
