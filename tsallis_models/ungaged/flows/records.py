"""The gauges' daily flows on one calendar."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord

# Single precision holds more figures than any gauge measures, and halves a region's memory.
Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class DailyRecords:
    first_day: np.datetime64
    flows: Singles
    """Gauges x consecutive days, in m3/s, with NaN for a missing day."""

    @classmethod
    def of(cls, records: Sequence[FlowRecord]) -> Self:
        first = min(record.dates()[0] for record in records)
        span = max(record.dates()[-1] for record in records) - first
        flows = np.full((len(records), span.astype(int) + 1), np.nan, np.float32)
        for row, record in zip(flows, records, strict=True):
            row[(record.dates() - first).view(np.int64)] = record.flows
        return cls(first, flows)

    def __getitem__(self, gauges: Any) -> Self:
        chosen = type(self)(self.first_day, self.flows[gauges])
        chosen.__dict__["scores"] = self.scores[gauges]
        return chosen

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        days = self.first_day + np.arange(self.flows.shape[1])
        return pd.DatetimeIndex(days.astype("datetime64[ns]"), name="date")

    @cached_property
    def scores(self) -> Singles:
        """Each day's place on its gauge's own duration curve, as a standard normal variate."""
        scores = np.empty_like(self.flows)
        for gauge, flows in enumerate(self.flows):
            scores[gauge] = normal_scores(flows)
        return scores

    def monthly_scores(self) -> Floats:
        """Gauges x months, January first: the mean score, which is least in the season of low flow."""
        months = np.eye(12, dtype=np.float32)[self.dates.month - 1]
        return (
            np.nan_to_num(self.scores) @ months / np.maximum(np.isfinite(self.scores) @ months, 1)
        ).astype(float)

    def record(self, gauge: int) -> FlowRecord:
        days = np.flatnonzero(~np.isnan(self.flows[gauge]))
        return FlowRecord(self.flows[gauge, days].astype(float), self.first_day + days)


def normal_scores(values: NDArray[Any]) -> Floats:
    """From the Weibull position rank/(n + 1). Equal values share their mean rank, and NaN stays NaN."""
    days, scores = np.flatnonzero(~np.isnan(values)), np.full(len(values), np.nan)
    order = days[np.argsort(values[days])]
    edges = np.flatnonzero(np.diff(values[order], prepend=-np.inf, append=np.inf))
    scores[order] = np.repeat(ndtri((edges[:-1] + edges[1:] + 1) / (2 * len(days) + 2)), np.diff(edges))
    return scores
