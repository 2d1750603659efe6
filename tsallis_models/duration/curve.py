"""The flow duration curve of one record."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, as_floats, open_fractions, positive, probabilities
from tsallis_models.duration.bands import quantile_band
from tsallis_models.duration.forms import PUBLISHED_INDEX, BoundedCurve, ShannonCurve
from tsallis_models.duration.power import PowerCurve
from tsallis_models.duration.record import FlowRecord, YearType, observed_discharge
from tsallis_models.duration.scores import SCORED_AT, score_curves
from tsallis_models.errors import InputError

Method = Literal["default", "published", "shannon", "empirical"]
Form = tuple[Callable[[Floats], Floats], dict[str, float]]

POOR_LOG_ERROR = 0.2
POOR_NSE = 0.8

# A curve that is everywhere this close is not poor, however little variance a steady river leaves to explain.
_CLOSE_LOG_ERROR = 0.05
_NEAR_CONSTANT = 0.1
_YEAR = 365

# Exceedances from 1e-9 to 1 - 1e-9, on which a fitted curve is inverted.
_INVERTED_AT = 1 / (1 + np.exp(np.linspace(-21, 21, 4001)))


@dataclass(frozen=True, eq=False)
class DurationCurve:
    """A curve from ``fit_duration_curve``. Flows are in the unit that it was given."""

    method: Method
    parameters: Mapping[str, float]
    _record: FlowRecord = field(repr=False)
    _quantile: Callable[[Floats], Floats] = field(repr=False)

    @property
    def n_days(self) -> int:
        return len(self._record.flows)

    @property
    def mean(self) -> float:
        """The record's mean flow, which every method keeps."""
        return float(self._record.ascending.mean())

    @property
    def zero_share(self) -> float:
        return float(np.mean(self._record.flows == 0))

    @cached_property
    def statistics(self) -> Mapping[str, float]:
        """nse, log_nse, log_error, r2, bias and rmse against the observed quantiles from 1% to 99%."""
        observed = observed_discharge(self._record.ascending, SCORED_AT)
        scores = score_curves(self._quantile(SCORED_AT), observed, self.mean)
        return {name: float(value) for name, value in scores.items()}

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """Any of poor_fit, cut_off, short_record, seasonal, zero_flows, reverse_flow and near_constant."""
        high, low = observed_discharge(self._record.ascending, np.array([0.1, 0.9]))
        error, nse = self.statistics["log_error"], self.statistics["nse"]
        raised = {
            "poor_fit": error > POOR_LOG_ERROR or (error > _CLOSE_LOG_ERROR and nse < POOR_NSE),
            "cut_off": bool(self.parameters.get("cut_off")),
            "short_record": self.n_days < _YEAR,
            "seasonal": self._record.is_seasonal(),
            "zero_flows": self.zero_share > 0,
            "reverse_flow": self._record.ascending[0] < 0,
            "near_constant": high - low < _NEAR_CONSTANT * low,
        }
        return tuple(name for name, holds in raised.items() if holds)

    def discharge(self, exceedance: ArrayLike) -> Floats:
        """The flow equalled or exceeded for this share of the time."""
        return np.asarray(self._quantile(probabilities(exceedance, "exceedance")))[()]

    def exceedance(self, discharge: ArrayLike) -> Floats:
        """The share of the time for which this flow is equalled or exceeded; NaN gives NaN."""
        flows = as_floats(discharge, "discharge")
        if self.method == "empirical":
            shares = (self.n_days - np.searchsorted(self._record.ascending, flows)) / (self.n_days + 1)
        else:
            shares = _invert(np.maximum.accumulate(self._quantile(_INVERTED_AT)), flows)
        return np.where(np.isnan(flows), np.nan, shares)[()]

    def interval(
        self, exceedance: ArrayLike, level: float = 0.95, *, year_type: YearType = "water"
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the river's long-term flow at each exceedance. Needs dates, and three years.

        The band comes from resampling whole years, and is widened to hold the curve where that strays.
        """
        p, confidence = probabilities(exceedance, "exceedance"), float(open_fractions(level, "level"))
        lower, upper = quantile_band(self._record, p, confidence, year_type)
        own = self._quantile(p)
        return np.minimum(lower, own), np.maximum(upper, own)


def fit_duration_curve(
    discharge: ArrayLike, time: ArrayLike | None = None, *, method: Method = "default", m: float | None = None
) -> DurationCurve:
    """Fit a flow duration curve to daily flows in any one unit. NaN marks a missing day.

    ``method`` is "default" (maximum entropy for a power of the flow, index fitted), "published" (Singh,
    Cui and Byrd 2014, at index ``m``, 3 unless given), "shannon" or "empirical" (Weibull positions). ``time``
    gives the days' dates, which only ``interval`` and the seasonal flag need.
    """
    return curve_of(FlowRecord.of(discharge, time), method, m)


def curve_of(record: FlowRecord, method: Method = "default", m: float | None = None) -> DurationCurve:
    if method not in get_args(Method):
        raise InputError(f"method must be one of {', '.join(get_args(Method))}; got {method!r}")
    if m is not None and method != "published":
        raise InputError(f"the index m can be set for the published method only, not for {method}")
    quantile, parameters = _form(record.ascending, method, PUBLISHED_INDEX if m is None else m)
    return DurationCurve(method, parameters, record, quantile)


def _form(ascending: Floats, method: Method, m: float) -> Form:
    if method == "empirical":
        return partial(observed_discharge, ascending), {}
    if method == "default":
        power = PowerCurve.fit(ascending)
        return power.discharge, asdict(power)
    least, mean = float(ascending[0]), float(np.clip(ascending.mean(), ascending[0], ascending[-1]))
    if method == "shannon":
        return ShannonCurve(least, mean).discharge, {"lower": least, "m": 1.0}
    bounded = BoundedCurve.through(least, mean, ascending[-1], float(positive(m, "the index m")))
    lower, upper = (float(least + bounded.width * end) for end in bounded.density.support)
    density = bounded.density
    parameters = {"m": float(m), "shape": float(density.shape), "cut_off": bool(density.cut_off)}
    return bounded.discharge, {"lower": lower, "upper": upper, **parameters}


def _invert(curve: Floats, flows: Floats) -> Floats:
    """The largest exceedance at which a curve, given in rising order at _INVERTED_AT, reaches each flow."""
    above = np.clip(np.searchsorted(curve, flows), 1, len(curve) - 1)
    rise = curve[above] - curve[above - 1]
    part = np.clip((flows - curve[above - 1]) / np.where(rise > 0, rise, 1), 0, 1)
    shares = _INVERTED_AT[above - 1] + part * (_INVERTED_AT[above] - _INVERTED_AT[above - 1])
    return np.where(flows <= curve[0], 1.0, np.where(flows > curve[-1], 0.0, shares))
