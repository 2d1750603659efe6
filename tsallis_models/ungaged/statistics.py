"""Any further flow that is known at the gauges, such as a monthly mean or a seasonal low, at ungaged sites.

A first guess is read from the duration curve. How far each gauge's own value lies from its guess, in
ln(Q/mean + 0.01), is kriged, and added to the guess from a site's predicted curve.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.curves import from_logs, to_logs
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.gauges import MIN_LONG_RECORDS
from tsallis_models.ungaged.intervals import FOLDS, LEVEL, HeldOutErrors
from tsallis_models.ungaged.prediction import Prediction
from tsallis_models.ungaged.sites import Sites

FirstGuess = Callable[[Floats, Floats], Floats]
"""From sites x tabulated flows and the mean flows: sites x statistics, or one column for all, in m3/s."""

SCORES = ("gauges", "log_error", "nearest_log_error", "error_ratio", "band_coverage")


class Banded(NamedTuple):
    """Sites x statistics, in m3/s."""

    flows: Floats
    lower: Floats
    upper: Floats


def mean_flow(curves: Floats, mean: Floats) -> Floats:
    return mean[:, None]


class Statistics:
    """``observed`` is gauges x statistics, in m3/s. A gauge that lacks one of them is left out of all.

    Bands are sized by the errors made when each gauge, and its curve too, is predicted from the others.
    """

    def __init__(
        self, estimators: Estimators, method: Method, observed: pd.DataFrame, first_guess: FirstGuess
    ) -> None:
        self._estimators, self._method, self._first_guess = estimators, method, first_guess
        self.names, self._all, gauges = list(observed.columns), observed.to_numpy(float), estimators.gauges
        self.known = np.flatnonzero(np.isfinite(self._all).all(axis=1))
        self.observed, self.mean = self._all[self.known], gauges.mean[self.known]
        self._sites = (estimators.started_gauges if method == "default" else gauges).sites[self.known]

    @property
    def is_usable(self) -> bool:
        return len(self.known) >= MIN_LONG_RECORDS

    def predict(self, sites: Sites, curves: Prediction, level: float = LEVEL) -> Banded:
        """For what ``RegionalModel.tabulated`` gives. NaN if too few gauges have the statistics."""
        if not self.is_usable:
            return Banded(*np.full((3, len(sites), len(self.names)), np.nan))
        return self._predict(self._kriged(sites), sites, curves, level)

    def held_out(self, level: float = LEVEL) -> Banded:
        """At each gauge of ``known``, from the others. A band is sized without the gauge's own fold."""
        fold, result = np.arange(len(self.known)) % FOLDS, np.empty((3, *self.observed.shape))
        for number in np.unique(fold):
            training = np.flatnonzero(fold != number)
            band = self._banded(training, self._sites, self._held_out, *self._scales, level)
            result[:, fold == number] = np.array(band)[:, fold == number]
        return Banded(*result)

    def validate(self) -> pd.DataFrame:
        """SCORES for each statistic, beside common practice: the nearest gauge's value, scaled by area."""
        index = pd.Index(self.names if self.is_usable else [], name="statistic")
        if not self.is_usable:
            return pd.DataFrame(columns=list(SCORES), index=index, dtype=float)
        observed, area = self.observed, self._sites.area[:, None]
        error, practice = (
            np.median(np.abs(to_logs(flows, self.mean) - to_logs(observed, self.mean)), axis=0)
            for flows in (self._held_out, (observed / area)[self._nearest_other] * area)
        )
        _, lower, upper = self.held_out()
        inside = (lower <= observed) & (observed <= upper)
        ratio = error / np.where(practice > 0, practice, np.nan)
        values = len(observed), error, practice, ratio, inside.mean(axis=0)
        return pd.DataFrame(dict(zip(SCORES, values, strict=True)), index)

    @cached_property
    def _values(self) -> Floats:
        """What is kriged, for every gauge; NaN where unknown."""
        gauges = self._estimators.gauges
        guess = self._first_guess(gauges.curves, gauges.mean)
        return to_logs(np.maximum(self._all, 0), gauges.mean) - to_logs(guess, gauges.mean)

    def _predict(self, kriged: Floats, sites: Sites, curves: Prediction, level: float) -> Banded:
        assert curves._standard_error is not None
        flows = self._combined(kriged, sites, curves.discharge, curves.mean)
        return self._banded(slice(None), sites, flows, curves.mean, curves._standard_error, level)

    def _combined(self, kriged: Floats, sites: Sites, curves: Floats, mean: Floats) -> Floats:
        return from_logs(to_logs(self._first_guess(curves, mean), mean) + kriged, mean)

    def _kriged(self, sites: Sites) -> Floats:
        if self._method == "default":
            return self._estimators.krige(self._values, sites)
        return self._values[self.known[nearest(self._sites.position, sites.position, 1)[1][:, 0]]]

    @cached_property
    def _kriged_held_out(self) -> Floats:
        if self._method == "default":
            return self._estimators.krige_held_out(self._values)
        return self._values[self.known[self._nearest_other]]

    @cached_property
    def _held_out(self) -> Floats:
        """At each gauge of ``known``, from the others."""
        curves = self._estimators.held_out(self._method)
        own = curves.curves[self.known], curves.mean[self.known]
        return self._combined(self._kriged_held_out, self._sites, *own)

    @cached_property
    def _scales(self) -> tuple[Floats, Floats]:
        """The held-out mean flows and standard errors."""
        curves = self._estimators.held_out(self._method)
        return curves.mean[self.known], curves.standard_error[self.known]

    @cached_property
    def _nearest_other(self) -> Rows:
        return nearest_others(self._sites.position, 1)[1][:, 0]

    def _errors(self, training: Rows | slice, leading: int | None = None) -> HeldOutErrors:
        mean, standard_error = self._scales
        errors = (to_logs(self.observed, mean) - to_logs(self._held_out, mean)) / standard_error[:, :1]
        return HeldOutErrors(self._sites.position[training], errors[training], leading)

    def _limits(self, training: Rows | slice, sites: Sites, error: Floats, level: float) -> list[Floats]:
        return self._errors(training).limits(sites.position, error[:, :1], level)

    def _banded(
        self, training: Rows | slice, sites: Sites, flows: Floats, mean: Floats, error: Floats, level: float
    ) -> Banded:
        limits = self._limits(training, sites, error, level)
        lower, upper = (from_logs(to_logs(flows, mean) + limit, mean) for limit in limits)
        return Banded(flows, np.minimum(lower, flows), np.maximum(upper, flows))
