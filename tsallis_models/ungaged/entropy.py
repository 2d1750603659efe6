"""Regionalised entropy: the Tsallis curve of each predicted site, and the literature's laws of area.

A site's curve has the form of a gauge's default curve, without the separate floods:

    Q(p) = max(0, lower + (upper - lower) z^d),  z = ((p + (1 - p) e^rate)^k - 1) / (e^(k rate) - 1),

with k = (m - 1)/m. For given k, d and rate the two ends follow from weighted least squares, so the search
is in three dimensions: the best of a coarse grid, then a few Levenberg-Marquardt steps.
"""

from itertools import product

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.ungaged.sites import AREA

FITTED_AT = np.array([1, 2, 5, 10, 20, 25, 30, 40, 50, 60, 70, 75, 80, 90, 95, 98, 99]) / 100
PARAMETERS = ("lower_m3s", "upper_m3s", "entropy_index", "power", "rate", "log_error")

# Of k, ln d and the rate.
_LOWEST, _HIGHEST = np.array([-3.0, -2.0, -7.0]), np.array([0.8, 2.0, -0.5])
_GRID = np.array(
    list(product((-1.6, -1.0, -0.6, -0.35, -0.15, 0.05, 0.3), np.linspace(-0.9, 1.2, 8), (-6.5, -4.5, -2.5)))
)
_ITERATIONS, _STEP = 5, 1e-6
_SITES_AT_ONCE = 1000

_MIN_GAUGES = 4


def fit_tsallis_curves(exceedance: Floats, flows: Floats, mean: Floats) -> dict[str, Floats]:
    """PARAMETERS for sites x falling quantiles. ``log_error`` is the curve's against those quantiles."""
    fitted = np.empty((len(PARAMETERS), len(flows)))
    for start in range(0, len(flows), _SITES_AT_ONCE):
        rows = slice(start, start + _SITES_AT_ONCE)
        fitted[:, rows] = _fit(exceedance[:, None], np.ascontiguousarray(flows[rows].T / mean[rows]))
    fitted[:2] *= mean
    return dict(zip(PARAMETERS, fitted, strict=True))


def _fit(p: Floats, ratios: Floats) -> Floats:
    """Arrays are exceedances x sites, and ``ratios`` are flows over the mean."""
    # These weights make residuals relative. Past the first zero flow, the curve is free to go below zero.
    weights = 1 / (ratios + LOG_OFFSET)
    weights[2:] *= ratios[1:-1] > 0
    fitted = _search(p, ratios, weights)
    # A stream may dry well before its first tabulated zero, so the curve is also tried without that point.
    drying = np.flatnonzero((ratios[-1] == 0) & (ratios[3] > 0))
    if len(drying):
        other = _search(p, ratios[:, drying], (weights * (ratios > 0))[:, drying])
        fitted[:, drying] = np.where(other[-1] < fitted[-1, drying], other, fitted[:, drying])
    return fitted


def _search(p: Floats, ratios: Floats, weights: Floats) -> Floats:
    shape, damping = _best_of_grid(p, ratios, weights), np.full(ratios.shape[1], 1e-3)
    residuals = _residuals(p, shape, ratios, weights)
    for _ in range(_ITERATIONS):
        nudged = [_residuals(p, shape + _STEP * axis[:, None], ratios, weights) for axis in np.eye(3)]
        jacobian = (np.array(nudged) - residuals) / _STEP
        normal = np.einsum("aps,bps->sab", jacobian, jacobian) + damping[:, None, None] * np.diag(
            [1, 1, 0.03]
        )
        step = np.linalg.solve(normal, np.einsum("aps,ps->sa", jacobian, residuals)[:, :, None])[:, :, 0]
        trial = np.clip(shape.T - step, _LOWEST, _HIGHEST).T
        tried = _residuals(p, trial, ratios, weights)
        better = (tried**2).sum(axis=0) < (residuals**2).sum(axis=0)
        shape, residuals = np.where(better, trial, shape), np.where(better, tried, residuals)
        damping *= np.where(better, 0.3, 20)
    unit = _unit_curve(p, shape)
    lower, width = _ends(unit, ratios, weights)
    curve = np.maximum(lower + width * unit, 0)
    error = np.abs(np.log((curve + LOG_OFFSET) / (ratios + LOG_OFFSET))).mean(axis=0)
    return np.array([lower, lower + width, 1 / (1 - shape[0]), np.exp(shape[1]), shape[2], error])


