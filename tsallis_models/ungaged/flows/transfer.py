"""A site's daily normal scores, kriged from the gauges whose flows rise and fall most like its own.

The scores of two basins whose centroids lie d apart, with standardised traits x, correlate as

    r = (1 - n) exp(-k sqrt((d/L)^2 + sum_j (c_j (x_j - x'_j))^2)).

k is 1, but less for two basins of which one holds the other: they share the smaller one's water.
"""

from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import EARTH_RADIUS_KM, nearest_others
from tsallis_models.ungaged.flows.records import Singles
from tsallis_models.ungaged.gauges import long_record
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.periods import SHORT_SHARE
from tsallis_models.ungaged.predictors import AREA_SPREAD, PRECIP_SPREAD, traits_of
from tsallis_models.ungaged.rivers import basin_ends
from tsallis_models.ungaged.sites import Sites

_DONORS, _TIMING_DONORS, _PAIRS = 12, 4, 12
# Medians of the log-normal priors of 1/L (per km) and of each c, and their spread.
_USUAL_RATE, _USUAL_LIKENESS, _PRIOR_SPREAD = 1 / 600, 0.05, 0.7
_NUGGET = 0.005
_FITTED_DAYS, _LEAST_COMMON_DAYS = 3000, 60
# The misfit of one pair, in ln(1 - r). Pairs share gauges, so it is set well above their scatter.
_PAIR_SPREAD = 0.7
# When the best gauges are silent, others stand in that have at least this share of their correlation.
_LEAST_SHARE = 0.5
# Of two basins on one river, k is 1 less this times the ratio of their areas.
_SHARED_WATER = 0.4
# A flood takes 0.5 (A / 1000 km2)^0.4 days to pass from a basin, so it is later in a larger one.
_LAG_DAYS, _LAG_POWER = 0.5, 0.4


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


@dataclass(frozen=True)
class KrigedScores:
    """One value a day; NaN where no donor reported."""

    mean: Floats
    variance: Floats


class Transfer:
    """``scores`` are gauges x days, each from the gauge's own record. ``rates`` are 1/L and each c."""

    def __init__(self, gauges: Places, scores: Singles) -> None:
        self.gauges, self.scores, self.rates = gauges, scores, fit_rates(gauges, scores)
        self.scores = self._on_common_period()

    def correlation(self, first: Places, second: Places) -> Floats:
        gaps = np.nan_to_num(first.traits[:, None] - second.traits) * self.rates[1:]
        apart = np.sqrt((self.rates[0] * cdist(first.centre, second.centre)) ** 2 + (gaps**2).sum(axis=2))
        return (1 - _NUGGET) * np.exp(-apart * _unshared(first.river[:, None], second.river))

    def krige(self, site: Places, hidden: int | None = None) -> KrigedScores:
        """For one site, by simple kriging from the best gauges that report on each day."""
        correlation = self.correlation(site, self.gauges)[0]
        ranked = np.argsort(-correlation, kind="stable")
        ranked = ranked[ranked != hidden]
        ranked = ranked[correlation[ranked] >= _LEAST_SHARE * correlation[ranked[0]]]
        mean, variance = self._from(ranked[:_DONORS], correlation, slice(None))
        for start in range(_DONORS, len(ranked), _DONORS):
            if not len(days := np.flatnonzero(np.isnan(mean))):
                break
            mean[days], variance[days] = self._from(ranked[start : start + _DONORS], correlation, days)
        best = ranked[:_TIMING_DONORS]
        delay = _lag(site)[0] - np.average(_lag(self.gauges[best]), weights=(1 - correlation[best]) ** -2)
        return KrigedScores(_delayed(mean, delay), variance)

    def _on_common_period(self) -> Singles:
        """A short record's scores take the mean and spread that the long ones imply for its days.

        Otherwise the usual flow of a few dry years would pass for the usual flow of all.
        """
        days = np.isfinite(self.scores).sum(axis=1)
        is_short = days < SHORT_SHARE * long_record(days)
        if not is_short.any():
            return self.scores
        long, scores = copy(self), self.scores.copy()
        long.gauges, long.scores = self.gauges[~is_short], self.scores[~is_short]
        for gauge in np.flatnonzero(is_short):
            kriged = long.krige(self.gauges[[gauge]])
            both = np.isfinite(kriged.mean + scores[gauge])
            if both.sum() > days[gauge] / 2:
                spread = np.sqrt(kriged.mean[both].var() + kriged.variance[both].mean())
                scores[gauge] = kriged.mean[both].mean() + spread * (
                    scores[gauge] - scores[gauge, both].mean()
                )
        return scores

    def _from(self, donors: Rows, correlation: Floats, days: Rows | slice) -> tuple[Floats, Floats]:
        scores = self.scores[donors] if isinstance(days, slice) else self.scores[np.ix_(donors, days)]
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


def fit_rates(gauges: Places, scores: Singles) -> Floats:
    """Robust least squares on ln(1 - r) of each gauge's nearest pairs, which weighs the closest most."""
    others = nearest_others(gauges.centre / EARTH_RADIUS_KM, _PAIRS)[1]
    observed = _pair_correlations(scores[:, :: -(-scores.shape[1] // _FITTED_DAYS)], others)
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


def _pair_correlations(scores: Singles, others: Rows) -> Floats:
    """Of each gauge with each of its others; NaN for a pair with few days in common, or with a level flow."""
    known, values = (~np.isnan(scores)).astype(np.float32), np.nan_to_num(scores)
    correlations = np.full(others.shape, np.nan)
    for gauge, rows in enumerate(others):
        own, theirs = np.array([known[gauge], values[gauge], values[gauge] ** 2]).T, values[rows]
        (days, x, xx), (y, xy, _), yy = (known[rows] @ own).T, (theirs @ own).T, theirs**2 @ known[gauge]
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
