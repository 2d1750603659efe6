"""A site's daily normal scores, kriged from the gauges whose flows rise and fall most like its own.

The scores of two basins whose centroids lie d apart, with standardised traits x, correlate as

    r = (1 - n) exp(-k sqrt((d/L)^2 + sum_j (c_j (x_j - x'_j))^2)).

k is 1, but less for two basins of which one holds the other: they share the smaller one's water.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.national.traits import AREA_SPREAD, PRECIP_SPREAD, traits_of
from tsallis_models.spatial.sphere import EARTH_RADIUS_KM, compact_groups, nearest_others
from tsallis_models.ungaged.gauges import SHORT_SHARE, long_record
from tsallis_models.ungaged.records import DailyRecords, Singles, normal_scores
from tsallis_models.ungaged.sites import Sites, basin_ends

# These were chosen by skill at hidden gauges in benchmarks.regional_flows, CAMELS most of all.
# So many gauges give a day's score, so many set the flood's timing, and each is paired with so many.
_DONORS, _TIMING_DONORS, _PAIRS = 12, 4, 12
# Medians of the log-normal priors of 1/L (per km) and of each c, and their spread.
_USUAL_RATE, _USUAL_LIKENESS, _PRIOR_SPREAD = 1 / 600, 0.05, 0.7
_NUGGET = 0.005
# Rates are fitted to at most so many days, evenly spaced, from pairs that share so many of them.
_FITTED_DAYS, _LEAST_COMMON_DAYS = 3000, 60
_SAMPLES_KEPT, _GAUGES_TOGETHER = 2000, 100
# The misfit of one pair, in ln(1 - r). Pairs share gauges, so it is set well above their scatter.
_PAIR_SPREAD = 0.7
# When the best gauges are silent, others stand in that have at least this share of their correlation.
_LEAST_SHARE = 0.5
# Of two basins on one river, k is 1 less this times the ratio of their areas.
_SHARED_WATER = 0.4
# A flood takes 0.5 (A / 1000 km2)^0.4 days to pass from a basin, so it is later in a larger one.
_LAG_DAYS, _LAG_POWER = 0.5, 0.4
# Days in which a measured departure from the kriged score fades to 1/e, and the share that outlasts a day.
_MEMORY_DAYS, _LASTING = 20.0, 0.8


@dataclass(frozen=True, eq=False)
class Places:
    centre: Floats
    """In km from the middle of the Earth."""
    traits: Floats
    """Sites x (ln area, then the atlas's traits), each in units of its spread; NaN where unknown."""
    river: Floats
    """Sites x (the basin's first and end row in the atlas's network, and its area)."""

    @classmethod
    def of(cls, sites: Sites, with_atlas: bool) -> Self:
        size, off_network = np.log(sites.area) / AREA_SPREAD, np.full((len(sites), 2), -1)
        if not with_atlas or sites.basins is None:
            traits = np.column_stack([size, np.log(sites.precip) / PRECIP_SPREAD])
            return cls(EARTH_RADIUS_KM * sites.position, traits, np.column_stack([off_network, sites.area]))
        river = np.column_stack([sites.basins.row, basin_ends(sites.basins), sites.area])
        return cls(EARTH_RADIUS_KM * sites.centre, np.column_stack([size, traits_of(sites.basins)]), river)

    def __len__(self) -> int:
        return len(self.centre)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(self.centre[rows], self.traits[rows], self.river[rows])


class _Shift(NamedTuple):
    mean: float
    spread: float
    own_mean: float


@dataclass(frozen=True)
class KrigedScores:
    """One value a day; NaN where no donor reported."""

    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Scores:
    """One value a day; NaN where no donor reported."""

    values: Floats
    """Standard normal over the whole period, so that a series read from a curve has that curve."""
    correlation: Floats
    """Expected, with the site's true scores."""

    @classmethod
    def of(cls, kriged: KrigedScores) -> Self:
        correlation = np.sqrt(np.maximum(1 - kriged.variance, 1e-12))
        return cls(normal_scores(kriged.mean / correlation), correlation)

    def through(self, days: Rows, measured: Floats) -> Floats:
        """The values, drawn towards the ``measured`` scores on the days around them."""
        every, departure = np.arange(len(self.values)), np.pad(measured - self.values[days], 1)
        edges, before = np.concatenate([[-np.inf], days, [np.inf]]), np.searchsorted(days, every, "right")
        left, right = (np.exp(-np.abs(every - edges[before + step]) / _MEMORY_DAYS) for step in (0, 1))
        # The mean of a first-order autoregression between two known values.
        between = left * (1 - right**2) * departure[before] + right * (1 - left**2) * departure[before + 1]
        values = self.values + _LASTING * between / (1 - (left * right) ** 2)
        values[days] = measured
        return normal_scores(values)


class DailyKriging:
    """``rates`` are 1/L and each c, fitted to the records."""

    def __init__(self, gauges: Places, records: DailyRecords) -> None:
        self.gauges, self.records, self.rates = gauges, records, fit_rates(gauges, records)
        self._is_short = records.days_recorded < SHORT_SHARE * long_record(records.days_recorded)
        self._shifts: dict[int, _Shift | None] = {}

    def correlation(self, first: Places, second: Places) -> Floats:
        gaps = np.nan_to_num(first.traits[:, None] - second.traits) * self.rates[1:]
        apart = np.sqrt((self.rates[0] * cdist(first.centre, second.centre)) ** 2 + (gaps**2).sum(axis=2))
        return (1 - _NUGGET) * np.exp(-apart * _unshared(first.river[:, None], second.river))

    def krige(self, site: Places, hidden: int | None = None) -> KrigedScores:
        """For one site, by simple kriging from the best gauges that report on each day."""
        return self._krige(site, np.arange(len(self.gauges)) != hidden, None)

    def scores_of(self, gauge: int, days: Rows | None = None) -> Singles:
        """A gauge's normal scores, on the scale of the long records' period."""
        scores = self.records.scores_of(gauge, days)
        if not self._is_short[gauge]:
            return scores
        if gauge not in self._shifts:
            self._shifts[gauge] = self._shift(gauge)
        if (shift := self._shifts[gauge]) is None:
            return scores
        return (shift.mean + shift.spread * (scores - shift.own_mean)).astype(np.float32)

    def _krige(self, site: Places, usable: np.ndarray, days: Rows | None) -> KrigedScores:
        correlation = self.correlation(site, self.gauges)[0]
        ranked = np.argsort(-correlation, kind="stable")
        ranked = ranked[usable[ranked]]
        ranked = ranked[correlation[ranked] >= _LEAST_SHARE * correlation[ranked[0]]]
        mean, variance = self._from(ranked[:_DONORS], correlation, days)
        empty, calendar = np.flatnonzero(np.isnan(mean)), self.records.every_day if days is None else days
        for start in range(_DONORS, len(ranked), _DONORS):
            if not len(empty):
                break
            donors, wanted = ranked[start : start + _DONORS], calendar[empty]
            first, last = np.searchsorted(wanted, [self.records.starts[donors], self.records.ends[donors]])
            if (first < last).any():
                mean[empty], variance[empty] = self._from(donors, correlation, wanted)
                empty = empty[np.isnan(mean[empty])]
        best = ranked[:_TIMING_DONORS]
        delay = _lag(site)[0] - np.average(_lag(self.gauges[best]), weights=(1 - correlation[best]) ** -2)
        return KrigedScores(_delayed(mean, delay), variance)

    def _shift(self, gauge: int) -> _Shift | None:
        """A short record's scores take the mean and spread that the long ones imply for its days.

        Otherwise the usual flow of a few dry years would pass for the usual flow of all.
        """
        own = self.records.recorded_days(gauge)
        # The flood's delay reaches a day either way.
        days = np.unique(np.clip([own - 1, own, own + 1], 0, self.records.every_day[-1]))
        kriged = self._krige(self.gauges[[gauge]], ~self._is_short, days)
        scores = self.records.scores_of(gauge, days)
        both = np.isfinite(kriged.mean + scores)
        if both.sum() <= len(own) / 2:
            return None
        spread = np.sqrt(kriged.mean[both].var() + kriged.variance[both].mean())
        return _Shift(kriged.mean[both].mean(), spread, scores[both].mean())

    def _from(self, donors: Rows, correlation: Floats, days: Rows | None) -> tuple[Floats, Floats]:
        scores = np.array([self.scores_of(donor, days) for donor in donors.tolist()])
        silent, bits = np.isnan(scores), np.arange(len(donors), dtype=np.uint16)
        if silent.all():
            return np.full(scores.shape[1], np.nan), np.full(scores.shape[1], np.nan)
        scores[silent] = 0
        # Days on which the same donors report share their weights, and mostly come in long runs.
        codes = (silent << bits[:, None]).sum(axis=0, dtype=np.uint16)
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        patterns, of_run = np.unique(codes[starts], return_inverse=True)
        reports, lengths = (patterns[:, None] >> bits) & 1 == 0, np.diff(starts, append=len(codes))
        among = (
            self.correlation(self.gauges[donors], self.gauges[donors]) * reports[:, None] * reports[..., None]
        )
        among[:, bits, bits] = 1
        shared = correlation[donors] * reports
        weights = np.linalg.solve(among, shared[..., None])[..., 0]
        unexplained = np.where(reports.any(axis=1), 1 - (weights * shared).sum(axis=1), np.nan)
        variance = np.repeat(np.maximum(unexplained, _NUGGET)[of_run], lengths)
        mean = np.einsum("ij,ij->j", np.repeat(weights.T[:, of_run].astype(np.float32), lengths, 1), scores)
        return np.where(np.isnan(variance), np.nan, mean.astype(float)), variance


def fit_rates(gauges: Places, records: DailyRecords) -> Floats:
    """Robust least squares on ln(1 - r) of each gauge's nearest pairs, which weighs the closest most."""
    others = nearest_others(gauges.centre / EARTH_RADIUS_KM, _PAIRS)[1]
    days = records.every_day[:: -(-len(records.every_day) // _FITTED_DAYS)]
    # Neighbours are taken together, so that the scores in memory serve them all.
    order = np.concatenate(compact_groups(gauges.centre, np.arange(len(gauges)), _GAUGES_TOGETHER))
    observed = _pair_correlations(records, days, others, order)
    one, other = np.nonzero(np.isfinite(observed))
    observed, other = np.log(1 - np.clip(observed[one, other], 0, 1 - _NUGGET)), others[one, other]
    distance = np.linalg.norm(gauges.centre[one] - gauges.centre[other], axis=1)
    squares = np.column_stack([distance, np.nan_to_num(gauges.traits[one] - gauges.traits[other])]) ** 2
    squares *= _unshared(gauges.river[one], gauges.river[other])[:, None] ** 2
    usual = np.log([_USUAL_RATE, *[_USUAL_LIKENESS] * gauges.traits.shape[1]])

    def misfit(logs: Floats) -> Floats:
        modelled = np.log1p((_NUGGET - 1) * np.exp(-np.sqrt(squares @ np.exp(2 * logs))))
        return np.append((modelled - observed) / _PAIR_SPREAD, (logs - usual) / _PRIOR_SPREAD)

    return np.exp(least_squares(misfit, usual, loss="soft_l1", ftol=1e-4).x)


def _pair_correlations(records: DailyRecords, sampled: Rows, others: Rows, order: Rows) -> Floats:
    """Of each gauge with each of its others; NaN for a pair with few days in common, or with a level flow."""
    scores_of = lru_cache(_SAMPLES_KEPT)(partial(records.scores_of, days=sampled))
    correlations = np.full(others.shape, np.nan)
    for gauge, rows in zip(order.tolist(), others[order].tolist(), strict=True):
        scores = np.array([scores_of(row) for row in (gauge, *rows)])
        known, values = (~np.isnan(scores)).astype(np.float32), np.nan_to_num(scores)
        own, theirs = np.array([known[0], values[0], values[0] ** 2]).T, values[1:]
        (days, x, xx), (y, xy, _), yy = (known[1:] @ own).T, (theirs @ own).T, theirs**2 @ known[0]
        spread = np.maximum(days * xx - x * x, 0) * np.maximum(days * yy - y * y, 0)
        usable = (days >= _LEAST_COMMON_DAYS) & (spread > 1e-3 * days**4)
        correlations[gauge, usable] = (days * xy - x * y)[usable] / np.sqrt(spread[usable])
    return correlations


def _unshared(first: Floats, second: Floats) -> Floats:
    nested = (first[..., 0] < second[..., 1]) & (second[..., 0] < first[..., 1])
    ratio = np.minimum(first[..., 2], second[..., 2]) / np.maximum(first[..., 2], second[..., 2])
    return 1 - _SHARED_WATER * nested * ratio


def _lag(places: Places) -> Floats:
    return _LAG_DAYS * (places.river[:, 2] / 1000) ** _LAG_POWER


def _delayed(scores: Floats, days: float) -> Floats:
    """By up to a day either way. A day next to a gap keeps its own value."""
    padded = np.pad(scores, 1, "edge")
    return scores + min(abs(days), 1) * np.nan_to_num((padded[:-2] if days > 0 else padded[2:]) - scores)
