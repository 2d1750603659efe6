"""A short or discontinued record, carried over the years of its longer neighbours."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tsallis_models._arrays import Floats
from tsallis_models.duration.low_flows import MIN_YEARS, yearly_lows
from tsallis_models.duration.record import FlowRecord, observed_discharge
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.findings import Finding
from tsallis_models.monitoring.extended import (
    EXTENDED,
    FEW_YEARS,
    GOOD_CORRELATION,
    MIN_CORRELATION,
    MIN_GAIN,
    MIN_SHARED_DAYS,
    MOST_REVERSED,
    NO_CORRELATED_NEIGHBOUR,
    NO_LONGER_NEIGHBOUR,
    REVERSED,
    SEASONAL,
    TABULATED_AT,
    WEAK_CORRELATION,
    ExtendedRecord,
    Spread,
)
from tsallis_models.monitoring.gaps import correlation_across_gaps, fill_gaps
from tsallis_models.spatial.sphere import distances_km, unit_vectors

_NEIGHBOURS, _DONORS = 20, 12
# The ridge, as days of evidence that a donor at the usual distance is of no use. Far ones get more.
_RIDGE_DAYS = 300.0
_RECESSION_DAYS = 30
# Of the straight line, beside the curve through the quantiles, which follows the chance of a few years.
_STRAIGHT_SHARE = 0.3
_MAPPED_AT = ndtr(np.linspace(-2.5, 2.5, 21))
# Of the regional model's curve, after the gauge's days have updated it.
_REGIONAL_SHARE = 0.5
# Beyond this many recorded years, that curve adds nothing.
_REGIONAL_YEARS = 10
# A gauge is short if it has under this share of the days that the longest quarter of the gauges reach.
_SHORT_SHARE, _DISCONTINUED_YEARS = 2 / 3, 10

RegionalCurve = Callable[[str, FlowRecord, Collection[str]], Floats | None]
"""From a station's id and record, its tabulated curve by a model without it or the further ids."""


@dataclass(frozen=True, eq=False)
class Extender:
    gauges: pd.DataFrame
    """By station id: ``longitude``, ``latitude``, ``first_date``, ``last_date`` and ``n_days``."""
    record_of: Callable[[str], FlowRecord | None]
    """Gives recorded days only, so that no estimate ever rests on another."""
    regional_curve: RegionalCurve | None = None

    @cached_property
    def short(self) -> pd.Index:
        """The gauges that lack much of the network's period: the short ones and those long discontinued."""
        days, last = self.gauges["n_days"], self.gauges["last_date"]
        is_closed = last < last.quantile(0.75) - pd.DateOffset(years=_DISCONTINUED_YEARS)
        return self.gauges.index[(days < _SHORT_SHARE * days.quantile(0.75)) | is_closed]

    @cached_property
    def _placed(self) -> pd.DataFrame:
        return self.gauges.dropna(subset=["longitude", "latitude"])

    def extend(self, station: str, record: FlowRecord | None = None) -> ExtendedRecord:
        record, distance_km = record or self.record_of(station), self._longer_neighbours(station)
        assert record is not None
        neighbours = {name: found for name in distance_km.index if (found := self.record_of(name))}
        return extend_record(record, neighbours, distance_km, lambda: self._second_opinion(station, record))

    def _second_opinion(self, station: str, record: FlowRecord) -> Floats | None:
        is_brief = self.gauges["n_days"] <= _REGIONAL_YEARS * 365.25
        if self.regional_curve is None or not is_brief[station]:
            return None
        return self.regional_curve(station, record, self.short[is_brief[self.short]])

    def _longer_neighbours(self, station: str) -> pd.Series:
        """Distances in km of the nearest gauges that may extend this one, judged by their dates alone."""
        if station not in (gauges := self._placed).index:
            return pd.Series()
        own = gauges.index.get_loc(station)
        first, last = (
            gauges[end].to_numpy("datetime64[D]").view(np.int64) for end in ("first_date", "last_date")
        )
        days = gauges["n_days"].to_numpy(float)
        density = days / (last - first + 1)
        overlap = np.minimum(last, last[own]) - np.maximum(first, first[own]) + 1
        able = (overlap >= MIN_SHARED_DAYS) & (
            days - overlap * density * density[own] >= MIN_GAIN * days[own]
        )
        able[own] = False
        position = unit_vectors(gauges["longitude"], gauges["latitude"])
        distance_km = distances_km(position[[own]], position[able])[0]
        return pd.Series(distance_km, gauges.index[able]).nsmallest(_NEIGHBOURS)