def _unit_curve(p: Floats, shape: Floats) -> Floats:
    k, log_power, rate = shape
    k = np.where(np.abs(k) < 1e-9, 1e-9, k)
    return (np.expm1(k * np.log(p + (1 - p) * np.exp(rate))) / np.expm1(k * rate)) ** np.exp(log_power)


def _ends(unit: Floats, ratios: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted regression of the flows on the unit curve: its intercept and slope."""
    shares = weights**2
    shares /= shares.sum(axis=0)
    centre = np.einsum("ps,ps->s", shares, unit)
    weighted = shares * (unit - centre)
    width = np.einsum("ps,ps->s", weighted, ratios) / np.einsum("ps,ps->s", weighted, unit)
    width = np.maximum(width, 0)
    return np.einsum("ps,ps->s", shares, ratios) - width * centre, width


def _residuals(p: Floats, shape: Floats, ratios: Floats, weights: Floats) -> Floats:
    unit = _unit_curve(p, shape)
    lower, width = _ends(unit, ratios, weights)
    return weights * (lower + width * unit - ratios)


def _best_of_grid(p: Floats, ratios: Floats, weights: Floats) -> Floats:
    """The shape whose regression explains most."""
    units, shares = _unit_curve(p, _GRID.T), (weights**2 / (weights**2).sum(axis=0)).T
    covariance = (shares * (ratios.T - (shares * ratios.T).sum(axis=1, keepdims=True))) @ units
    variance = shares @ units**2 - (shares @ units) ** 2
    return _GRID[(covariance**2 / variance).argmax(axis=1)].T


def mean_ratio(gauges: pd.DataFrame) -> pd.Series:
    """r = (mean - least)/(greatest - least), with the means of the annual least and greatest flows."""
    least, greatest = gauges["annual_min_m3s"], gauges["annual_max_m3s"]
    return ((gauges["mean_m3s"] - least) / (greatest - least).where(greatest > least)).clip(0, 1)


def published_parameter(ratio: pd.Series) -> pd.Series:
    """M at m = 3, by the straight line of Singh (2016), Eq. 12.35."""
    return 2.246 - 4.891 * ratio


def area_laws(gauges: pd.DataFrame, quantities: list[str]) -> pd.DataFrame:
    """y = coefficient A^exponent for each quantity, over the gauges at which it is above zero."""
    area, laws = gauges[AREA].to_numpy(), {}
    for name in quantities:
        values = gauges[name].to_numpy(float)
        used = values > 0
        laws[name] = {"gauges": used.sum(), **_power_law(np.log(area[used]), np.log(values[used]))}
    columns = ["gauges", "coefficient", "exponent", "exponent_error", "r2", "held_out_r2", "error_factor"]
    return pd.DataFrame.from_dict(laws, orient="index").reindex(columns=columns)


def _power_law(x: Floats, y: Floats) -> dict[str, float]:
    """Least squares on the logarithms; nothing where too few or too alike gauges leave it unsettled."""
    if len(x) < _MIN_GAUGES or np.ptp(x) < 0.1 or np.ptp(y) == 0:
        return {}
    dx, dy = x - x.mean(), y - y.mean()
    exponent = dx @ dy / (dx @ dx)
    residuals = dy - exponent * dx
    held_out = residuals / np.maximum(1 - 1 / len(x) - dx**2 / (dx @ dx), 1e-6)
    return {
        "coefficient": np.exp(y.mean() - exponent * x.mean()),
        "exponent": exponent,
        "exponent_error": np.sqrt(residuals @ residuals / (len(x) - 2) / (dx @ dx)),
        "r2": 1 - residuals @ residuals / (dy @ dy),
        "held_out_r2": 1 - held_out @ held_out / (dy @ dy),
        "error_factor": np.exp(np.median(np.abs(held_out))),
    }
