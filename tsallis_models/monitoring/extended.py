"""An extended record: its figures, their bands, and what may be found of it."""

import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from tsallis_models._arrays import Floats, open_fractions, probabilities
from tsallis_models._results import Result
from tsallis_models.duration.low_flows import MIN_YEARS, low_flow, yearly_chance
from tsallis_models.duration.record import TABULATED_PERCENTS, FlowRecord, observed_discharge
from tsallis_models.findings import Catalogue, Finding

# Below this correlation, an extended curve at CAMELS gauges was no better than the recorded one.
MIN_CORRELATION, GOOD_CORRELATION = 0.7, 0.8
MIN_SHARED_DAYS = 270
# A neighbour must add this many days for each that the gauge has.
MIN_GAIN = 0.25
# An estimated day is never below zero, so more reverse flow than this would be lost from the curve.
MOST_REVERSED = 0.01
TABULATED_AT = TABULATED_PERCENTS / 100
# A standard error's parts, fitted to CAMELS gauges that were cut short: the residuals' spread over the root
# of the years shared, their spread again for the drift of decades, and the distance from the recorded curve.
_SAMPLING, _DRIFT, _SHIFT = 0.4, 0.2, 0.15
# It grows by this share for each squared normal score below the median. Errors follow Student's t.
_LOW_FLOW_GROWTH, _FREEDOM = 0.18, 5

CODES = Catalogue("Extended records")
EXTENDED = CODES.add(
    "extended",
    "note",
    "The figures rest partly on days that were estimated from other gauges.",
    "Extended: {estimated:count day} from {first} to {last} are estimated from {donors}.",
)
NO_LONGER_NEIGHBOUR = CODES.add(
    "no_longer_neighbour",
    "grave",
    f"No gauge shares {MIN_SHARED_DAYS} days with the record and adds {MIN_GAIN:.0%} to its length, or the "
    "gauge has no position, or its flow never varies. Nothing is given.",
    "The record is not extended: no gauge known to be near both shares nine months of varying flow "
    "with it and adds enough other days.",
)
NO_CORRELATED_NEIGHBOUR = CODES.add(
    "no_correlated_neighbour",
    "grave",
    f"No longer record nearby has a correlation of {MIN_CORRELATION} with it, in ln Q. Nothing is given.",
    "The record is not extended: its best correlation with a longer one is {correlation:.2f}, at {station}, "
    f"and {MIN_CORRELATION} is needed.",
)
REVERSED = CODES.add(
    "reversed_not_extended",
    "grave",
    f"The flow is below zero on over {MOST_REVERSED:.0%} of the days. Nothing is given.",
    "The record is not extended: its flow is reversed for {share:.0%} of the time, as in a tidal reach.",
)
WEAK_CORRELATION = CODES.add(
    "weakly_correlated",
    "warning",
    f"The best correlation with a longer record is under {GOOD_CORRELATION}.",
    "The best correlation with a longer record is only {correlation:.2f}, so extending gains little. "
    "Look for a dam, a diversion or a spring.",
)
SEASONAL = CODES.add(
    "extended_across_seasons",
    "warning",
    "The gauge ran beside its donors only in some months of the year.",
    "The gauge ran beside its donors in only {months:count month} of the year, so flows in the others are a "
    "guess, and the bands are too narrow.",
)
FEW_YEARS = CODES.add(
    "extended_too_short",
    "warning",
    f"Even extended, the record has under {MIN_YEARS} complete climatic years.",
    "Even extended, the record has only {years:count complete climatic year}, so it gives no design low flow "
    "and its curve is not that of the long term.",
)


class Spread(NamedTuple):
    """What the bands are made from, in ln(Q + offset)."""

    offset: float
    years: float
    """Shared with the donors."""
    residuals: Floats
    """At each tabulated exceedance, the typical error of an estimated day."""
    shifts: Floats
    """At each, how far the extended curve lies from the recorded one."""


