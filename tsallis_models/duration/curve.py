"""The flow duration curve of one record."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, as_floats, open_fractions, positive, probabilities
from tsallis_models._results import Result, frame_like
from tsallis_models.duration.bands import has_bands, quantile_band
from tsallis_models.duration.flags import CODES, LOW_FLOW_PERCENTS, curve_findings
from tsallis_models.duration.forms import PUBLISHED_INDEX, BoundedCurve, ShannonCurve
from tsallis_models.duration.power import FLOOD_INDEX, PowerDurationCurve
from tsallis_models.duration.record import FlowRecord, YearType, observed_discharge
from tsallis_models.duration.scores import SCORED_AT, score_curves
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding

Method = Literal["default", "tsallis_power", "published", "shannon", "empirical"]
Form = tuple[Callable[[Floats], Floats], dict[str, float]]
Solver = Callable[[Sequence[tuple[float, float, float]], float], list[BoundedCurve]]

# Exceedances from 1e-9 to 1 - 1e-9, on which a fitted curve is inverted.
_INVERTED_AT = 1 / (1 + np.exp(np.linspace(-21, 21, 4001)))


@dataclass(frozen=True, eq=False)
class DurationCurve(Result):
    """The flow equalled or exceeded for each share of the time, from ``fit_duration_curve``.

    Flows are in the unit that was given. Exceedances are fractions, so Q90 is ``discharge(0.9)``.

    Attributes
    ----------
    method : str
        How the curve was made. ``"tsallis_power"`` is reported as ``"default"``.
    parameters : mapping
        The terms of the method's formula: see ``fit_duration_curve``.

    Examples
    --------
    >>> curve = fit_duration_curve([0, 2, 4, 6, 8, 10, 12, 14, 16], method="empirical")
    >>> curve
    DurationCurve(method='empirical', n_days=9, mean=8, flags=('short_record', 'zero_flows'))
    >>> curve.flag_messages["zero_flows"]
    'The stream has no flow on some days.'
    >>> curve.to_frame([0.1, 0.5])
       exceedance  discharge  observed  lower  upper
    0         0.1       16.0      16.0    NaN    NaN
    1         0.5        8.0       8.0    NaN    NaN
    """

    method: Method
    parameters: Mapping[str, float]
    _record: FlowRecord = field(repr=False)
    _quantile: Callable[[Floats], Floats] = field(repr=False)
    _scores: Callable[[], Mapping[str, float]] | None = field(default=None, repr=False)

    _catalogue = CODES

    @property
    def n_days(self) -> int:
        """The number of days with a valid flow."""
        return len(self._record.flows)

    @property
    def mean(self) -> float:
        """The record's mean flow, which every method keeps."""
        return self._record.mean

    @property
    def zero_share(self) -> float:
        """The share of the days that have no flow."""
        return float(np.mean(self._record.flows == 0))

    @cached_property
    def statistics(self) -> Mapping[str, float]:
        """nse, log_nse, log_error, r2, bias and rmse against the observed quantiles from 1% to 99%."""
        return self._scores() if self._scores else _Scores([self._record], [self._quantile]).of(0)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What is unusual about the record or the fit."""
        low_flows = self._quantile(LOW_FLOW_PERCENTS / 100)
        return tuple(curve_findings(self._record, self.statistics, self.parameters, low_flows))

    @property
    def flags(self) -> tuple[str, ...]:
        """The codes of the ``findings``."""
        return tuple(finding.code for finding in self.findings)

    def discharge(self, exceedance: ArrayLike) -> Floats:
        """The flow equalled or exceeded for each share of the time, given as a fraction from 0 to 1."""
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
        """The confidence interval of the river's long-term flow at each exceedance.

        It comes from a seeded bootstrap of whole years, so it needs dates and three years of flows. It
        allows for runs of wet or dry years and for droughts worse than the record's, but not for a trend.
        It is widened to hold the curve where that strays from the record.

        Parameters
        ----------
        exceedance : array_like
            Shares of the time, from 0 to 1.
        level : float
            The confidence level.
        year_type : {"water", "calendar"}
            The years that are resampled.

        Returns
        -------
        lower, upper : ndarray
            The limits, in the unit of the flows.
        """
        p, confidence = probabilities(exceedance, "exceedance"), float(open_fractions(level, "level"))
        lower, upper = quantile_band(self._record, p, confidence, year_type)
        own = self._quantile(p)
        return np.minimum(lower, own), np.maximum(upper, own)

    def to_frame(self, exceedance: ArrayLike | None = None) -> pd.DataFrame:
        """The curve beside the record, by default at 15 exceedances from 0.01 to 0.99.

        The columns are ``exceedance``, ``discharge`` (this curve), ``observed``, and ``lower`` and ``upper``
        (the 95% ``interval``, NaN without dates or under three years). A Series keeps its index.
        """
        p = probabilities(SCORED_AT if exceedance is None else exceedance, "exceedance").ravel()
        banded = self._record.days is not None and has_bands(self._record, "water")
        lower, upper = self.interval(p) if banded else (np.full(p.size, np.nan),) * 2
        columns = {"discharge": self._quantile(p), "observed": observed_discharge(self._record.ascending, p)}
        return frame_like(exceedance, {"exceedance": p, **columns, "lower": lower, "upper": upper})

    def _summary(self) -> Mapping[str, Any]:
        return {"method": self.method, "n_days": self.n_days, "mean": self.mean}


def fit_duration_curve(
    discharge: ArrayLike, time: ArrayLike | None = None, *, method: Method = "default", m: float | None = None
) -> DurationCurve:
    """Fit a flow duration curve to a gauge's daily flows.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    time : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
        Dates serve the confidence interval, and the checks for missing seasons and repeated days.
    method : {"default", "tsallis_power", "published", "shannon", "empirical"}
        The form of the curve: see the notes. ``"tsallis_power"`` names the default for what it is.
    m : float, optional
        The entropy index of the published curve, which is 3 unless given.

    Returns
    -------
    DurationCurve
        Its flows are in the unit of ``discharge``. Read its ``findings`` before using it.

    Warns
    -----
    UserWarning
        If several values share a date. They count as one day, with their mean.

    Notes
    -----
    With p the exceedance and z the quantile function of ``entropy.BoundedDensity``, the default is

        Q(p) = lower + (upper - lower) z(1 - p)^d,

    where the index m and the power d are fitted, and the record's mean is kept. The published curve has
    d = 1 and spans the record's extremes. The Shannon curve is Q(p) = min - (mean - min) ln p. The
    empirical curve is the record itself, at the Weibull positions p = rank/(n + 1).

    References
    ----------
    Singh, Cui and Byrd (2014), Tsallis entropy-based flow duration curve; Singh (2016), chapter 12.

    Examples
    --------
    >>> days = pd.date_range("2000-10-01", "2010-09-30")
    >>> flows = pd.Series(np.random.default_rng(0).lognormal(2, 1, len(days)), days)
    >>> curve = fit_duration_curve(flows)
    >>> curve.discharge([0.1, 0.5, 0.9]).round(1)
    array([26.1,  7.3,  2. ])
    >>> print(curve.exceedance(20).round(2))
    0.15
    """
    return curve_of(FlowRecord.of(discharge, time), method, m)


def curve_of(record: FlowRecord, method: Method = "default", m: float | None = None) -> DurationCurve:
    return curves_of([record], method, m, _one_by_one)[0]


def curves_of(
    records: Sequence[FlowRecord],
    method: Method = "default",
    m: float | None = None,
    through: Solver = BoundedCurve.through_each,
) -> list[DurationCurve]:
    """Each record's curve. They share the calls for roots and scores, which cost more than their work."""
    if method not in get_args(Method):
        raise InputError(f"method must be one of {', '.join(get_args(Method))}; got {method!r}")
    if m is not None and method != "published":
        raise InputError(f"the index m can be set for the published method only, not for {method}")
    method = "default" if method == "tsallis_power" else method
    forms = _forms(
        [record.ascending for record in records], method, PUBLISHED_INDEX if m is None else m, through
    )
    scores = _Scores(records, [quantile for quantile, _ in forms])
    return [
        DurationCurve(method, parameters, record, quantile, partial(scores.of, row))
        for row, (record, (quantile, parameters)) in enumerate(zip(records, forms, strict=True))
    ]


