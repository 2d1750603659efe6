"""The maximum-entropy density on [0, 1] with a given mean, which most methods here share.

Singh 2016 (Eqs. 3.22, 3.28, 3.41) writes it f(w) ~ max(1 - G + G w, 0)^(1/(m-1)). G collapses to 0 at m = 1
and overflows for small m, so we carry a = m ln(f(1)/f(0)) instead. With kappa = (m - 1)/m,

    quantile(F) = bend(unbend(F, a), kappa a),    cdf(w) = bend(unbend(w, kappa a), a),

which is smooth through m = 1 and a = 0. A rising density is held as the mirror of a falling one, so a <= 0.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from scipy.optimize.elementwise import find_root
from scipy.special import exprel

from tsallis_models._arrays import Floats, as_floats, finite, open_fractions, positive, probabilities, require
from tsallis_models._results import Result, frame_like
from tsallis_models.entropy._exponential import bend, log_exprel, log_second_difference, unbend
from tsallis_models.findings import Catalogue

if TYPE_CHECKING:
    import pandas as pd

# At kappa a = -1e4 the density at the far end has underflowed: the formulas give the cut-off solution.
_CUT_OFF_RATE = -1e4
CODES = Catalogue("Entropy densities")
CODES.add(
    "cut_off",
    "warning",
    "The index m is above 1, and the mean lies outside (m - 1)/(2m - 1) to m/(2m - 1).",
    "The density is zero on part of [0, 1], as the mean is too far from 1/2 for this index.",
)


@dataclass(frozen=True, eq=False)
class BoundedDensity(Result):
    """The density on [0, 1] of greatest Tsallis entropy, for any index m > 0 and any mean in (0, 1).

    Build it with ``from_mean`` or ``from_shape``. Parameters may be arrays; they broadcast with the
    methods' arguments. For m > 1 and a mean outside [(m-1)/(2m-1), m/(2m-1)] the density is zero on part
    of the interval: see ``cut_off`` and ``support``.

    Notes
    -----
    The density is f(w) ~ max(1 - G + G w, 0)^(1/(m-1)), where the shape G is 0 for a uniform density. For
    G < 1 and k = m/(m - 1), its quantile function is

        z(F) = ([(1 - G)^k + (1 - (1 - G)^k) F]^(1/k) - (1 - G))/G.

    References
    ----------
    Singh (2016), Eqs. 3.22, 3.28 and 3.41.

    Examples
    --------
    >>> density = BoundedDensity.from_mean(0.45, m=3)
    >>> density.ppf([0.1, 0.5, 0.9]).round(3)
    array([0.08 , 0.428, 0.861])
    >>> BoundedDensity.from_mean(0.2, m=3)
    BoundedDensity(m=3, mean=0.2, shape=-inf, flags=('cut_off',))
    """

    m: Floats
    _rate: Floats
    _rising: NDArray[np.bool_]
    _reach: Floats

    _shown = ("m", "mean", "shape")
    _catalogue = CODES

    @classmethod
    def from_mean(cls, mean: ArrayLike, m: ArrayLike) -> Self:
        """Solve for the density with this mean."""
        ratio, index = np.broadcast_arrays(open_fractions(mean, "the mean"), positive(m, "the index m"))
        falling_mean, kappa = np.minimum(ratio, 1 - ratio), (index - 1) / index
        with np.errstate(divide="ignore", invalid="ignore"):
            steepest = np.where(kappa > 0, _CUT_OFF_RATE / kappa, -2 / falling_mean)
            reach = np.where(kappa > 0, np.minimum(falling_mean * (1 + kappa) / kappa, 1), 1.0)
        rate = _solve_rate(np.log(falling_mean), kappa, steepest)
        return cls(index, rate, ratio > 0.5, reach)

    @classmethod
    def from_shape(cls, shape: ArrayLike, m: ArrayLike) -> Self:
        """The density with the literature's parameter G. G >= 1 needs m > 1, and m = 1 needs G = 0."""
        g, index = np.broadcast_arrays(finite(shape, "G"), positive(m, "the index m"))
        require(g, (g < 1) | (index > 1), "G", "below 1 unless m > 1")
        require(g, (g == 0) | (index != 1), "G", "0 at m = 1 (give the mean instead)")
        kappa = (index - 1) / index
        with np.errstate(divide="ignore", invalid="ignore"):
            signed = np.where(g == 0, 0.0, np.where(g < 1, -np.log1p(-g), -_CUT_OFF_RATE) / kappa)
        return cls(index, -np.abs(signed), signed > 0, 1 / np.maximum(g, 1))

    @property
    def mean(self) -> Floats:
        """The mean of w."""
        return self._mirror(self._reach * np.exp(_log_mean(self._rate, self._kappa)))

    @property
    def shape(self) -> Floats:
        """The literature's G; minus infinity where the density is cut off below 1."""
        with np.errstate(over="ignore"):
            g = -np.expm1(np.where(self._rising, 1, -1) * self._kappa * self._rate)
        return (g / self._reach + 0.0)[()]

    @property
    def log_density_ratio(self) -> Floats:
        """ln(f(1)/f(0)), infinite when cut off. At m = 1 it is Chiu's M."""
        return (np.where(self._rising, -1, 1) * np.where(self.cut_off, -np.inf, self._rate / self.m))[()]

    @property
    def cut_off(self) -> NDArray[np.bool_]:
        """Whether the density leaves part of [0, 1] empty."""
        return self._reach < 1 - 1e-12

    @property
    def flags(self) -> tuple[str, ...]:
        """``cut_off``, if that holds for any of the parameters."""
        return ("cut_off",) if self.cut_off.any() else ()

    @property
    def support(self) -> tuple[Floats, Floats]:
        """The ends of the part of [0, 1] on which the density is above zero."""
        return np.where(self._rising, 1 - self._reach, 0.0)[()], np.where(self._rising, 1.0, self._reach)[()]

    def pdf(self, w: ArrayLike) -> Floats:
        """The density f(w), which is zero outside ``support``."""
        distance = self._mirror(as_floats(w, "w")) / self._reach
        density = np.exp(self._log_density(np.clip(distance, 0, 1)))
        return np.where((distance < 0) | (distance > 1), 0.0, density)[()]

    def cdf(self, w: ArrayLike) -> Floats:
        """The probability F(w) of a value at or below w."""
        distance = np.clip(self._mirror(as_floats(w, "w")) / self._reach, 0, 1)
        return self._mirror(bend(unbend(distance, 1 - distance, self._kappa * self._rate), self._rate))

    def ppf(self, probability: ArrayLike) -> Floats:
        """The quantile function z(F)."""
        p = probabilities(probability, "probability")
        position = unbend(self._mirror(p), np.where(self._rising, p, 1 - p), self._rate)
        return self._mirror(self._reach * bend(position, self._kappa * self._rate))

    def entropy(self, width: ArrayLike = 1.0) -> Floats:
        """(1 - integral of f^m)/(m - 1), once stretched to this width (Singh 2016, Eq. 3.42)."""
        # f^(m-1) is linear in w, so its expectation is its value at the mean.
        at_mean = self._log_density(np.exp(_log_mean(self._rate, self._kappa)))
        renyi = np.log(positive(width, "width")) - at_mean
        return renyi * exprel((1 - self.m) * renyi)

    def to_frame(self, probability: ArrayLike = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)) -> "pd.DataFrame":
        """Columns of ``quantile`` and ``density``, by ``m``, ``mean`` and ``probability``."""
        p = probabilities(probability, "probability").reshape(-1, *[1] * self.m.ndim)
        quantile = self.ppf(p)
        values = np.broadcast_arrays(self.m, self.mean, p, quantile, self.pdf(quantile))
        columns = dict(zip(("m", "mean", "probability", "quantile", "density"), values, strict=True))
        return frame_like(probability if self.m.size == 1 else None, columns)

    @property
    def _kappa(self) -> Floats:
        return (self.m - 1) / self.m

    def _each(self) -> list[Self]:
        """Those of a row of parameters, one by one."""
        return [type(self)(*each) for each in zip(self.m, self._rate, self._rising, self._reach, strict=True)]

    def _mirror(self, values: Floats) -> Floats:
        return np.where(self._rising, 1 - values, values)[()]

    def _log_density(self, distance: Floats) -> Floats:
        bracket_rate = self._kappa * self._rate
        at_peak = log_exprel(bracket_rate) - log_exprel(self._rate) - np.log(self._reach)
        return at_peak + self._rate / self.m * unbend(distance, 1 - distance, bracket_rate)