@dataclass(frozen=True, eq=False)
class ExtendedRecord(Result):
    """A gauge's recorded days with estimated ones, from ``RegionalFlows.extend``. Flows are in m3/s.

    Where no neighbour is well enough correlated, ``findings`` says so, no day is estimated, and each method
    warns and gives NaN.

    Examples
    --------
    >>> from tsallis_models import fit_regional_flows
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> days = pd.date_range("2001-01-01", "2012-12-31")
    >>> runoff = pd.Series(0.02 + 0.01 * np.sin(np.arange(len(days)) / 58), days)
    >>> region = fit_regional_flows(sites, {0: runoff * 10, 1: runoff["2010":] * 20, 2: runoff * 40})
    >>> extended = region.extend(1)
    >>> extended.discharge([0.5, 0.9]).round(2), round(extended.low_flow(days=7, years=10), 2)
    (array([0.4 , 0.21]), 0.2)
    >>> int(extended.to_frame()["estimated"].sum())
    3287
    """

    _record: FlowRecord = field(repr=False)
    _estimated: np.ndarray = field(repr=False)
    _findings: tuple[Finding, ...] = field(repr=False)
    correlation: float = np.nan
    """Of ln Q, with the best of the longer records."""
    donors: tuple[Any, ...] = ()
    """The stations that the estimates come from, the most weighty first."""
    _spread: Spread | None = field(default=None, repr=False)

    _shown = ("correlation", "n_estimated")
    _catalogue = CODES

    @property
    def findings(self) -> tuple[Finding, ...]:
        """That it is extended and from where, or why it is not; and any doubts."""
        return self._findings

    @property
    def flags(self) -> tuple[str, ...]:
        """The codes of the findings that are more than notes."""
        return tuple(finding.code for finding in self._findings if finding.severity != "note")

    @property
    def n_estimated(self) -> int:
        """How many days are estimated."""
        return int(self._estimated.sum())

    def discharge(self, exceedance: ArrayLike) -> Floats:
        """The long-term flow that is exceeded with each probability."""
        return (
            observed_discharge(self._record.ascending, probabilities(exceedance, "exceedance"))
            * self._given()
        )

    def interval(self, exceedance: ArrayLike, level: float = 0.9) -> tuple[Floats, Floats]:
        """(lower, upper) for the quantiles that the gauge would have shown, had it run on all these days."""
        return self._band(self.discharge(exceedance), probabilities(exceedance, "exceedance"), level)

    def low_flow(self, days: int = 7, years: float = 10) -> float:
        """The long-term design low flow nQT. NaN with the finding extended_too_short."""
        return low_flow(self._record.flows, self._record.days, days, years) * self._given()

    def low_flow_interval(self, days: int = 7, years: float = 10, level: float = 0.9) -> tuple[float, float]:
        """(lower, upper) for the nQT that the gauge would have shown, had it run on all these days."""
        flow = np.array(self.low_flow(days, years))
        # Its rough place on the curve: the chance of such a year, times the length of a drought.
        place = 1 - yearly_chance(years) * (days + 30) / 365
        lower, upper = self._band(flow, place, level)
        return float(lower), float(upper)

    def to_frame(self) -> pd.DataFrame:
        """By date: ``discharge_m3s``, and whether it is ``estimated``. Recorded days are unchanged."""
        dates = pd.DatetimeIndex(self._record.dates().astype("datetime64[ns]"), name="date")
        return pd.DataFrame({"discharge_m3s": self._record.flows, "estimated": self._estimated}, dates)

    def _given(self) -> float:
        if self._spread is None:
            warnings.warn(self._findings[0].message, stacklevel=3)
        return np.nan if self._spread is None else 1.0

    def _band(self, flows: Floats, place: Floats, level: float) -> tuple[Floats, Floats]:
        quantile = stdtrit(_FREEDOM, (1 + float(open_fractions(level, "level"))) / 2)
        if self._spread is None:
            return flows, flows
        offset, years, residuals, shifts = self._spread
        variance = residuals**2 * (_SAMPLING**2 / years + _DRIFT**2) * self._estimated.mean() ** 2
        error = np.interp(place, TABULATED_AT, np.sqrt(variance + (_SHIFT * shifts) ** 2))
        factor = np.exp(quantile * error * (1 + _LOW_FLOW_GROWTH * np.clip(ndtri(place), 0, 3) ** 2))
        lower = np.maximum((flows + offset) / factor - offset, np.minimum(flows, 0))
        return np.minimum(lower, flows), np.maximum((flows + offset) * factor - offset, flows)
