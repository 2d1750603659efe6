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
    """The probabilities of greatest entropy for given values, with a given mean.

    They are p ~ max(1 - (m - 1) lambda (x - mean), 0)^(1/(m-1)), with lambda solved for the mean.

    Parameters
    ----------
    values : array_like
        Distinct values x.
    mean : float
        Their mean, within their range.
    m : float
        The entropy index, above 0.
    escort_mean : bool
        Whether the mean is weighted by p^m instead of p.

    Returns
    -------
    frozen SciPy distribution
        Discrete, with ``pmf``.

    References
    ----------
    Singh (2016), Eqs. 2.85 and 2.93.

    Examples
    --------
    >>> on_values([1, 2, 3], mean=1.8, m=2).pmf([1, 2, 3]).round(3)
    array([0.433, 0.333, 0.233])
    """
    x = finite(values, "values")
    if np.unique(x).size < x.size:
        raise InputError("values must be distinct")
    if escort_mean:
        # The escort of the answer is the ordinary solution for the index 1/m.
        inverse = 1 / _index(m, 0, math.inf)
        return stats.rv_discrete(values=(x, escort(discrete_given_mean(x, mean, inverse), inverse)))()
    return stats.rv_discrete(values=(x, discrete_given_mean(x, mean, m)))()


def given_mean(mean: float, m: float) -> Distribution:
    """The distribution of greatest entropy on x >= 0 with a given mean.

    Parameters
    ----------
    mean : float
        The mean, above zero, in the unit of x.
    m : float
        The entropy index, above 1/2.

    Returns
    -------
    frozen SciPy distribution
        Generalised Pareto, with shape k = (1 - m)/m and scale mean (1 - k).

    References
    ----------
    Singh (2016), Eq. 2.37.

    Examples
    --------
    >>> print(given_mean(10, m=2).support()[1])
    30.0
    """
    k = 1 / _index(m, 1 / 2, math.inf) - 1
    return stats.genpareto(k, scale=float(positive(mean, "the mean")) * (1 - k))


def given_escort_mean(mean: float, m: float) -> Distribution:
    """The distribution of greatest entropy on x >= 0 with a given mean under the weights f^m.

    Parameters
    ----------
    mean : float
        The escort mean, above zero, in the unit of x.
    m : float
        The entropy index, between 0 and 2.

    Returns
    -------
    frozen SciPy distribution
        Generalised Pareto: f = (2 - m) L m_exp(-L x), with the escort mean 1/((2 - m) L).

    References
    ----------
    Singh (2016), Eq. 2.70.

    Examples
    --------
    >>> print(given_escort_mean(10, m=1.5).median().round(4))
    10.0
    """
    return stats.genpareto((m - 1) / (2 - _index(m, 0, 2)), scale=float(positive(mean, "the mean")))


def given_variance(variance: float, m: float, *, mean: float = 0.0) -> Distribution:
    """The distribution of greatest entropy on the real line with a given variance.

    About its centre, f ~ max(1 - (m - 1) x^2/((3m - 1) variance), 0)^(1/(m-1)).

    Parameters
    ----------
    variance : float
        The variance, in the square of the unit of x.
    m : float
        The entropy index, above 1/3.
    mean : float
        The centre.

    Returns
    -------
    frozen SciPy distribution
        Student's t for m < 1, normal at m = 1, and a symmetric beta for m > 1.

    References
    ----------
    Singh (2016), Eq. 2.57.

    Examples
    --------
    >>> print(given_variance(4, m=2).std().round(4))
    2.0
    """
    return _bell(_index(m, 1 / 3, math.inf) - 1, (3 * m - 1) * positive(variance, "the variance"), mean)


def given_escort_variance(variance: float, m: float, *, mean: float = 0.0) -> Distribution:
    """The m-Gaussian, f ~ m_exp(-x^2/((3 - m) variance)) about its centre.

    Parameters
    ----------
    variance : float
        The variance under the weights f^m, in the square of the unit of x.
    m : float
        The entropy index, below 3.
    mean : float
        The centre.

    Returns
    -------
    frozen SciPy distribution
        A symmetric beta for m < 1, normal at m = 1, and Student's t for m > 1.

    References
    ----------
    Singh (2016), Eqs. 2.98 to 2.100.

    Examples
    --------
    >>> print(given_escort_variance(1, m=2).ppf(0.75).round(4))
    1.0
    """
    return _bell(1 - _index(m, -math.inf, 3), (3 - m) * positive(variance, "the variance"), mean)


