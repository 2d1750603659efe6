"""The national model as it ships: a smooth trend, a correction for each place of the atlas, and bands.

A correction is what the training gauges nearby departed from the trend, kriged to a segment's basin, or to a
small basin in a land unit. ``benchmarks/national_training.py`` makes the file.
"""

from dataclasses import dataclass, fields, replace
from functools import cache
from importlib.resources import files
from typing import IO, Any, Literal, Self

import numpy as np
from scipy.special import expit, ndtri

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import Basins
from tsallis_models.atlas.network import EARTH_RADIUS_KM, Rows, network
from tsallis_models.duration.record import TABULATED_PERCENTS
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.errors import InputError
from tsallis_models.national.departures import INDEX_DEPARTURES, MEAN_DEPARTURES, Places
from tsallis_models.national.trend import (
    ANNUAL_MAX,
    ANNUAL_MIN,
    DRY,
    MONTHS,
    QUANTILES,
    attributes_of,
    basin_terms,
    median_terms,
    precipitation_m3s,
    regime_terms,
)

# Stored models name the edition that they started from. Training anew makes another, beside the earlier ones.
EDITION = 1

# The columns of a correction: the runoff's and the index's, their standard errors, then the patterns'.
RUNOFF, INDEX, RUNOFF_ERROR, INDEX_ERROR = range(4)
PATTERNS = slice(4, None)
# The columns that have a band: QUANTILES, and then these.
MEAN_BAND, MONTH_BANDS = QUANTILES.stop, slice(QUANTILES.stop + 1, QUANTILES.stop + 13)
# The normal scores at which the errors' distribution is kept.
ERROR_SCORES = np.linspace(-2.5, 2.5, 51)
# The design flows nQT whose place on the curve is kept.
DESIGN_DAYS, DESIGN_YEARS = (1, 3, 7, 14, 30, 60, 90, 120, 183), (1.25, 2, 5, 10, 20, 50, 100)
CURVE_SCORES = -ndtri(TABULATED_PERCENTS / 100)
ZERO_TERMS = 6

_MONTH_SHARES = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
# An error in the mean moves the whole curve, and the index misses some of that.
_MEAN_VARIANCE_WEIGHT = 3.0
# A site off the network reads so many land units. Within this distance they count about alike.
_UNITS_READ, _NEAR_KM = 4, 2.0
# Of the area under a curve, over the mean. Straight lines between its points add about 5%.
_MOST_WATER = 1.15
_SITES_AT_ONCE = 1000

Part = Literal["shape", "mean", "low_7q10", "months"]


@dataclass(frozen=True, eq=False)
class NationalEstimate:
    """One row a site, and NaN outside the atlas. Flows other than the mean are ln(Q/mean + 0.01)."""

    mean: Floats
    """In m3/s."""
    shape: Floats
    """Sites x tabulated exceedances."""
    annual_max: Floats
    annual_min: Floats
    months: Floats
    low_7q10: Floats
    zero_chance: Floats
    """That 7Q10 is zero."""
    index: Floats
    """The low-flow index."""
    kriging_error: Floats
    """Sites x (index, runoff): standard errors that know only how near the training gauges are."""
    spread: Floats
    """Sites x (below, above) x the columns that have a band: how far the truth lies, if on that side."""

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    @property
    def standard_error(self) -> Floats:
        """Sites x (curve, mean), of the logarithms."""
        size = self.spread.mean(axis=1)
        return np.sqrt(np.pi / 2) * np.column_stack([size[:, QUANTILES].mean(axis=1), size[:, MEAN_BAND]])


