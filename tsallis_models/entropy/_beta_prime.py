"""The distribution of Y^(1/c), where Y is beta prime. SciPy has it only for special shapes."""

import numpy as np
from scipy import stats
from scipy.optimize import least_squares
from scipy.special import betaln, softmax, xlogy

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError


class PowerBetaPrime(stats.rv_continuous):
    def _logpdf(self, x: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        return np.log(c) + xlogy(a * c - 1, x) - (a + b) * np.logaddexp(0, xlogy(c, x)) - betaln(a, b)

    def _pdf(self, x: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        return np.exp(self._logpdf(x, a, b, c))

    def _cdf(self, x: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        return stats.betaprime.cdf(x**c, a, b)

    def _sf(self, x: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        return stats.betaprime.sf(x**c, a, b)

    def _ppf(self, q: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        return stats.betaprime.ppf(q, a, b) ** (1 / c)

    def _isf(self, q: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        # 1/Y is beta prime with the shapes swapped.
        return stats.betaprime.ppf(q, b, a) ** (-1 / c)

    def _munp(self, order: int, a: Floats, b: Floats, c: Floats) -> Floats:
        return np.where(order < b * c, np.exp(_log_moment(order, a, b, c)), np.inf)


def shapes_for_moments(moments: Floats, m: float) -> tuple[float, float, float]:
    """(a, b, c) with a + b = 1/(1 - m) for these second and third raw moments of a variable with mean 1."""

    def shapes(free: Floats) -> tuple[float, float, float]:
        # Three positive parts, so that the third moment always exists.
        a, three_over_c, spare = softmax([*free, 0]) / (1 - m)
        return a, three_over_c + spare, 3 / three_over_c

    def misfit(free: Floats) -> Floats:
        first, *higher = (_log_moment(order, *shapes(free)) for order in (1, 2, 3))
        return (higher - first * np.array([2, 3])) / np.log(moments) - 1

    for start in ((-1.0, -1.0), (-3.0, -3.0), (2.0, 0.0)):
        found = least_squares(misfit, start, bounds=(-20, 20), xtol=1e-14, ftol=1e-14, gtol=1e-14)
        if np.abs(found.fun).max() < 1e-8:
            return shapes(found.x)
    raise InputError(f"no power-transformed beta prime has the spread and skew of these values at m = {m:g}")


def _log_moment(order: int, a: Floats | float, b: Floats | float, c: Floats | float) -> Floats:
    return betaln(a + order / c, b - order / c) - betaln(a, b)
