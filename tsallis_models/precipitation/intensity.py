"""Intensity entropy: how widely precipitation totals spread over classes of depth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import digamma, gammainc, polygamma

from tsallis_models._arrays import Floats, non_negative, positive
from tsallis_models._results import Result
from tsallis_models.entropy.measures import effective_number, m_log, tsallis_entropy
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

SEASONS = {"Dec-Feb": (11, 0, 1), "Mar-May": (2, 3, 4), "Jun-Aug": (5, 6, 7), "Sep-Nov": (8, 9, 10)}

_MIN_WET_FOR_GAMMA = 5

CODES = Catalogue("Precipitation")
_NO_GAMMA = CODES.add(
    "no_gamma_fit",
    "note",
    "The gamma distribution's values are NaN.",
    "Too few different totals are above zero to fit a gamma distribution.",
)


@dataclass(frozen=True)
class Intensity(Result):
    """Totals counted in classes, beside a gamma distribution. Its values are NaN if it cannot be fitted.

    Examples
    --------
    >>> intensity = intensity_entropy([5, 15, 25, 28], classes=3, class_width=10)
    >>> intensity.to_frame()["count"].tolist(), list(intensity.flag_messages)
    ([1, 1, 2], ['no_gamma_fit'])
    """

    edges: Floats
    """Bounds of the classes. The last class also holds whatever lies above it."""
    counts: NDArray[np.int64]
    entropy: float
    effective_number: float
    """The number of equally filled classes with the same entropy."""
    zero_share: float
    gamma_shape: float
    gamma_scale: float
    gamma_shares: Floats
    """Each class's probability under the gamma fit to the totals above zero, with the zeros added."""
    gamma_entropy: float

    _shown = ("entropy", "effective_number", "gamma_shape", "gamma_scale")

    @property
    def findings(self) -> tuple[Finding, ...]:
        """``no_gamma_fit``, if the gamma distribution's values are NaN."""
        return (_NO_GAMMA(),) if np.isnan(self.gamma_shape) else ()

    def to_frame(self) -> pd.DataFrame:
        """Each class's ``lower`` and ``upper`` bound, ``count`` and ``gamma_share``."""
        bounds = {"lower": self.edges[:-1], "upper": self.edges[1:]}
        return pd.DataFrame({**bounds, "count": self.counts, "gamma_share": self.gamma_shares})


def intensity_entropy(
    totals: ArrayLike, *, m: float = 3.0, classes: int = 10, class_width: float | None = None
) -> Intensity:
    """H = (1 - sum f^m)/(m - 1), where f is the share of ``totals`` in each class (Singh 2016, Eq. 9.2).

    The source divides the totals' own range equally, so that the wettest month sets every class. With
    ``class_width`` the classes start at zero and are the same for any record, as comparing stations needs.

    Parameters
    ----------
    totals : array_like
        Precipitation totals, usually monthly, in any shape and any one unit.
    m : float
        The entropy index, above zero; 1 gives Shannon's entropy.
    classes : int
        The number of classes of depth, 2 or more.
    class_width : float, optional
        Their width, in the totals' unit.

    Returns
    -------
    Intensity
        The counts, their entropy and a gamma distribution's.

    Examples
    --------
    >>> round(intensity_entropy([5, 15, 25, 35], m=2, classes=4).entropy, 6)
    0.75
    """
    depths = non_negative(totals, "totals").ravel()
    edges, counts = count_classes(depths, classes, class_width)
    number = float(effective_number(counts, float(positive(m, "the index m"))))
    zero_share = float(np.mean(depths == 0))
    shape, scale = _fit_gamma(depths[depths > 0])
    below = zero_share + (1 - zero_share) * gammainc(shape, edges[1:-1] / scale)
    fitted = np.diff(below, prepend=0, append=1).clip(0)
    fitted_entropy = np.nan if np.isnan(shape) else float(tsallis_entropy(fitted, m))
    entropy = float(m_log(number, m))
    return Intensity(edges, counts, entropy, number, zero_share, shape, scale, fitted, fitted_entropy)


def shared_class_width(totals: ArrayLike, *, classes: int = 10) -> float:
    """A width, to two figures, at which the classes span 99% of a region's totals above zero.

    Parameters
    ----------
    totals : array_like
        Precipitation totals, usually monthly, in any shape and any one unit.
    classes : int
        The number of classes of depth, 2 or more.

    Returns
    -------
    float
        A ``class_width`` for ``intensity_entropy``, in the totals' unit.

    Examples
    --------
    >>> shared_class_width(np.arange(1, 203))
    20.0
    """
    depths = non_negative(totals, "totals")
    if not (depths > 0).any():
        raise InputError("classes need at least one total above zero")
    return float(f"{np.quantile(depths[depths > 0], 0.99) / positive(classes, 'classes'):.2g}")


def count_classes(depths: Floats, classes: int, width: float | None) -> tuple[Floats, NDArray[np.int64]]:
    if not depths.size:
        raise InputError("intensity entropy needs at least one total")
    if classes < 2 or classes != int(classes):
        raise InputError(f"classes must be a whole number, 2 or more; got {classes}")
    if width is None:
        edges = np.linspace(depths.min(), depths.max(), int(classes) + 1)
    else:
        edges = np.arange(classes + 1) * positive(width, "class_width")
    # Gauges read in steps, so totals fall on edges; rounding in a sum must not choose their class.
    positions = np.searchsorted(edges[1:-1], depths * (1 + 1e-9), side="right")
    return edges, np.bincount(positions, minlength=int(classes))


def _fit_gamma(wet: Floats) -> tuple[float, float]:
    """Maximum-likelihood shape and scale: Newton's method on ln k - digamma(k) = ln(mean) - mean(ln)."""
    spread = np.log(wet.mean()) - np.log(wet).mean() if len(wet) >= _MIN_WET_FOR_GAMMA else 0
    if spread < 1e-8:
        return np.nan, np.nan
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    for _ in range(3):
        shape -= (np.log(shape) - digamma(shape) - spread) / (1 / shape - polygamma(1, shape))
    return float(shape), float(wet.mean() / shape)