@dataclass(frozen=True, eq=False, repr=False)
class NationalPrior:
    landmarks: Floats
    attribute_range: Floats
    """Least and greatest. Beyond them the trend stays level."""
    basin_weights: Floats
    """``basin_terms`` x (runoff, index, then the curve's and the months' columns)."""
    median_weights: Floats
    regime_weights: Floats
    """``regime_terms`` x the curve's and the months' columns."""
    patterns: Floats
    """The chief ways in which those columns depart from their trend, one to a row."""
    corrections: np.ndarray
    """The network's rows and then its land units x columns, in whole ``correction_steps``."""
    correction_steps: Floats
    design_scores: Floats
    """DESIGN_DAYS x DESIGN_YEARS: the normal score at which each nQT lies on a duration curve."""
    zero_weights: Floats
    spread_weights: Floats
    """(Below, above) x columns with a band x ``spread_terms``."""
    largest_spread: Floats
    error_quantiles: Floats
    """ERROR_SCORES x columns with a band, in units of the spread."""
    edition: int | None = None
    """None unless it is one that ships."""

    def at(self, basins: Basins, area: Floats, corrected: bool = True) -> NationalEstimate:
        """Without ``corrected`` it gives the trend alone, which owes little to any one gauge."""
        covered, parts = np.flatnonzero(basins.covered), []
        for start in range(0, max(len(covered), 1), _SITES_AT_ONCE):
            rows = covered[start : start + _SITES_AT_ONCE]
            places = Places.of(basins[rows], area[rows])
            corrections = self._corrections_at(places) if corrected else self._no_corrections(places)
            parts.append(self.estimate(places, corrections, corrections[:, PATTERNS] @ self.patterns))
        whole = []
        for part in fields(NationalEstimate):
            known = np.concatenate([getattr(each, part.name) for each in parts])
            whole.append(np.full((len(area), *known.shape[1:]), np.nan))
            whole[-1][covered] = known
        return NationalEstimate(*whole)

    def regressed(self, places: Places, corrections: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The attributes, the corrected runoff and index, and the curve's and months' columns for those."""
        attributes = np.clip(attributes_of(places), *self.attribute_range)
        trend = basin_terms(attributes, self.landmarks) @ self.basin_weights
        runoff, index = (trend[:, :2] + corrections[:, [RUNOFF, INDEX]]).T
        index = index + median_terms(attributes, runoff, index) @ self.median_weights
        columns = trend[:, 2:] + regime_terms(attributes, runoff, index) @ self.regime_weights
        return attributes, runoff, index, columns

    def estimate(self, places: Places, corrections: Floats, departures: Floats) -> NationalEstimate:
        """The trend with these corrections, and with ``departures`` of the curve's and months' columns."""
        attributes, runoff, index, columns = self.regressed(places, corrections)
        columns += departures
        shape = _within_mean(np.sort(columns[:, QUANTILES], axis=1)[:, ::-1])
        errors = corrections[:, [INDEX_ERROR, RUNOFF_ERROR]]
        months = np.maximum(np.exp(columns[:, MONTHS]) - LOG_OFFSET, 0)
        months = np.log(months / (months @ _MONTH_SHARES)[:, None] + LOG_OFFSET)
        low = read_at(shape, self.design_score(7, 10))
        chance = expit(zero_terms(attributes, index, low, errors) @ self.zero_weights)
        # The estimate is the median, so it is zero just where zero is the likelier.
        chance = np.where(low > DRY, chance, np.maximum(chance, 0.5))
        logs = np.column_stack([shape, np.zeros(len(shape)), months])
        terms = spread_terms(places, attributes, runoff, index, errors, logs)
        spread = np.exp(np.einsum("sct,dct->sdc", terms, self.spread_weights))
        return NationalEstimate(
            mean=np.exp(runoff) * precipitation_m3s(places),
            shape=shape,
            annual_max=np.maximum(columns[:, ANNUAL_MAX], months.max(axis=1)),
            annual_min=np.maximum(columns[:, ANNUAL_MIN], DRY),
            months=months,
            low_7q10=np.where(chance < 0.5, low, DRY),
            zero_chance=chance,
            index=index,
            kriging_error=errors,
            spread=np.minimum(spread, self.largest_spread),
        )

    def design_score(self, days: float, years: float) -> float:
        for name, value, known in (("days", days, DESIGN_DAYS), ("years", years, DESIGN_YEARS)):
            if not known[0] <= value <= known[-1]:
                raise InputError(
                    f"the national model gives low flows for {name} from {known[0]:g} to {known[-1]:g}; "
                    f"got {value:g}"
                )
        by_days = [np.interp(np.log(years), np.log(DESIGN_YEARS), row) for row in self.design_scores]
        return float(np.interp(np.log(days), np.log(DESIGN_DAYS), by_days))

    def low_flow_logs(self, estimate: NationalEstimate, days: float, years: float) -> Floats:
        """nQT, which is read from the curve. One that is no greater than 7Q10 is zero where that is."""
        score = self.design_score(days, years)
        logs = read_at(estimate.shape, score)
        return np.minimum(logs, estimate.low_7q10) if score <= self.design_score(7, 10) else logs

    def low_flow_limits(
        self, estimate: NationalEstimate, days: float, years: float, level: float
    ) -> tuple[Floats, Floats]:
        """What to add to ``low_flow_logs`` for the lower and for the upper limit."""
        score, logs = self.design_score(days, years), self.low_flow_logs(estimate, days, years)
        lower, upper = (
            read_at(estimate.shape + side, score) for side in self.limits(estimate, "shape", level)
        )
        below, above = np.minimum(lower - logs, 0), np.maximum(upper - logs, 0)
        if score <= self.design_score(7, 10):
            tail, chance = (1 - level) / 2, estimate.zero_chance
            below = np.where(chance > tail, DRY - logs, below)
            # The band supposes an even chance of more than the estimate. Where it is less, so is the tail.
            above *= ndtri(np.minimum(tail / np.clip(2 * (1 - chance), tail, 1), 0.5)) / ndtri(tail)
        return below, above

    def limits(self, estimate: NationalEstimate, part: Part, level: float) -> tuple[Floats, Floats]:
        """What to add to the part's ln(Q/mean + 0.01) for the lower and for the upper limit."""
        if part == "low_7q10":
            return self.low_flow_limits(estimate, 7, 10, level)
        score = ndtri((1 + level) / 2)
        below = estimate.spread[:, 0] * np.minimum(self._error_at(-score), 0)
        above = estimate.spread[:, 1] * np.maximum(self._error_at(score), 0)
        if part != "shape":
            columns: Any = MEAN_BAND if part == "mean" else MONTH_BANDS
            return below[:, columns], above[:, columns]
        # No flow can be exceeded for a share p of the time if it is above mean/p.
        most = above[:, [MEAN_BAND]] + np.log(100 / TABULATED_PERCENTS + LOG_OFFSET)
        shape = estimate.shape
        lower = np.minimum.accumulate(shape + below[:, QUANTILES], axis=1)
        upper = np.minimum.accumulate(np.minimum(shape + above[:, QUANTILES], most), axis=1)
        return lower - shape, np.maximum(upper - shape, 0)

    def _error_at(self, score: float) -> Floats:
        """Beyond the rarest errors seen, they grow in proportion to the normal score."""
        seen = np.array([np.interp(score, ERROR_SCORES, column) for column in self.error_quantiles.T])
        return seen * max(abs(score) / ERROR_SCORES[-1], 1)

    def _corrections_at(self, places: Places) -> Floats:
        rows, weights = places_read(places)
        return np.einsum("sr,src->sc", weights, self.corrections[rows]) * self.correction_steps

    def _no_corrections(self, places: Places) -> Floats:
        corrections = np.zeros((len(places), len(self.correction_steps)))
        corrections[:, RUNOFF_ERROR] = np.sqrt(MEAN_DEPARTURES.variance(places))
        corrections[:, INDEX_ERROR] = np.sqrt(INDEX_DEPARTURES.variance(places))
        return corrections

    def save(self, file: IO[bytes]) -> None:
        arrays: dict[str, Any] = {
            part.name: getattr(self, part.name) for part in fields(self) if part.name != "edition"
        }
        # Neighbours are alike, so each column's steps from place to place compress well.
        steps = np.diff(self.corrections.astype(np.int8), axis=0, prepend=np.int8(0))
        arrays["corrections"] = np.ascontiguousarray(steps.T)
        np.savez_compressed(file, **arrays)

    @classmethod
    def load(cls, file: IO[bytes]) -> Self:
        with np.load(file) as stored:
            arrays = dict(stored)
        return cls(**arrays | {"corrections": arrays["corrections"].cumsum(axis=1, dtype=np.int8).T})


@cache
def shipped_prior(edition: int = EDITION) -> NationalPrior:
    stored = files(__package__).joinpath("data", f"edition_{edition}.npz")
    if not stored.is_file():
        raise InputError(f"it needs edition {edition} of the national model; upgrade tsallis-water")
    with stored.open("rb") as file:
        return replace(NationalPrior.load(file), edition=edition)


def places_read(places: Places) -> tuple[Rows, Floats]:
    """The rows of ``corrections`` that each site reads, and their weights."""
    rows = np.repeat(places.first_row[:, None], _UNITS_READ, axis=1)
    weights = np.ones(rows.shape)
    if (off := places.first_row < 0).any():
        chords, units = network().unit_tree.query(places.centroid_km[off] / EARTH_RADIUS_KM, _UNITS_READ)
        rows[off] = len(network().segment) + units
        weights[off] = 1 / ((EARTH_RADIUS_KM * chords) ** 2 + _NEAR_KM**2)
    return rows, weights / weights.sum(axis=1, keepdims=True)


def read_at(shape: Floats, score: float) -> Floats:
    """Each curve at one normal score, straight between its tabulated points."""
    position = float(np.interp(-score, -CURVE_SCORES, np.arange(len(CURVE_SCORES))))
    before = min(int(position), len(CURVE_SCORES) - 2)
    return shape[:, before] + (position - before) * (shape[:, before + 1] - shape[:, before])


def _within_mean(logs: Floats) -> Floats:
    """A curve that holds far more water than the mean flow is lowered, which few need."""
    ratios = np.maximum(np.exp(logs) - LOG_OFFSET, 0)
    excess = np.trapezoid(ratios, TABULATED_PERCENTS / 100, axis=1) / _MOST_WATER
    return np.log(ratios / np.maximum(excess, 1)[:, None] + LOG_OFFSET)


def zero_terms(attributes: Floats, index: Floats, low: Floats, errors: Floats) -> Floats:
    """What the chance of a zero 7Q10 is regressed on. The less sure the index, the less it says."""
    flow = np.log(np.exp(low) - 0.9 * LOG_OFFSET)
    sure = np.column_stack([np.ones(len(index)), index, flow]) / errors[:, :1]
    return np.column_stack([sure, attributes[:, :2], np.ones(len(index))])


def spread_terms(
    places: Places, attributes: Floats, runoff: Floats, index: Floats, errors: Floats, logs: Floats
) -> Floats:
    """Sites x columns x what the logarithm of an error's size is regressed on.

    Errors are larger far from gauges, in small basins and in dry country. A flow that is predicted near zero
    can miss by little, on this scale.
    """
    kriging = np.log(errors**2 @ [1, _MEAN_VARIANCE_WEIGHT]) / 2
    shared = [np.ones(len(logs)), kriging, attributes[:, 0], attributes[:, 2], runoff, index]
    by_site = np.column_stack([*shared, places.first_row < 0])[:, None, :]
    near_dry = np.exp(DRY - logs)[:, :, None]
    return np.concatenate([np.broadcast_to(by_site, (*logs.shape, by_site.shape[2])), near_dry], axis=2)
