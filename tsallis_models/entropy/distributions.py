"""The distributions of greatest Tsallis entropy under each constraint (Singh 2016, chapter 2).

Each is a frozen SciPy distribution, with ``pdf`` (or ``pmf``), ``cdf``, ``sf``, ``ppf``, ``rvs`` and moments.
Names give the constraint, because it decides what the index does: under ordinary expectations tails are
heavy for m < 1, and under escort ones, which weigh by f^m, for m > 1.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.integrate import tanhsinh

from tsallis_models._arrays import Floats, finite, positive
from tsallis_models.entropy._beta_prime import PowerBetaPrime, shapes_for_moments
from tsallis_models.entropy._two_moments import TwoMoments, shape_for_variation
from tsallis_models.entropy.discrete import discrete_given_mean
from tsallis_models.entropy.measures import escort, m_log
from tsallis_models.errors import InputError

__all__ = [
    "density_entropy",
    "fit_power_beta_prime",
    "given_escort_mean",
    "given_escort_variance",
    "given_mean",
    "given_mean_and_variance",
    "given_variance",
    "on_values",
    "power_beta_prime",
]

Distribution = Any

_AT_CEILING = 1e-9


def on_values(values: ArrayLike, mean: float, m: float, *, escort_mean: bool = False) -> Distribution:
    """Probabilities of distinct values with this mean (Eq. 2.85), or with this escort mean (Eq. 2.93)."""
    x = finite(values, "values")
    if np.unique(x).size < x.size:
        raise InputError("values must be distinct")
    if escort_mean:
        # The escort of the answer is the ordinary solution for the index 1/m.
        inverse = 1 / _index(m, 0, math.inf)
        return stats.rv_discrete(values=(x, escort(discrete_given_mean(x, mean, inverse), inverse)))()
    return stats.rv_discrete(values=(x, discrete_given_mean(x, mean, m)))()


def given_mean(mean: float, m: float) -> Distribution:
    """On x >= 0, for m > 1/2: generalised Pareto with k = (1 - m)/m and scale mean (1 - k) (Eq. 2.37)."""
    k = 1 / _index(m, 1 / 2, math.inf) - 1
    return stats.genpareto(k, scale=float(positive(mean, "the mean")) * (1 - k))


def given_escort_mean(mean: float, m: float) -> Distribution:
    """On x >= 0, for 0 < m < 2: f = (2 - m) L m_exp(-L x), with escort mean 1/((2 - m) L) (Eq. 2.70)."""
    return stats.genpareto((m - 1) / (2 - _index(m, 0, 2)), scale=float(positive(mean, "the mean")))


def given_variance(variance: float, m: float, *, mean: float = 0.0) -> Distribution:
    """On the real line, for m > 1/3: f ~ max(1 - (m - 1) x^2/((3m - 1) variance), 0)^(1/(m-1)) (Eq. 2.57)."""
    return _bell(_index(m, 1 / 3, math.inf) - 1, (3 * m - 1) * positive(variance, "the variance"), mean)


def given_escort_variance(variance: float, m: float, *, mean: float = 0.0) -> Distribution:
    """The m-Gaussian, for m < 3: f ~ m_exp(-x^2/((3 - m) variance)) (Eqs. 2.98-2.100)."""
    return _bell(1 - _index(m, -math.inf, 3), (3 - m) * positive(variance, "the variance"), mean)


def given_mean_and_variance(mean: float, variance: float, m: float | None = None) -> Distribution:
    """On x >= 0, for m > 1/3: f = max(c0 + c1 x + c2 x^2, 0)^(1/(m-1)) (Eq. 2.43).

    For m > 2/3 the variance cannot pass that of ``given_mean``. With no ``m`` we stay as near Shannon's
    entropy as the moments allow: a truncated normal up to a coefficient of variation of 1, then a Pareto.
    """
    cv = float(np.sqrt(positive(variance, "the variance")) / positive(mean, "the mean"))
    # The index at which the Pareto of ``given_mean`` has this coefficient of variation.
    largest_m = 2 / (3 - cv**-2) if cv**2 > 1 / 3 else math.inf
    index = min(largest_m, 1.0) if m is None else _index(m, 1 / 3, math.inf)
    if abs(index - largest_m) <= _AT_CEILING:
        return given_mean(mean, index)
    if index > largest_m:
        raise InputError(
            f"a coefficient of variation of {cv:g} needs m of at most {largest_m:.6g}; got {index:g}"
        )
    shape, unit_mean = shape_for_variation(cv, index)
    return TwoMoments(name="two_moments")(shape, index, scale=mean / unit_mean)


def power_beta_prime(xi: float, c1: float, c2: float, m: float) -> Distribution:
    """On x >= 0, for 0 < m < 1: f ~ x^(c2-1) (1 + xi x^c1)^(-1/(1-m)) (Eqs. 2.45, 13.30).

    A handy family with the gamma and the Weibull as limits, but a maximiser of entropy only for c2 = 1.
    """
    positive([xi, c1, c2], "each of xi, c1 and c2")
    total = 1 / (1 - _index(m, 0, 1))
    if c2 / c1 >= total:
        raise InputError(f"c2/c1 must be below 1/(1 - m) = {total:g}; got {c2 / c1:g}")
    return PowerBetaPrime(a=0, name="power_beta_prime")(c2 / c1, total - c2 / c1, c1, scale=xi ** (-1 / c1))


def fit_power_beta_prime(values: ArrayLike, m: float = 0.9) -> Distribution:
    """The member of that family with the first three raw moments of these values (Example 13.2)."""
    x = positive(values, "values").ravel()
    if np.unique(x).size < 3:
        raise InputError("three moments need at least three different values")
    moments = np.array([np.mean((x / x.mean()) ** order) for order in (2, 3)])
    shapes = shapes_for_moments(moments, _index(m, 0, 1))
    family = PowerBetaPrime(a=0, name="power_beta_prime")
    return family(*shapes, scale=x.mean() / family.mean(*shapes))


def density_entropy(distribution: Distribution, m: float) -> float:
    """(1 - integral of f^m)/(m - 1) of any frozen continuous distribution (Eq. 1.8), in the unit of x."""

    def gain(tail: Floats) -> Floats:
        # Both tails at once, each from the function that keeps its digits.
        x = np.array([distribution.ppf(tail), distribution.isf(tail)])
        # SciPy's beta density raises on the very smallest floats.
        density = distribution.pdf(np.where(np.abs(x) < 1e-280, 0, x))
        usable = (density > 1e-300) & np.isfinite(density)
        return np.where(usable, -m_log(np.where(usable, density, 1), 2 - m), np.nan).sum(axis=0)

    with np.errstate(all="ignore"):
        result = tanhsinh(gain, 0, 0.5, atol=1e-9, rtol=1e-7)
    if not result.success:
        raise InputError(f"the entropy of this density does not converge at m = {m:g}")
    return float(result.integral)


def _index(m: float, above: float, below: float) -> float:
    if not above < finite(m, "the index m") < below:
        limits = [
            f"{side} {at:.4g}" for side, at in (("above", above), ("below", below)) if math.isfinite(at)
        ]
        raise InputError(f"the index m must be {' and '.join(limits)} for this constraint; got {m:g}")
    return float(m)


def _bell(bend: float, spread: Floats, mean: float) -> Distribution:
    """f ~ max(1 - bend x^2/spread, 0)^(1/bend): a symmetric beta, a normal or Student's t."""
    centre = float(finite(mean, "the mean"))
    if abs(bend) < 1e-8:
        return stats.norm(centre, math.sqrt(spread / 2))
    if bend > 0:
        reach = math.sqrt(spread / bend)
        return stats.beta(1 + 1 / bend, 1 + 1 / bend, loc=centre - reach, scale=2 * reach)
    return stats.t(-2 / bend - 1, loc=centre, scale=math.sqrt(spread / (2 + bend)))