def extend_record(
    record: FlowRecord,
    neighbours: Mapping[Any, FlowRecord],
    distance_km: pd.Series,
    regional_curve: Callable[[], Floats | None] = lambda: None,
) -> ExtendedRecord:
    """``neighbours`` hold recorded days only. ``regional_curve`` is a second opinion, tabulated."""
    if (share := np.mean(record.flows < 0)) > MOST_REVERSED:
        return _not_extended(record, REVERSED(share=share))
    every = [record, *neighbours.values()]
    days = np.arange(min(each.dates()[0] for each in every), max(each.dates()[-1] for each in every) + 1)
    own, *others = (_logs_on(days, each) for each in every)
    logs_of, recorded = dict(zip(neighbours, others, strict=True)), np.flatnonzero(~np.isnan(own))
    correlations = pd.Series(
        {name: _correlation(own[recorded], logs[recorded]) for name, logs in logs_of.items()}
    ).dropna()
    if correlations.empty:
        return _not_extended(record, NO_LONGER_NEIGHBOUR())
    best, ids = float(correlations.max()), correlations.nlargest(_DONORS).index
    refusal = NO_CORRELATED_NEIGHBOUR(correlation=best, station=ids[0])
    if best < MIN_CORRELATION:
        return _not_extended(record, refusal, best)

    scores = np.transpose([_standardised(logs_of[name]) for name in ids])
    index, weights = _index(own, scores, distance_km[ids].to_numpy())
    shared, estimated = np.isfinite(own + index), np.isnan(own) & np.isfinite(index)
    if shared.sum() < MIN_SHARED_DAYS or estimated.sum() < MIN_GAIN * len(record.flows):
        return _not_extended(record, NO_LONGER_NEIGHBOUR(), best)
    fitted, offset = _with_spread_of(index, own, shared), _offset(record)
    logs, known = np.where(estimated, fitted, own), estimated | ~np.isnan(own)
    if (second := regional_curve()) is not None:
        curve = _tabulated(logs[known])
        gap = np.interp(logs[estimated], curve[::-1], (np.log(second + offset) - curve)[::-1])
        logs[estimated] += _REGIONAL_SHARE * gap
    flows = np.maximum(np.exp(logs) - offset, 0)
    flows[flows < 1e-9 * offset] = 0
    if dry_share := np.mean(own[shared] <= np.log(offset)):  # The averages above would leave a trickle.
        flows[index <= np.quantile(index[shared], dry_share)] = 0
    flows[~np.isnan(own)] = record.flows
    whole = FlowRecord(flows[known], days[known])
    if whole.is_seasonal():  # Summers alone would tilt the curve.
        known[known] = whole.in_complete_year("water", 0.9) | ~estimated[known]
        if not (estimated := estimated & known).any():
            return _not_extended(record, NO_LONGER_NEIGHBOUR(), best)
        whole = FlowRecord(flows[known], days[known])

    shifts = np.abs(_tabulated(logs[known]) - _tabulated(own[~np.isnan(own)]))
    spread = Spread(offset, shared.sum() / 365.25, _local_errors(own[shared], fitted[shared]), shifts)
    donors = tuple(ids[np.argsort(-np.abs(weights), kind="stable")])
    first, last = days[estimated][[0, -1]]
    findings = [EXTENDED(estimated=estimated.sum(), first=first, last=last, donors=list(donors[:3]))]
    if best < GOOD_CORRELATION:
        findings.append(WEAK_CORRELATION(correlation=best))
    if (months := len(np.unique(days[shared].astype("datetime64[M]").view(np.int64) % 12))) < 12:
        findings.append(SEASONAL(months=months))
    if (years := len(yearly_lows(whole, 1)[1])) < MIN_YEARS:
        findings.append(FEW_YEARS(years=years))
    return ExtendedRecord(whole, estimated[known], tuple(findings), best, donors, spread)


