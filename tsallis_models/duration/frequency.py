"""How often a river falls how low: the frequency curve of its yearly n-day low flows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions
from tsallis_models._results import Result, frame_like
from tsallis_models.duration.log_pearson import LogPearson
from tsallis_models.duration.low_flow_bands import log_pearson_band
from tsallis_models.duration.low_flows import (
    MIN_YEARS,
    least_in_spells,
    running_means,
    whole_days,
    yearly_chance,
)
from tsallis_models.duration.record import FlowRecord, Integers
from tsallis_models.duration.season import APRIL, WHOLE_YEAR, Season
from tsallis_models.findings import Catalogue

# A Kolmogorov-Smirnov distance, times the root of the years, that a sound fit seldom reaches.
_POOR_DISTANCE = 1.0
# Rounding ties the lows of many years, so a difference in flow under this share does not count.
_NEGLIGIBLE = 0.05

CODES = Catalogue("Design low flows")
CODES.add(
    "short_record",
    "note",
    f"Fewer than {MIN_YEARS} climatic years are complete, so no design flow is given.",
    "The record has under ten climatic years with no day missing.",
)
CODES.add(
    "poor_fit",
    "warning",
    f"The Kolmogorov-Smirnov distance is over {_POOR_DISTANCE:g}/√n for n years. Differences in flow of "
    f"under {_NEGLIGIBLE:.0%} do not count.",
    "The log-Pearson III distribution does not follow the yearly lows. See the frequency plot.",
)
CODES.add(
    "drought_left_out",
    "warning",
    f"An incomplete year has a low that is over {_NEGLIGIBLE:.0%} below that of every complete year.",
    "The lowest flow on record is in an incomplete year, which is left out of the fit.",
)
CODES.add("zero_flows", "note", "A yearly low is zero.", "The low of some years is zero.")
CODES.add(
    "reverse_flow",
    "warning",
    "A yearly low is negative.",
    "The low of some years is a reverse flow, which counts as zero.",
)
CODES.add(
    "split_season",
    "warning",
    "The first month of the climatic year is one of the season's, but not its first.",
    "The climatic year begins within the season, so each low draws on parts of two seasons. "
    "Begin the year in another month.",
)


@dataclass(frozen=True, eq=False)
class LowFlowFrequency(Result):
    """The yearly n-day low flows and their log-Pearson III distribution, from ``low_flow_frequency``.

    Attributes
    ----------
    days : int
        The number of consecutive days that are averaged.
    climatic_years, lows : ndarray
        Each complete year, named for the calendar year in which it ends, and its low in the unit given.

    Examples
    --------
    >>> dates = pd.date_range("2000-04-01", "2005-03-31")
    >>> frequency = low_flow_frequency(dates.month, dates, days=30)
    >>> frequency
    LowFlowFrequency(days=30, n_years=5, flags=('short_record',))
    >>> print(frequency.discharge(5))
    nan
    """

    days: int
    climatic_years: Integers
    lows: Floats
    _lowest_left_out: float = field(repr=False)
    _season: Season = field(default=WHOLE_YEAR, repr=False)

    _catalogue = CODES

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """Codes for what is unusual about the lows or the fit. ``findings`` explains each."""
        if len(self.lows) < MIN_YEARS:
            return ("short_record",)
        raised = {
            "poor_fit": self._fits_poorly(),
            "drought_left_out": self._leaves_out_drought,
            "zero_flows": (self.lows == 0).any(),
            "reverse_flow": (self.lows < 0).any(),
            "split_season": self._season.is_split,
        }
        return tuple(name for name, holds in raised.items() if holds)

    def discharge(self, years: ArrayLike) -> Floats:
        """The low flow of each recurrence interval, in years above 1. NaN for a short record."""
        chance = yearly_chance(years)
        if len(self.lows) < MIN_YEARS:
            return np.full(chance.shape, np.nan)[()]
        return self._fit.quantile(chance)[()]

    def interval(self, years: ArrayLike, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper confidence limits of ``discharge``, from a seeded bootstrap.

        They allow for the record's length and for runs of dry years, but not for a trend.
        """
        chance, confidence = yearly_chance(years), float(open_fractions(level, "level"))
        limits = np.full((2, chance.size), np.nan)
        if len(self.lows) >= MIN_YEARS:
            limits = log_pearson_band(self._fit, chance.ravel(), confidence)
        lower, upper = limits.reshape(2, *chance.shape)
        return lower, upper

    def to_frame(self, years: ArrayLike = (2, 5, 10, 20)) -> pd.DataFrame:
        """A row for each of ``recurrence_years``, with ``discharge`` and its 95% ``lower`` and ``upper``."""
        lower, upper = self.interval(years)
        columns = {"discharge": self.discharge(years), "lower": lower, "upper": upper}
        return frame_like(years, {"recurrence_years": years, **columns})

    def _summary(self) -> Mapping[str, Any]:
        season = {} if self._season == WHOLE_YEAR else {"season": self._season.name}
        return {"days": self.days, **season, "n_years": len(self.lows)}

    @property
    def _leaves_out_drought(self) -> bool:
        return bool(max(self._lowest_left_out, 0) < (1 - _NEGLIGIBLE) * self.lows.min(initial=np.inf))

    @cached_property
    def _fit(self) -> LogPearson:
        return LogPearson.of(self.lows)

    def _fits_poorly(self) -> bool:
        lows, count = np.sort(np.maximum(self.lows, 0)), len(self.lows)
        distance, ranks = _POOR_DISTANCE / np.sqrt(count), np.arange(count)
        chances = np.array([(ranks + 1) / count - distance, ranks / count + distance])
        inside = (chances > 0) & (chances < 1)
        least, most = np.where(inside, self._fit.quantile(np.where(inside, chances, 0.5)), np.nan)
        return bool(((lows < (1 - _NEGLIGIBLE) * least) | (lows > (1 + _NEGLIGIBLE) * most)).any())


