"""Train the national model, which docs/national.md describes.

python -m benchmarks.national_training DATA_FOLDER            says whether that gives the model that ships
python -m benchmarks.national_training DATA_FOLDER --write    writes it as the present edition
"""

import argparse
import hashlib
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import ndtr, ndtri

from benchmarks.duration_data import verdict
from benchmarks.national_fitting import Kriging, Regression, logistic_weights, residuals, size_weights
from benchmarks.national_gauges import (
    AREA,
    DESIGN_COLUMNS,
    MONTH_COLUMNS,
    QUANTILE_COLUMNS,
    basins_of,
    national_gauges,
)
from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import FOUND, SMALL, Basins
from tsallis_models.atlas.network import Rows, network
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.national import prior as national
from tsallis_models.national import trend
from tsallis_models.national.departures import INDEX_DEPARTURES, MEAN_DEPARTURES, Departures, Places
from tsallis_models.national.prior import NationalEstimate, NationalPrior
from tsallis_models.national.trend import CURVE, DRY, MONTHS

INDEX_COLUMNS = [f"q{percent}_m3s" for percent in (70, 80, 90, 95, 98, 99)]
CURVE_COLUMNS = [*QUANTILE_COLUMNS, "annual_max_m3s", "annual_min_m3s"]

LANDMARKS = 500
# A land unit's correction is that of a basin of this area, which is usual for gauges off the network.
SMALL_BASIN_KM2 = 20.0
# The variance of an index estimated from one low point; more where that only bounds the curve or the stream
# is mostly below it, and where the mean is an estimate too.
POINT_NOISE, VAGUE_POINT_NOISE, NO_MEAN_NOISE = 0.15, 0.5, 0.1
LEAST_FRACTION, LEAST_ERROR = 1e-4, 1e-9
CURVE_PATTERNS, MONTH_PATTERNS = 5, 5
# A correction is kept in one byte, in steps of these logarithms. A pattern's is spread over its columns.
CORRECTION_STEPS = np.array([0.01, 0.025, 0.01, 0.02, *[0.05] * (CURVE_PATTERNS + MONTH_PATTERNS)])
LINEAR_PENALTY, ZERO_PENALTY = 0.1, 0.1
# No band is wider than at this share of the gauges, since the regression cannot vouch for more.
WIDEST_SHARE = 0.99
CENTRING_PENALTY, CENTRING_OUTLIER = 10.0, 0.05
# The spread follows the kriging's error unless the gauges say otherwise, as few of them are far from others.
USUAL_SPREAD, SPREAD_PENALTY = np.array([0, 1.0, 0, 0, 0, 0, 0, 0]), np.array([0, 60.0, 5, 5, 5, 5, 5, 1])


@dataclass(frozen=True)
class Recipe:
    smoothing: float
    outlier: float
    """Beyond this residual a gauge pulls the trend no harder."""
    largest_departure: float
    departures: Departures
    floor: float = DRY


RUNOFF = Recipe(0.05, 0.12, 0.5, MEAN_DEPARTURES, -np.inf)
INDEX = Recipe(0.02, 0.3, 1.5, INDEX_DEPARTURES, -np.inf)
# A small limit makes the fit a median, which a mean of logarithms is not where streams dry up.
CURVES = Recipe(1.0, 0.15, 1.0, INDEX_DEPARTURES)
SEASONS = Recipe(0.5, 0.3, 1.5, INDEX_DEPARTURES)