def _log_mean(rate: Floats, kappa: Floats) -> Floats:
    return log_second_difference(rate, (1 + kappa) * rate) - log_exprel(rate) - log_exprel(kappa * rate)


def _excess_mean(steepness: Floats, log_mean: Floats, kappa: Floats) -> Floats:
    return _log_mean(-np.sinh(steepness), kappa) - log_mean


def _solve_rate(log_mean: Floats, kappa: Floats, steepest: Floats) -> Floats:
    """The mean falls steadily from 1/2 as the rate falls from 0, so one bracketed root finds it."""
    limit = np.arcsinh(-steepest)
    uniform = log_mean >= np.log(0.5) - 1e-15
    rate = np.where(uniform, 0.0, steepest)
    inside = ~uniform & (_excess_mean(limit, log_mean, kappa) < 0)
    if inside.size == 1 and inside.all():
        # The vectorised solver costs milliseconds to set up, which nested fits would feel.
        scalars = (log_mean.reshape(()), kappa.reshape(()))
        rate[...] = -np.sinh(brentq(_excess_mean, 0, limit.item(), args=scalars, xtol=1e-15, maxiter=200))
    elif inside.any():
        found = find_root(
            _excess_mean,
            (0.0, limit[inside]),
            args=(log_mean[inside], kappa[inside]),
            tolerances={"xatol": 1e-15},
        )
        rate[inside] = -np.sinh(found.x)
    return rate