def _not_extended(record: FlowRecord, reason: Finding, correlation: float = np.nan) -> ExtendedRecord:
    return ExtendedRecord(record, np.zeros(len(record.flows), bool), (reason,), correlation)


def _offset(record: FlowRecord) -> float:
    return max(LOG_OFFSET * float(np.maximum(record.flows, 0).mean()), np.finfo(float).tiny)


def _logs_on(days: np.ndarray, record: FlowRecord) -> Floats:
    logs = np.full(len(days), np.nan)
    logs[(record.dates() - days[0]).view(np.int64)] = np.log(np.maximum(record.flows, 0) + _offset(record))
    return logs


def _standardised(logs: Floats) -> Floats:
    return (logs - np.nanmean(logs)) / max(np.nanstd(logs), 1e-9)


def _correlation(own: Floats, other: Floats) -> float:
    shared = np.isfinite(own + other)
    if shared.sum() < MIN_SHARED_DAYS or min(np.ptp(own[shared]), np.ptp(other[shared])) == 0:
        return np.nan
    return float(np.corrcoef(own[shared], other[shared])[0, 1])


def _index(own: Floats, donors: Floats, distance_km: Floats) -> tuple[Floats, Floats]:
    """A ridge regression on the donors' day, the days beside it and the past month; and its weights.

    It is NaN on days when the donors that ran say too little of the gauge.
    """
    running, correlation = ~np.isnan(donors), correlation_across_gaps(donors)
    filled = fill_gaps(donors, correlation)[0]
    padded = np.pad(filled, ((1, 1), (0, 0)), "edge")
    recent = pd.DataFrame(filled).ewm(alpha=1 / _RECESSION_DAYS).mean().to_numpy()
    predictors = np.hstack([filled, padded[:-2], padded[2:], recent])
    shared = ~np.isnan(own) & running.any(axis=1)
    centred = predictors[shared] - predictors[shared].mean(axis=0)
    ridge = _RIDGE_DAYS * (0.1 + (distance_km + 1) / (distance_km + 1).mean()) ** 2
    slopes = np.linalg.solve(centred.T @ centred + np.diag(np.tile(ridge, 4)), centred.T @ own[shared])
    index, weights = predictors @ slopes, slopes.reshape(4, -1).sum(axis=0)

    # A missing donor's guess varies less than it would have. Restore that, or droughts would be too mild.
    _, first, pattern = np.unique(
        running @ 2 ** np.arange(len(weights)), return_index=True, return_inverse=True
    )
    with_index, kept = correlation @ weights, np.zeros(len(first))
    for number, present in enumerate(running[first]):
        among = correlation[np.ix_(present, present)] + 1e-9 * np.eye(present.sum())
        kept[number] = with_index[present] @ np.linalg.solve(among, with_index[present])
    kept = np.sqrt(kept / max(weights @ with_index, 1e-12))[pattern]
    expected = np.corrcoef(index[shared], own[shared])[0, 1] * kept
    return index / np.where(expected >= MIN_CORRELATION, kept, np.nan), weights


def _with_spread_of(index: Floats, own: Floats, shared: np.ndarray) -> Floats:
    """The index on the gauge's own scale, so that on shared days both have one distribution."""
    slope = own[shared].std() / index[shared].std()
    of_index, of_own = (np.quantile(values[shared], _MAPPED_AT) for values in (index, own))
    mapped = np.interp(index, of_index, of_own) + slope * (index - np.clip(index, *of_index[[0, -1]]))
    straight = own[shared].mean() + slope * (index - index[shared].mean())
    return mapped + _STRAIGHT_SHARE * (straight - mapped)


def _tabulated(logs: Floats) -> Floats:
    return observed_discharge(np.sort(logs), TABULATED_AT)


def _local_errors(own: Floats, fitted: Floats) -> Floats:
    """The RMSE near each tabulated exceedance, drawn towards that of all days."""
    squares = (own - fitted)[np.argsort(-(own + fitted), kind="stable")] ** 2
    near = np.exp(-(((np.linspace(0, 1, len(own)) - TABULATED_AT[:, None]) / 0.2) ** 2))
    return np.sqrt((near @ squares / near.sum(axis=1) + squares.mean()) / 2)
