"""The atlas's grids as external drifts, kept only where cross-validation shows that they help."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.grids import elevation_m, precipitation_mm
from tsallis_models.spatial._fields import KrigedField
from tsallis_models.spatial._kriging import krige
from tsallis_models.spatial.sphere import longitude_latitude

# Both are scaled so that a range of about one is large.
_GRIDS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "elevation": lambda east, north: elevation_m(east, north) / 1000,
    "precipitation": lambda east, north: np.log(precipitation_mm(east, north) / 1000),
}
_LEAST_RANGE = 0.02
_FEWEST_STATIONS = 20
_LEAST_SHARE_ON_GRID = 0.9
_MOST_EXTRAPOLATION = 0.25
# A drift must cut the mean squared leave-one-out residual by this share, and by so many standard errors.
_LEAST_GAIN = 0.03
_LEAST_GAIN_SCORE = 1.0


class DriftField:
    """Kriging with external drifts on the atlas's grids, and ordinary kriging off them."""

    def __init__(
        self, ordinary: KrigedField, spots: Floats, values: Floats, drifts: tuple[str, ...], slopes: Floats
    ) -> None:
        self.drifts, self._ordinary = drifts, ordinary
        terms = _terms(spots, drifts)
        on_grid = _on_grid(terms)
        terms = terms[on_grid]
        # A slope found among valley stations says little of the summits far above them.
        margin = _MOST_EXTRAPOLATION * np.ptp(terms, axis=0)
        self._limits = terms.min(axis=0) - margin, terms.max(axis=0) + margin
        self._drifting = KrigedField(np.hstack([spots[on_grid], terms]), values[on_grid], terms @ slopes)
        self.variogram = self._drifting.variogram
        self.outliers, both = ordinary.outliers.copy(), np.array(ordinary.leave_one_out)
        self.outliers[on_grid], both[:, on_grid] = self._drifting.outliers, self._drifting.leave_one_out
        self.leave_one_out = both[0], both[1]

    def estimate(self, targets: Floats) -> Floats:
        return self._evaluate(KrigedField.estimate, targets)

    def error(self, targets: Floats) -> Floats:
        return self._evaluate(KrigedField.error, targets)

    def _evaluate(self, method: Callable[[KrigedField, Floats], Floats], targets: Floats) -> Floats:
        terms = np.clip(_terms(targets, self.drifts), *self._limits)
        on_grid, result = _on_grid(terms), np.empty(len(targets))
        result[on_grid] = method(self._drifting, np.hstack([targets, terms])[on_grid])
        result[~on_grid] = method(self._ordinary, targets[~on_grid])
        return result


def with_helpful_drifts(
    ordinary: KrigedField, spots: Floats, values: Floats, offered: Sequence[str]
) -> KrigedField | DriftField:
    """The field with the best of the ``offered`` drifts, or ``ordinary`` if none clearly helps."""
    if len(spots) < _FEWEST_STATIONS:
        return ordinary
    terms = _terms(spots, offered)
    on_grid = _on_grid(terms)
    if on_grid.mean() < _LEAST_SHARE_ON_GRID:
        return ordinary
    # One station alone must not decide a slope: left out, it could not be estimated.
    varies = np.ptp(np.quantile(terms[on_grid], [0.1, 0.9], axis=0), axis=0) >= _LEAST_RANGE
    usable = np.flatnonzero(varies).tolist()
    trusted = ~ordinary.outliers

    # The candidates are screened under the ordinary variogram, since fitting one is the costly part.
    chosen: tuple[int, ...] = ()
    residuals, slopes = (ordinary.leave_one_out[0] - values)[on_grid & trusted], np.empty(0)
    for count in range(1, len(usable) + 1):
        simpler = residuals
        for columns in combinations(usable, count):
            points = np.hstack([spots, terms[:, columns]])[on_grid]
            kriging = krige(points, values[on_grid], ordinary.noise[on_grid], ordinary.variogram)
            tried = (kriging.leave_one_out[0] - values[on_grid])[trusted[on_grid]]
            if _is_clear_gain(simpler, tried) and tried @ tried < residuals @ residuals:
                chosen, residuals, slopes = columns, tried, kriging.slopes
    if not chosen:
        return ordinary
    field = DriftField(ordinary, spots, values, tuple(offered[column] for column in chosen), slopes)
    before, after = ((each.leave_one_out[0] - values)[trusted] for each in (ordinary, field))
    return field if _is_clear_gain(before, after) else ordinary


def _is_clear_gain(before: Floats, after: Floats) -> bool:
    """Whether squared residuals fell by more than luck would give, in a comparison paired by station."""
    gains = before**2 - after**2
    standard_error = gains.std(ddof=1) / np.sqrt(len(gains))
    return bool(gains.mean() > max(_LEAST_GAIN * np.mean(before**2), _LEAST_GAIN_SCORE * standard_error))


def _terms(points: Floats, drifts: Sequence[str]) -> Floats:
    east, north = longitude_latitude(points)
    return np.column_stack([_GRIDS[name](east, north) for name in drifts])


def _on_grid(terms: Floats) -> np.ndarray:
    return ~np.isnan(terms).any(axis=1)