def low_flow_frequency(
    discharge: ArrayLike,
    dates: ArrayLike | None = None,
    days: int = 7,
    *,
    months: Sequence[int] | None = None,
    first_month: int = APRIL,
) -> LowFlowFrequency:
    """The n-day low flow of any recurrence interval, with its confidence interval and flags.

    Parameters
    ----------
    discharge : array_like
        Daily mean flows, in any one unit. NaN marks a missing day.
    dates : array_like of dates, optional
        The date of each flow. A Series indexed by date needs none.
    days : int
        The number n of consecutive days that are averaged, from 1 to 365.
    months : sequence of int, optional
        For a seasonal low flow, its calendar months, such as (12, 1, 2). By default, the whole year.
    first_month : int
        The month in which the climatic year begins.

    Returns
    -------
    LowFlowFrequency
        Its flows are those of ``low_flow``, which gives the formula, in the unit of ``discharge``.

    Examples
    --------
    >>> dates = pd.date_range("2000-04-01", "2020-03-31")
    >>> flows = np.random.default_rng(0).lognormal(2, 1, len(dates))
    >>> low_flow_frequency(flows, dates).to_frame([2, 10]).round(1)
       recurrence_years  discharge  lower  upper
    0                 2        3.3    3.0    3.7
    1                10        2.6    2.0    2.9
    """
    season = Season.of(months, first_month)
    return frequencies_of(FlowRecord.of(discharge, dates), [whole_days(days, season)], season)[0]


def frequencies_of(record: FlowRecord, spans: Sequence[int], season: Season) -> list[LowFlowFrequency]:
    """One for each span of days."""
    years, first, end = season.spells(record)
    edges = np.concatenate([[0], np.stack([first, end], axis=-1).ravel(), [len(record.flows)]])
    left_out = np.repeat(np.arange(len(edges) - 1) % 2 == 0, np.diff(edges))
    # Days with the same number have no gap between them, and no month outside the season.
    run = record.dates().view(np.int64) - np.arange(len(left_out))
    if not season.is_whole_year:
        outside = ~record.in_months(season.months)
        run = run + np.cumsum(outside | np.roll(outside, 1))
        left_out &= ~outside
    frequencies = []
    for days in spans:
        means = running_means(record, days)
        # A spell that straddles two complete years belongs to neither, but nothing was left out.
        starts = np.flatnonzero(left_out[days - 1 :] | left_out[: len(means)])
        lowest = float(means[starts[run[starts + days - 1] == run[starts]]].min(initial=np.inf))
        frequencies.append(
            LowFlowFrequency(days, years, least_in_spells(means, days, first, end), lowest, season)
        )
    return frequencies