def given_mean_and_variance(mean: float, variance: float, m: float | None = None) -> Distribution:
    """The distribution of greatest entropy on x >= 0 with a given mean and variance.

    Parameters
    ----------
    mean : float
        The mean, above zero, in the unit of x.
    variance : float
        The variance. For m > 2/3 it cannot pass that of ``given_mean``.
    m : float, optional
        The entropy index, above 1/3. By default it is as near 1 as the moments allow, which gives a
        truncated normal up to a coefficient of variation of 1, and a Pareto beyond.

    Returns
    -------
    frozen SciPy distribution
        Its density is f = max(c0 + c1 x + c2 x^2, 0)^(1/(m-1)).

    References
    ----------
    Singh (2016), Eq. 2.43.

    Examples
    --------
    >>> flow = given_mean_and_variance(12, 36, m=0.8)
    >>> print(flow.mean().round(3), flow.std().round(3))
    12.0 6.0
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
    """The family f ~ x^(c2-1) (1 + xi x^c1)^(-1/(1-m)) on x >= 0.

    It has the gamma and the Weibull as limits, but maximises entropy only for c2 = 1.

    Parameters
    ----------
    xi, c1, c2 : float
        Its parameters, all above zero, with c2/c1 below 1/(1 - m).
    m : float
        The entropy index, between 0 and 1.

    Returns
    -------
    frozen SciPy distribution
        That of a power of a beta prime variable.

    References
    ----------
    Singh (2016), Eqs. 2.45 and 13.30.

    Examples
    --------
    >>> print(power_beta_prime(1, 1, 1, m=0.5).median().round(4))
    1.0
    """
    positive([xi, c1, c2], "each of xi, c1 and c2")
    total = 1 / (1 - _index(m, 0, 1))
    if c2 / c1 >= total:
        raise InputError(f"c2/c1 must be below 1/(1 - m) = {total:g}; got {c2 / c1:g}")
    return PowerBetaPrime(a=0, name="power_beta_prime")(c2 / c1, total - c2 / c1, c1, scale=xi ** (-1 / c1))


def fit_power_beta_prime(values: ArrayLike, m: float = 0.9) -> Distribution:
    """Fit ``power_beta_prime`` by the method of moments.

    Parameters
    ----------
    values : array_like
        A sample above zero, with at least three different values.
    m : float
        The entropy index, between 0 and 1.

    Returns
    -------
    frozen SciPy distribution
        It has the sample's first three raw moments.

    References
    ----------
    Singh (2016), Example 13.2.

    Examples
    --------
    >>> print(fit_power_beta_prime([2, 3, 3, 4, 5, 6, 12]).mean().round(3))
    5.0
    """
    x = positive(values, "values").ravel()
    if np.unique(x).size < 3:
        raise InputError("three moments need at least three different values")
    moments = np.array([np.mean((x / x.mean()) ** order) for order in (2, 3)])
    shapes = shapes_for_moments(moments, _index(m, 0, 1))
    family = PowerBetaPrime(a=0, name="power_beta_prime")
    return family(*shapes, scale=x.mean() / family.mean(*shapes))


def density_entropy(distribution: Distribution, m: float) -> float:
    """The entropy (1 - integral of f^m)/(m - 1) of a continuous distribution, by quadrature.

    Parameters
    ----------
    distribution : frozen SciPy distribution
        Any continuous one, with the density f.
    m : float
        The entropy index.

    Returns
    -------
    float
        It depends on the unit of x, and can be negative.

    References
    ----------
    Singh (2016), Eq. 1.8.

    Examples
    --------
    >>> round(density_entropy(stats.uniform(0, 4), m=2), 4)
    0.75
    """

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
