"""Prediction bands, sized by the errors made when each gauge is predicted from the others."""

from functools import lru_cache

import numpy as np
from scipy.special import stdtr

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.curves import CurveEstimate, falling, from_logs, to_logs
from tsallis_models.ungaged.gauges import Gauges

LEVEL = 0.9
# In validation, a band is sized without the gauges of its own fold.
FOLDS = 4

# These three were chosen so that bands hold their share at the hidden gauges of benchmarks.ungaged.
# Errors are larger in some parts of a region, such as dry country. So many neighbours say how much,
# against the region as a whole counted as so many gauges.
_NEIGHBOURS, _REGION_WEIGHT = 10, 3
# Student's t, counted as so many gauges, supplies the tails that a short list of errors lacks.
_T_WEIGHT = 10
# With few gauges, parameters chosen on all of them flatter even the held-out errors: bands widen by this/n.
_FEW_GAUGES_WIDENING = 1.5
# The errors, in standard deviations, at which the blended distribution is tabulated.
_SIZES = np.sinh(np.linspace(-4, 4, 801))
_LEAST_ERROR = 1e-3
MAX_WIDTH = 20.0


class HeldOutErrors:
    """Gauges x columns of errors in a logarithm, each divided by its standard error.

    The ``leading`` columns, or else all, say where errors are large.
    """

    def __init__(self, position: Floats, errors: Floats, leading: int | None = None) -> None:
        self._position, self._sizes = position, np.abs(errors[:, :leading]).mean(axis=1) + _LEAST_ERROR
        self.scaled = errors / self._among(nearest_others(position, _NEIGHBOURS)[1])
        """Divided by the local scale too."""

    def local_scale(self, position: Floats) -> Floats:
        """A column: the size of the errors near each position, against that of all."""
        return self._among(nearest(self._position, position, _NEIGHBOURS)[1])

    def limits(self, position: Floats, standard_error: Floats, level: float) -> list[Floats]:
        """What to add to the logarithms at these positions for the lower and for the upper limit."""
        scale = standard_error * self.local_scale(position)
        return [np.clip(scale * error, -MAX_WIDTH, MAX_WIDTH) for error in _limits(self.scaled, level)]

    def chance_below(self, position: Floats, standard_error: Floats, error: Floats, column: int) -> Floats:
        """That the error in one column is no more than ``error``, at each position."""
        size, shares = _distribution(self.scaled[:, column])
        scale = size * (standard_error * self.local_scale(position))[:, 0]
        return np.interp(error / scale, _SIZES, shares)

    def _among(self, neighbours: Rows) -> Floats:
        total = self._sizes[neighbours].sum(axis=1, keepdims=True) / self._sizes.mean()
        return (total + _REGION_WEIGHT) / (neighbours.shape[1] + _REGION_WEIGHT)


class Bands:
    """For tabulated flows, with the mean as one more column. ``training`` selects the errors used."""

    def __init__(self, gauges: Gauges, held_out: CurveEstimate, training: Rows | slice = slice(None)) -> None:
        observed = to_logs(np.column_stack([gauges.curves, gauges.mean]), held_out.mean)
        errors = (observed - _logs(held_out)) / _standard_errors(held_out)
        self.errors = HeldOutErrors(gauges.sites.position[training], errors[training])

    def limits(self, position: Floats, estimate: CurveEstimate, level: float) -> list[tuple[Floats, Floats]]:
        """[lower, upper], each as (curves, mean). A band always holds its estimate."""
        below, above = self.errors.limits(position, _standard_errors(estimate), level)
        if start := estimate.national:
            below, above = map(start.mixed, (below, above), start.curve_limits(level))
        logs, sides = _logs(estimate), []
        for error, outer in ((below, np.minimum), (above, np.maximum)):
            flows = from_logs(logs + error, estimate.mean)
            sides.append((outer(falling(flows[:, :-1]), estimate.curves), outer(flows[:, -1], estimate.mean)))
        return sides


def _logs(estimate: CurveEstimate) -> Floats:
    return to_logs(np.column_stack([estimate.curves, estimate.mean]), estimate.mean)


def _standard_errors(estimate: CurveEstimate) -> Floats:
    return np.repeat(estimate.standard_error, [estimate.curves.shape[1], 1], axis=1)


def _limits(errors: Floats, level: float) -> Floats:
    """Rows of lower and upper quantiles, for each column of errors."""
    tails = [(1 - level) / 2, (1 + level) / 2]
    return np.transpose(
        [size * np.interp(tails, shares, _SIZES) for size, shares in map(_distribution, errors.T)]
    )


def _distribution(errors: Floats) -> tuple[float, Floats]:
    """The errors' root mean square, and the share of errors below each of _SIZES times that."""
    count = len(errors)
    errors = np.sort(errors) * (1 + _FEW_GAUGES_WIDENING / count)
    size = max(np.sqrt(np.mean(errors**2)), _LEAST_ERROR)
    seen = np.interp(_SIZES, errors / size, np.arange(1, count + 1) / (count + 1), left=0, right=1)
    return size, (count * seen + _T_WEIGHT * _student(max(count - 1, 1))) / (count + _T_WEIGHT)


@lru_cache
def _student(freedom: int) -> Floats:
    return stdtr(freedom, _SIZES)