@dataclass(frozen=True, eq=False)
class _Scores:
    """Those of a batch of curves, all found when the first is asked for."""

    records: Sequence[FlowRecord]
    quantiles: Sequence[Callable[[Floats], Floats]]

    def of(self, row: int) -> dict[str, float]:
        return {name: float(values[row]) for name, values in self._all.items()}

    @cached_property
    def _all(self) -> dict[str, Floats]:
        fitted = np.array([quantile(SCORED_AT) for quantile in self.quantiles])
        observed = np.array([observed_discharge(record.ascending, SCORED_AT) for record in self.records])
        return score_curves(fitted, observed, [record.mean for record in self.records])


def _forms(records: Sequence[Floats], method: Method, m: float, through: Solver) -> list[Form]:
    """Of records whose flows are sorted."""
    if method == "empirical":
        return [(partial(observed_discharge, ascending), {}) for ascending in records]
    if method == "default":
        powers = [PowerDurationCurve.fit(ascending) for ascending in records]
        floods = through([power.flood_ends for power in powers], FLOOD_INDEX)
        return [
            (partial(power.discharge, own), dict(vars(power)))
            for power, own in zip(powers, floods, strict=True)
        ]
    ends = [(float(q[0]), float(min(max(q.mean(), q[0]), q[-1])), float(q[-1])) for q in records]
    if method == "shannon":
        return [(ShannonCurve(least, mean).discharge, {"lower": least, "m": 1.0}) for least, mean, _ in ends]
    return [_published(each) for each in through(ends, float(positive(m, "the index m")))]


def _one_by_one(ends: Sequence[tuple[float, float, float]], m: float) -> list[BoundedCurve]:
    """For a lone curve, the solver of a batch takes longer to start than the whole fit."""
    return [BoundedCurve.through(*each, m) for each in ends]


def _published(bounded: BoundedCurve) -> Form:
    density = bounded.density
    lower, upper = (float(bounded.minimum + bounded.width * end) for end in density.support)
    parameters = {"m": float(density.m), "shape": float(density.shape), "cut_off": bool(density.cut_off)}
    return bounded.discharge, {"lower": lower, "upper": upper, **parameters}


def _invert(curve: Floats, flows: Floats) -> Floats:
    """The largest exceedance at which a curve, given in rising order at _INVERTED_AT, reaches each flow."""
    above = np.clip(np.searchsorted(curve, flows), 1, len(curve) - 1)
    rise = curve[above] - curve[above - 1]
    part = np.clip((flows - curve[above - 1]) / np.where(rise > 0, rise, 1), 0, 1)
    shares = _INVERTED_AT[above - 1] + part * (_INVERTED_AT[above] - _INVERTED_AT[above - 1])
    return np.where(flows <= curve[0], 1.0, np.where(flows > curve[-1], 0.0, shares))
