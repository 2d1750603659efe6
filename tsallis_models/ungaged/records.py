"""The gauges' daily flows on one calendar."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.duration.record import FlowRecord

# Single precision holds more figures than any gauge measures, and halves a region's memory.
Singles = NDArray[np.float32]

# Scores are worked out when needed, and those of the gauges last used are kept.
_SCORES_KEPT = 600


class DailySeries(NamedTuple):
    """One gauge's values on consecutive days, with NaN for a missing one."""

    first_day: np.datetime64
    values: Singles

    @classmethod
    def of(cls, record: FlowRecord) -> Self:
        days = (record.dates() - record.dates()[0]).view(np.int64)
        values = np.full(days[-1] + 1, np.nan, np.float32)
        values[days] = record.flows
        return cls(record.dates()[0], values)

    @classmethod
    def trimmed(cls, first_day: np.datetime64, values: Singles) -> Self:
        first, last = np.flatnonzero(~np.isnan(values))[[0, -1]]
        return cls(first_day + first, values[first : last + 1].copy())


class DailyRecords:
    """The gauges' daily flows in m3/s. Each takes memory for its own years alone.

    Days are counted from the first of any gauge.
    """

    def __init__(self, series: Sequence[DailySeries]) -> None:
        self.series, self.first_day = series, min(each.first_day for each in series)
        self.starts = np.array([each.first_day - self.first_day for each in series]).view(np.int64)
        self.ends = self.starts + [len(each.values) for each in series]
        self.every_day = np.arange(self.ends.max())
        self._scores: dict[int, Singles] = {}

    @classmethod
    def of(cls, records: Iterable[FlowRecord]) -> Self:
        return cls([DailySeries.of(record) for record in records])

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, gauges: Any) -> Self:
        rows = np.arange(len(self))[gauges].tolist()
        chosen = type(self)([self.series[row] for row in rows])
        chosen._scores = {new: self._scores[row] for new, row in enumerate(rows) if row in self._scores}
        return chosen

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex((self.first_day + self.every_day).astype("datetime64[ns]"), name="date")

    @cached_property
    def days_recorded(self) -> Rows:
        return np.array([np.count_nonzero(~np.isnan(each.values)) for each in self.series])

    @property
    def flows(self) -> Singles:
        """Gauges x every day. For a large region, ask for a gauge at a time."""
        return np.array([self.flows_of(gauge) for gauge in range(len(self))])

    @property
    def scores(self) -> Singles:
        """Likewise."""
        return np.array([self.scores_of(gauge) for gauge in range(len(self))])

    def flows_of(self, gauge: int, days: Rows | None = None) -> Singles:
        """On these days, which are in order, or else on every day."""
        return self._on(days, gauge, self.series[gauge].values)

    def scores_of(self, gauge: int, days: Rows | None = None) -> Singles:
        """Each day's place on its gauge's own duration curve, as a standard normal variate."""
        scores = self._scores.pop(gauge, None)
        if scores is None:
            scores = normal_scores(self.series[gauge].values).astype(np.float32)
        self._scores[gauge] = scores
        if len(self._scores) > _SCORES_KEPT:
            del self._scores[next(iter(self._scores))]
        return self._on(days, gauge, scores)

    def monthly_scores(self) -> Floats:
        """Gauges x months, January first: the mean score, which is least in the season of low flow."""
        months, means = self.dates.month.to_numpy() - 1, np.empty((len(self), 12))
        for gauge in range(len(self)):
            days = self.recorded_days(gauge)
            totals = np.bincount(months[days], self.scores_of(gauge, days), 12)
            means[gauge] = totals / np.maximum(np.bincount(months[days], minlength=12), 1)
        return means

    def recorded_days(self, gauge: int) -> Rows:
        return self.starts[gauge] + np.flatnonzero(~np.isnan(self.series[gauge].values))

    def record(self, gauge: int) -> FlowRecord:
        days = self.recorded_days(gauge)
        return FlowRecord(self.flows_of(gauge, days).astype(float), self.first_day + days)

    def _on(self, days: Rows | None, gauge: int, values: Singles) -> Singles:
        start, end = self.starts[gauge], self.ends[gauge]
        result = np.full(len(self.every_day if days is None else days), np.nan, np.float32)
        if days is None:
            result[start:end] = values
        else:
            within = slice(*np.searchsorted(days, [start, end]))
            result[within] = values[days[within] - start]
        return result


def normal_scores(values: NDArray[Any]) -> Floats:
    """From the Weibull position rank/(n + 1). Equal values share their mean rank, and NaN stays NaN."""
    days, scores = np.flatnonzero(~np.isnan(values)), np.full(len(values), np.nan)
    order = days[_ascending_order(values[days])]
    edges = np.flatnonzero(np.diff(values[order], prepend=-np.inf, append=np.inf))
    scores[order] = np.repeat(ndtri((edges[:-1] + edges[1:] + 1) / (2 * len(days) + 2)), np.diff(edges))
    return scores


def _ascending_order(values: NDArray[Any]) -> Rows:
    """Flows that are not negative sort as their bits do, and NumPy is far quicker at sixteen bits a time."""
    if values.dtype != np.float32 or np.signbit(values).any():
        return np.argsort(values)
    bits = values.view(np.uint32)
    return np.lexsort([bits.astype(np.uint16), (bits >> 16).astype(np.uint16)])