@dataclass(frozen=True)
class Learnt:
    """A trend, and the kriging of what the gauges ``rows`` depart from it."""

    rows: Rows
    regression: Regression
    kriging: Kriging

    def held_out(self, places: Places, terms: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """At the gauges ``rows``: what to add to the trend as if each were hidden, and its standard error."""
        own = pd.Index(self.rows).get_indexer(rows)
        departures, error = self.kriging.at(places[rows], own)
        departures[own >= 0] -= self.regression.own_share(terms[self.rows])[own[own >= 0]]
        return departures, error

    def patterns(self, count: int) -> Floats:
        axes = np.linalg.svd(self.kriging.values, full_matrices=False)[2][:count]
        return axes * np.sign(axes[np.arange(count), np.abs(axes).argmax(axis=1)])[:, None]


class Training:
    def __init__(self, gauges: pd.DataFrame) -> None:
        self.gauges, self.places = gauges, Places.of(basins_of(gauges), gauges[AREA].to_numpy())
        attributes = trend.attributes_of(self.places)
        self.attribute_range = np.quantile(attributes, [0.001, 0.999], axis=0)
        self.attributes = np.clip(attributes, *self.attribute_range)
        self.landmarks = np.clip(_landmarks(), *self.attribute_range)
        self.terms = trend.basin_terms(self.attributes, self.landmarks)
        self.rain = trend.precipitation_m3s(self.places)

        self.mean = gauges["mean_m3s"].to_numpy()
        runoff = np.log(self.mean / self.rain)
        self.runoff = self._learn(RUNOFF, self.terms, runoff[:, None])
        index, noise = self._indices()
        self.index = self._learn(INDEX, self.terms, index[:, None], noise)
        terms = np.hstack([self.terms, trend.regime_terms(self.attributes, runoff, index)])
        self.curves = self._learn(CURVES, terms, _completed(self._logs(CURVE_COLUMNS, self.mean)))
        self.seasons = self._learn(SEASONS, terms, self._logs(MONTH_COLUMNS, self.mean))

    def prior(self, only: Rows | None = None) -> NationalPrior:
        """``only`` names the rows of the corrections that will be read. The others are then NaN."""
        shapes = np.hstack([self.curves.regression.weights, self.seasons.regression.weights])
        count, columns = self.terms.shape[1], national.MONTH_BANDS.stop
        patterns = self.curves.patterns(CURVE_PATTERNS), self.seasons.patterns(MONTH_PATTERNS)
        scores = self.gauges[DESIGN_COLUMNS].median().to_numpy().reshape(len(national.DESIGN_DAYS), -1)
        uncalibrated = NationalPrior(
            landmarks=self.landmarks,
            attribute_range=self.attribute_range,
            basin_weights=np.hstack(
                [self.runoff.regression.weights, self.index.regression.weights, shapes[:count]]
            ),
            median_weights=self._median_weights(),
            regime_weights=shapes[count:],
            patterns=block_diag(*patterns),
            corrections=self._corrections(patterns, only),
            correction_steps=CORRECTION_STEPS,
            design_scores=scores,
            zero_weights=np.zeros(national.ZERO_TERMS),
            spread_weights=np.zeros((2, columns, len(USUAL_SPREAD))),
            largest_spread=np.ones((2, columns)),
            error_quantiles=np.zeros((len(national.ERROR_SCORES), columns)),
        )
        return self._calibrated(self._centred(uncalibrated))

    def _learn(self, recipe: Recipe, terms: Floats, values: Floats, noise: Floats | None = None) -> Learnt:
        rows = np.flatnonzero(np.isfinite(values).all(axis=1))
        terms, values, noise = (
            terms[rows],
            values[rows],
            np.zeros(len(rows)) if noise is None else noise[rows],
        )
        penalty = block_diag(
            recipe.smoothing * trend.likeness(self.landmarks, self.landmarks),
            LINEAR_PENALTY * np.eye(terms.shape[1] - len(self.landmarks)),
        )
        trust = 1 / (1 + noise / recipe.departures.regional)
        fit = Regression.fit(terms, values, penalty, trust, recipe.outlier, recipe.floor)
        left = residuals(values, terms @ fit.weights - fit.own_share(terms), recipe.floor)
        left = np.clip(left, -recipe.largest_departure, recipe.largest_departure)
        return Learnt(rows, fit, Kriging(recipe.departures, self.places[rows], left, noise))

    def _logs(self, columns: list[str], mean: Floats) -> Floats:
        return np.log(self.gauges[columns].to_numpy() / mean[:, None] + LOG_OFFSET)

    def _indices(self) -> tuple[Floats, Floats]:
        """Each gauge's index and its variance. Without a curve, it is estimated from the one low point."""
        mean, unknown = self.mean.copy(), np.isnan(self.mean)
        runoff = self.terms[unknown] @ self.runoff.regression.weights
        runoff += self.runoff.kriging.at(self.places[unknown])[0]
        mean[unknown] = np.exp(runoff[:, 0]) * self.rain[unknown]
        index, point = self._logs(INDEX_COLUMNS, mean).mean(axis=1), self._logs(["low_point_m3s"], mean)[:, 0]
        fraction = self.gauges["low_point_fraction_below"].to_numpy()
        score, bound = ndtri(np.clip(fraction, LEAST_FRACTION, 0.999)), fraction < LEAST_FRACTION
        terms = np.column_stack([np.ones(len(mean)), point, score, point * score, point**2, score**2, bound])
        both = np.isfinite(index + point)
        estimated = np.clip(terms @ np.linalg.lstsq(terms[both], index[both])[0], DRY, 0)
        noise = np.where(bound | (fraction > 0.5), VAGUE_POINT_NOISE, POINT_NOISE) + NO_MEAN_NOISE * unknown
        return np.where(np.isnan(index), estimated, index), np.where(np.isnan(index), noise, 0)

    def _corrections(self, patterns: tuple[Floats, Floats], only: Rows | None) -> Floats:
        rows, places = _atlas_places()
        table = np.zeros((len(network().segment) + len(network().unit_area), len(CORRECTION_STEPS)))
        if only is not None:
            table[:], wanted = np.nan, np.isin(rows, only)
            rows, places = rows[wanted], places[wanted]
        (runoff, runoff_error), (index, index_error), (curves, _), (seasons, _) = (
            part.kriging.at(places) for part in (self.runoff, self.index, self.curves, self.seasons)
        )
        columns = [runoff, index, runoff_error, index_error, curves @ patterns[0].T, seasons @ patterns[1].T]
        table[rows] = np.clip(np.rint(np.column_stack(columns) / CORRECTION_STEPS), -127, 127)
        return table

    @cached_property
    def _held_out_numbers(self) -> tuple[Floats, Floats]:
        """Gauges x (runoff, index) from the others; and the corrections at those that have a mean."""
        rows, parts, numbers = self.runoff.rows, (self.runoff, self.index), np.zeros((len(self.gauges), 2))
        shifts, errors = zip(*(part.held_out(self.places, self.terms, rows) for part in parts), strict=True)
        weights = np.hstack([part.regression.weights for part in parts])
        numbers[rows] = self.terms[rows] @ weights + np.hstack(shifts)
        return numbers, np.column_stack([*shifts, *errors])

    def _median_weights(self) -> Floats:
        rows = self.curves.rows
        runoff, index = self._held_out_numbers[0][rows].T
        terms = trend.median_terms(self.attributes[rows], runoff, index)
        missed = self._logs(INDEX_COLUMNS, self.mean)[rows].mean(axis=1) - index
        penalty, trust = LINEAR_PENALTY * np.eye(terms.shape[1]), np.ones(len(rows))
        return Regression.fit(terms, missed[:, None], penalty, trust, CURVES.outlier, -np.inf).weights[:, 0]

    @cached_property
    def _held_out_departures(self) -> Floats:
        """Of the curve and the months, at the gauges that have a mean."""
        rows, numbers = self.runoff.rows, self._held_out_numbers[0]
        terms = np.hstack([self.terms, trend.regime_terms(self.attributes, *numbers.T)])
        departures = np.zeros((len(rows), MONTHS.stop))
        for part, columns in ((self.curves, CURVE), (self.seasons, MONTHS)):
            departures[np.isin(rows, part.rows), columns] = part.held_out(self.places, terms, part.rows)[0]
        return departures

    def held_out(self, prior: NationalPrior) -> NationalEstimate:
        """At each gauge that has a mean, from the others."""
        places = self.places[self.runoff.rows]
        return prior.estimate(places, self._held_out_numbers[1], self._held_out_departures)

    def _centred(self, prior: NationalPrior) -> NationalPrior:
        """So that a hidden gauge's quantiles are too high as often as too low, in every kind of basin."""
        rows, has_curve = self.curves.rows, np.isin(self.runoff.rows, self.curves.rows)
        attributes, runoff, index, columns = prior.regressed(
            self.places[rows], self._held_out_numbers[1][has_curve]
        )
        hidden = (columns + self._held_out_departures[has_curve])[:, CURVE]
        flows = np.exp(_completed(self._logs(CURVE_COLUMNS, self.mean))[rows]) - LOG_OFFSET
        flows *= (self.mean[rows] / (np.exp(runoff) * self.rain[rows]))[:, None]
        observed = np.where(flows > 1e-9, np.log(flows + LOG_OFFSET), DRY)
        # The trend has these terms too, so its weights take up the shift.
        terms = np.column_stack(
            [attributes, np.ones(len(rows)), trend.regime_terms(attributes, runoff, index)]
        )
        penalty = CENTRING_PENALTY * np.eye(terms.shape[1])
        fit = Regression.fit(
            terms, observed - hidden, penalty, np.ones(len(rows)), CENTRING_OUTLIER, DRY - hidden
        )
        basin, regime = prior.basin_weights.copy(), prior.regime_weights.copy()
        basin[len(self.landmarks) :, 2:][:, CURVE] += fit.weights[: -len(regime)]
        regime[:, CURVE] += fit.weights[-len(regime) :]
        return replace(prior, basin_weights=basin, regime_weights=regime)

    def _calibrated(self, prior: NationalPrior) -> NationalPrior:
        """With the chance of zero and the bands, from each gauge's error when it is hidden."""
        rows, hidden = self.runoff.rows, self.held_out(prior)
        gauges, attributes = self.gauges.iloc[rows], self.attributes[rows]
        low = national.read_at(hidden.shape, prior.design_score(7, 10))
        known = gauges["low_7q10_m3s"].notna().to_numpy()
        terms = national.zero_terms(attributes, hidden.index, low, hidden.kriging_error)
        zero_weights = logistic_weights(
            terms[known], gauges["low_7q10_m3s"][known].to_numpy() == 0, ZERO_PENALTY
        )

        logs = np.column_stack([hidden.shape, np.zeros(len(rows)), hidden.months])
        observed = gauges[[*QUANTILE_COLUMNS, "mean_m3s", *MONTH_COLUMNS]].to_numpy()
        errors = np.log(observed / hidden.mean[:, None] + LOG_OFFSET) - logs
        errors[:, national.MEAN_BAND] -= np.log1p(LOG_OFFSET)
        runoff = np.log(hidden.mean / self.rain[rows])
        terms = national.spread_terms(
            self.places[rows], attributes, runoff, hidden.index, hidden.kriging_error, logs
        )
        weights, largest, quantiles = [], [], []
        for column, error in enumerate(errors.T):
            known = np.isfinite(error)
            own, error = terms[known, column], error[known]
            sides = error < -LEAST_ERROR, error > LEAST_ERROR
            weights.append(
                [size_weights(own[on], abs(error[on]), USUAL_SPREAD, SPREAD_PENALTY) for on in sides]
            )
            largest.append([np.quantile(np.exp(own @ side), WIDEST_SHARE) for side in weights[-1]])
            spread = np.exp(np.where(error < 0, own @ weights[-1][0], own @ weights[-1][1]))
            quantiles.append(np.quantile(error / spread, ndtr(national.ERROR_SCORES)))
        return replace(
            prior,
            zero_weights=zero_weights,
            spread_weights=np.swapaxes(weights, 0, 1),
            largest_spread=np.transpose(largest),
            error_quantiles=np.transpose(quantiles),
        )


def _completed(logs: Floats) -> Floats:
    """Some curves lack their two ends and the annual extremes, which the other quantiles give closely."""
    has_curve, whole = np.isfinite(logs).any(axis=1), np.isfinite(logs).all(axis=1)
    always = np.isfinite(logs[has_curve]).all(axis=0)
    terms = np.column_stack([logs[:, always], np.ones(len(logs))])
    estimated = np.maximum(terms @ np.linalg.lstsq(terms[whole], logs[whole])[0], DRY)
    logs = np.where(np.isnan(logs), estimated, logs)
    logs[:, trend.QUANTILES] = np.minimum.accumulate(logs[:, trend.QUANTILES], axis=1)
    return logs


@cache
def _atlas_places() -> tuple[Rows, Places]:
    """Every segment's basin and a small basin in every land unit, with their rows in the corrections."""
    rivers = network()
    rows, units = np.flatnonzero(rivers.basin_area > 0), np.arange(len(rivers.unit_area))
    values = np.vstack([rivers.means(rows, rivers.basin_end[rows]), rivers.unit_values])
    values[:, :3] /= np.linalg.norm(values[:, :3], axis=1, keepdims=True)
    row = np.append(rows, np.full(len(units), -1))
    area = np.append(rivers.basin_area[rows], np.full(len(units), SMALL_BASIN_KM2))
    basins = Basins(np.where(row >= 0, FOUND, SMALL), row, row, values)
    return np.append(rows, len(rivers.segment) + units), Places.of(basins, area)


def _landmarks() -> Floats:
    """Evenly spaced along the atlas's rows: four in five are segments' basins, and the rest small ones."""
    places = _atlas_places()[1]
    kinds = np.flatnonzero(places.first_row >= 0), np.flatnonzero(places.first_row < 0)
    counts = LANDMARKS - LANDMARKS // 5, LANDMARKS // 5
    rows = [kind[np.arange(count) * len(kind) // count] for kind, count in zip(kinds, counts, strict=True)]
    return trend.attributes_of(places[np.concatenate(rows)])


def prior_without(folder: Path, stations: Iterable[str], sites: pd.DataFrame | None = None) -> NationalPrior:
    """The model as it would ship, had it never seen these gauges.

    Given the ``sites`` at which it will be used, it is made several times as fast, and is NaN elsewhere.
    Without them it is kept in the folder that TSALLIS_BENCHMARK_CACHE names, if that is set.
    """
    gauges = national_gauges(folder)
    gauges = gauges[~gauges.index.isin(list(stations))]
    if sites is not None:
        basins = basins_of(sites)
        places = Places.of(basins[basins.covered], sites[AREA].to_numpy(float)[basins.covered])
        return Training(gauges).prior(national.places_read(places)[0])
    if not (kept := os.environ.get("TSALLIS_BENCHMARK_CACHE")):
        return Training(gauges).prior()
    key = hashlib.sha256(" ".join(gauges.index).encode() + national.shipped_prior().basin_weights.tobytes())
    path = Path(kept) / f"national-{key.hexdigest()[:16]}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        _write(Training(gauges).prior(), path)
    with path.open("rb") as file:
        return NationalPrior.load(file)


def _write(prior: NationalPrior, path: Path) -> None:
    partial = path.with_suffix(f".{os.getpid()}.partial")
    with partial.open("wb") as file:
        prior.save(file)
    partial.replace(path)


def _agree(trained: NationalPrior, shipped: NationalPrior) -> bool:
    """To within rounding, which can move a rare correction by one step."""
    moved = np.abs(trained.corrections - shipped.corrections)
    others = [part.name for part in fields(NationalPrior) if part.name not in ("corrections", "edition")]
    close = [np.allclose(getattr(trained, name), getattr(shipped, name), 1e-4, 1e-4) for name in others]
    return bool(all(close) and moved.max() <= 1 and moved.mean() < 1e-4)


def main() -> int:
    parser = argparse.ArgumentParser(description="Train the national model.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true", help="write it as the present edition")
    arguments = parser.parse_args()
    trained = Training(national_gauges(arguments.folder)).prior()
    path = Path(national.__file__).parent / "data" / f"edition_{national.EDITION}.npz"
    if arguments.write:
        _write(trained, path)
    megabytes = path.stat().st_size / 1e6
    return verdict(
        {
            "training gives the model that ships": _agree(trained, national.shipped_prior()),
            f"what ships is under 5 MB: {megabytes:.2f}": megabytes < 5,
        }
    )


if __name__ == "__main__":
    sys.exit(main())
