"""The atlas's grids as external drifts, kept only where cross-validation shows that they help."""

from collections.abc import Callable, Sequence

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.atlas.grids import elevation_m, precipitation_mm
from tsallis_models.spatial._fields import KrigedField
from tsallis_models.spatial._kriging import krige
from tsallis_models.spatial.sphere import longitude_latitude

# Each term is scaled so that a range of about one is large.
_TERMS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "elevation": lambda east, north: elevation_m(east, north) / 1000,
    "elevation squared": lambda east, north: (elevation_m(east, north) / 1000) ** 2,
    "precipitation": lambda east, north: np.log(precipitation_mm(east, north) / 1000),
}
# The drifts to try, by their number of terms.
_CANDIDATES = (
    (("elevation",), ("precipitation",)),
    (("elevation", "elevation squared"), ("elevation", "precipitation")),
)
_LEAST_RANGE = 0.02
_FEWEST_STATIONS = 20
_LEAST_SHARE_ON_GRID = 0.9
_MOST_EXTRAPOLATION = 0.25
# A drift must cut the mean squared leave-one-out residual by one of these shares, and by that many standard
# errors. A small gain must be beyond doubt; a large one need not be, or few stations could never show it.
_CLEAR_GAINS = ((0.03, 2.5), (0.2, 1.0))


class DriftField:
    """Kriging with external drifts on the atlas's grids, and ordinary kriging off them."""

    def __init__(
        self, ordinary: KrigedField, spots: Floats, values: Floats, names: tuple[str, ...], slopes: Floats
    ) -> None:
        self._names, self._ordinary = names, ordinary
        self.drifts = tuple(name for name in names if name != "elevation squared")
        terms = _terms(spots, names)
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
        terms = np.clip(_terms(targets, self._names), *self._limits)
        on_grid, result = _on_grid(terms), np.empty(len(targets))
        result[on_grid] = method(self._drifting, np.hstack([targets, terms])[on_grid])
        result[~on_grid] = method(self._ordinary, targets[~on_grid])
        return result


def with_helpful_drifts(
    ordinary: KrigedField, spots: Floats, values: Floats, precipitation_grid: bool
) -> KrigedField | DriftField:
    """The field with the best drift, or ``ordinary`` if none clearly helps."""
    if len(spots) < _FEWEST_STATIONS:
        return ordinary
    on_grid = _on_grid(_terms(spots, ["elevation"]))
    if on_grid.mean() < _LEAST_SHARE_ON_GRID:
        return ordinary
    points, observed, trusted = spots[on_grid], values[on_grid], ~ordinary.outliers

    # The candidates are screened under the ordinary variogram, since fitting one is the costly part.
    chosen: tuple[str, ...] = ()
    residuals, slopes = (ordinary.leave_one_out[0] - values)[on_grid & trusted], np.empty(0)
    for candidates in _CANDIDATES:
        simpler = residuals
        for names in candidates:
            if "precipitation" in names and not precipitation_grid:
                continue
            if not _can_fix_slopes(terms := _terms(points, names)):
                continue
            kriging = krige(np.hstack([points, terms]), observed, ordinary.noise[on_grid], ordinary.variogram)
            tried = (kriging.leave_one_out[0] - observed)[trusted[on_grid]]
            if _is_clear_gain(simpler, tried) and tried @ tried < residuals @ residuals:
                chosen, residuals, slopes = names, tried, kriging.slopes
        if not chosen:
            return ordinary
    field = DriftField(ordinary, spots, values, chosen, slopes)
    before, after = ((each.leave_one_out[0] - values)[trusted] for each in (ordinary, field))
    return field if _is_clear_gain(before, after) else ordinary


def _can_fix_slopes(terms: Floats) -> bool:
    """Whether the terms vary, and not at a few stations alone or all in step."""
    if (np.ptp(np.quantile(terms, [0.1, 0.9], axis=0), axis=0) < _LEAST_RANGE).any():
        return False
    return bool(np.linalg.cond(np.atleast_2d(np.corrcoef(terms.T))) < 1e5)


def _is_clear_gain(before: Floats, after: Floats) -> bool:
    """Whether squared residuals fell by more than luck would give, in a comparison paired by station."""
    gains = before**2 - after**2
    standard_error = gains.std(ddof=1) / np.sqrt(len(gains))
    return any(
        gains.mean() > max(share * np.mean(before**2), score * standard_error)
        for share, score in _CLEAR_GAINS
    )


def _terms(points: Floats, names: Sequence[str]) -> Floats:
    east, north = longitude_latitude(points)
    return np.column_stack([_TERMS[name](east, north) for name in names])


def _on_grid(terms: Floats) -> np.ndarray:
    return np.isfinite(terms.sum(axis=1))
