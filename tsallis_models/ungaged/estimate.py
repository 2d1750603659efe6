"""What every method gives for a list of sites."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.ungaged.gauges import TABULATED_AT
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.sites import Sites


@dataclass(frozen=True)
class Estimate:
    mean: Floats
    annual_max: Floats
    curves: Floats
    """Sites x tabulated exceedances, never rising and never below zero."""
    standard_error: Floats
    """Sites x (curve, mean): in proportion to the expected error of the logarithm."""
    donors: Rows
    """Sites x the gauges that counted most; no columns if all count alike."""
    weights: Floats

    @classmethod
    def without_donors(
        cls, mean: Floats, annual_max: Floats, curves: Floats, standard_error: Floats | None = None
    ) -> "Estimate":
        standard_error = np.ones((len(mean), 2)) if standard_error is None else standard_error
        return cls(
            mean,
            annual_max,
            curves,
            standard_error,
            np.empty((len(mean), 0), np.intp),
            np.empty((len(mean), 0)),
        )


class Estimator(Protocol):
    def predict(self, sites: Sites) -> Estimate: ...

    def held_out(self) -> Estimate:
        """At each gauge, from the other gauges' flows."""


def to_logs(flows: Floats, mean: Floats) -> Floats:
    """ln(Q/mean + 0.01), for sites x flows."""
    return np.log(flows / mean[:, None] + LOG_OFFSET)


def from_logs(logs: Floats, mean: Floats) -> Floats:
    """The inverse of ``to_logs``. What rounding leaves of a zero flow is zero again."""
    ratio = np.exp(logs) - LOG_OFFSET
    return np.where(ratio > 1e-12, ratio, 0.0) * mean[:, None]


def falling(curves: Floats) -> Floats:
    """Quantiles estimated one by one may cross. Sorting them never adds to their error."""
    return np.sort(curves, axis=1)[:, ::-1]


def interpolate(curves: Floats, mean: Floats, exceedance: Floats) -> Floats:
    """Straight between tabulated points on log-probability paper, and level beyond the outermost."""
    position = np.interp(ndtri(exceedance), ndtri(TABULATED_AT), np.arange(len(TABULATED_AT)))
    before = np.minimum(position.astype(np.intp), len(TABULATED_AT) - 2)
    logs = to_logs(curves, mean)
    between = from_logs(logs[:, before] + (position - before) * (logs[:, before + 1] - logs[:, before]), mean)
    return np.clip(between, curves[:, before + 1], curves[:, before])
