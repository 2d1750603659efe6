"""Flows measured at the sites: their table, and all that they change of a site's results."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.errors import InputError
from tsallis_models.ungaged.curves import (
    SCORED,
    TABULATED_AT,
    at_scores,
    banded_harmonic_means,
    falling,
    flows_at_scores,
    from_logs,
    mean_weights,
    score_of,
    to_logs,
)
from tsallis_models.ungaged.daily import DailyKriging, Places, Scores
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.findings import (
    ABOVE_MEASURED,
    MEASUREMENT_LEFT_OUT,
    MEASUREMENTS_DISAGREE,
    SiteFinding,
    flags_of,
)
from tsallis_models.ungaged.intervals import LEVEL, MAX_WIDTH, Bands
from tsallis_models.ungaged.low_flows import ANCHOR, HARMONIC_MEAN, LowFlows, in_order
from tsallis_models.ungaged.prediction import FlowPrediction, Prediction
from tsallis_models.ungaged.sites import Sites
from tsallis_models.ungaged.updating import (
    Gaussian,
    ScoreHistories,
    UpdatedGaussian,
    best_visit,
    error_covariance,
    update,
)

COLUMNS = ("site_id", "date", "discharge_m3s")
# An optional column: True keeps a measurement from being taken for an outlier.
FORCE = "force"

# Why a measurement is left out. The first four are faults of the table itself.
REASONS = {
    "unknown_site": "Its site is not in the list of sites.",
    "ambiguous_site": "More than one site has its id.",
    "no_date": "It has no date.",
    "no_discharge": "Its discharge is missing, below zero or infinite.",
    "no_gauge": "No gauge near the site has a flow for that day.",
    "outlier": "It is far from what the gauges and the site's other measurements imply for that day.",
}
FAULTS = tuple(REASONS)[:4]

# What remains of the error has heavier tails than a normal one: Student's t, with the same variance.
_FREEDOM = 6
# Measurements disagree with the region if they move the curve by so many of its standard errors.
_DISAGREEMENT = 3.0
# A linear update only nears zero. At a site that was found dry, less than this share of the mean is none.
_TRICKLE = 0.003
# Logarithms that differ by less than this are on one level stretch of a curve.
_LEVEL = 0.02


@dataclass(frozen=True)
class Visits:
    """One site's measured days, in order. Several measurements on a day are averaged."""

    days: Rows
    """Counted from the first day of the gauges' records."""
    flows: Floats
    forced: np.ndarray
    rows: Rows
    """Of the table."""
    day_of_row: Rows
    """For each of ``rows``, a position in ``days``."""


def sort_to_sites(
    measurements: pd.DataFrame, sites: pd.Index, first_day: np.datetime64
) -> tuple[pd.DataFrame, dict[int, Visits]]:
    """The table with a column ``left_out`` of REASONS, and the usable visits by their site's position."""
    table = _typed(measurements)
    ids, names = id_texts(table["site_id"]), id_texts(sites)
    repeated, flows = names.duplicated(keep=False), table["discharge_m3s"].to_numpy()
    faults = (
        ~ids.isin(names),
        ids.isin(names[repeated]),
        table["date"].isna(),
        ~(flows >= 0) | np.isinf(flows),
    )
    left_out = np.array([*FAULTS, None], object)[np.select(faults, list(range(len(FAULTS))), -1)]
    usable, forced = np.flatnonzero(pd.isna(left_out)), _forced(measurements)
    site = np.flatnonzero(~repeated)[names[~repeated].get_indexer(ids[usable])]
    days, visits = (table["date"].to_numpy().astype("datetime64[D]") - first_day).view(np.int64), {}
    for position, rows in pd.Series(usable).groupby(site):
        own, day_of_row, counts = np.unique(days[rows], return_inverse=True, return_counts=True)
        means = np.bincount(day_of_row, flows[rows]) / counts
        visits[int(position)] = Visits(
            own, means, np.bincount(day_of_row, forced[rows]) > 0, rows.to_numpy(), day_of_row
        )
    return table.assign(left_out=pd.Series(left_out, table.index, object)), visits


def id_texts(ids: pd.Index | pd.Series) -> pd.Index:
    """One missing id turns a column of integers to floats, and 7.0 is still the site 7."""
    texts = pd.Index(ids).astype(str)
    return texts.str.removesuffix(".0") if ids.dtype.kind == "f" else texts


def _forced(measurements: pd.DataFrame) -> np.ndarray:
    if FORCE not in measurements:
        return np.zeros(len(measurements), bool)
    try:
        return measurements[FORCE].astype("boolean").fillna(False).to_numpy(bool)
    except (TypeError, ValueError):
        raise InputError(f"{FORCE} of the measurements must be True, False or missing") from None


def _typed(measurements: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(measurements, pd.DataFrame) or not set(COLUMNS) <= set(measurements.columns):
        raise InputError(f"measurements must be a DataFrame with the columns {', '.join(COLUMNS)}")
    site, date, discharge = (measurements[name] for name in COLUMNS)
    if date.dtype.kind in "iufb" and date.notna().any():
        raise InputError("the date of a measurement must be a date, not a number")
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(date, format="ISO8601")).tz_localize(None)
    except (TypeError, ValueError) as error:
        cause = str(error).partition(" You might")[0]
        raise InputError(f"a measurement's date must be a date, or text like 2014-09-30: {cause}") from None
    try:
        flows = discharge.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"discharge_m3s of the measurements must be numbers: {error}") from None
    return pd.DataFrame(dict(zip(COLUMNS, (site.to_numpy(), dates, flows), strict=True)), measurements.index)


@dataclass(frozen=True)
class MeasuredSite:
    """Logarithms are ln(Q/unit + 0.01), where the unit is the mean flow that was predicted before."""

    unit: float
    prior: Gaussian
    posterior: UpdatedGaussian
    scores: Scores
    days: Rows
    """Those measured on which a donor reported."""
    flows: Floats

    @property
    def used(self) -> np.ndarray:
        return ~self.posterior.outliers

    @property
    def disagrees(self) -> bool:
        """Outliers that are half of the measurements are more than a slip."""
        if self.posterior.doubted or self.posterior.outliers.sum() >= max(self.used.sum(), 1):
            return True
        shift = (self.posterior.curve.logs - self.prior.logs) / np.sqrt(np.diag(self.prior.covariance))
        return bool(np.sqrt(np.mean(shift[:-1][SCORED] ** 2)) > _DISAGREEMENT)

    @property
    def best_visit(self) -> str:
        return best_visit(self.posterior.curve, 1 - np.nanmedian(self.scores.correlation) ** 2)

    def outcomes(self, visits: Visits) -> tuple[np.ndarray, Floats]:
        """For each of its rows in the table: why it was left out, and its exceedance and expected flow."""
        reasons, found = np.full(len(visits.days), "no_gauge", object), np.full((len(visits.days), 2), np.nan)
        covered = np.isin(visits.days, self.days)
        reasons[covered] = np.array([None, "outlier"])[self.posterior.outliers.astype(int)]
        found[covered] = np.column_stack(
            [ndtr(-self.scores.values[self.days]), self._flows(self.posterior.expected)]
        )
        return reasons[visits.day_of_row], found[visits.day_of_row]

    def curves(self, level: float) -> tuple[Floats, Floats]:
        """Tabulated flows and the mean flow. Rows are the estimate, its lower and its upper limit."""
        logs, covariance = self.posterior.curve
        flows = self._banded(logs, np.diag(covariance), level)
        return falling(flows[:, :-1]), np.maximum(flows[:, -1], 1e-6 * self.unit)

    def annual_max(self, before: float) -> float:
        """It keeps its place on the curve."""
        score = score_of(self.prior.logs[:-1], self._logs(np.array([before])))
        return float(self._flows(at_scores(self.posterior.curve.logs[:-1], score))[0])

    def low_flows(self, before: Floats, scores: Floats, reading_variance: Floats, level: float) -> Floats:
        """Rows as for ``curves``, and then the chance that each is zero.

        The better the curve is known, the more they are simply read from it.
        """
        weights, (logs, covariance) = (
            np.pad(mean_weights(scores[None]), ((0, 0), (0, 1))),
            self.posterior.curve,
        )
        was, variance = (
            np.diag(weights @ matrix @ weights.T) for matrix in (self.prior.covariance, covariance)
        )
        departure = (self._logs(before) - weights @ self.prior.logs) * np.minimum(variance / was, 1)
        centre, variance = weights @ logs + departure, variance + reading_variance
        flows = self._banded(centre, variance, level)
        chance = stdtr(_FREEDOM, (np.log(LOG_OFFSET) - centre) / np.maximum(_t_scale(variance), 1e-9))
        return np.vstack([flows, np.where(flows[0] > 0, chance, np.maximum(chance, 0.5))])

    def daily(self) -> Floats:
        """The measured days keep their measurements."""
        days, flows, curve = self.days[self.used], self.flows[self.used], self.posterior.curve.logs[:-1]
        # Where the curve is level, as on dry days, a measurement only bounds the day's score.
        least, most = (score_of(curve, self._logs(flows) + margin) for margin in (-_LEVEL, _LEVEL))
        scores = self.scores.through(days, np.clip(self.scores.values[days], least, most))
        curves, means = self.curves(0.5)
        series = flows_at_scores(curves[0], means[0], scores)
        series[days] = flows
        return series

    def _banded(self, logs: Floats, variance: Floats, level: float) -> Floats:
        width = stdtrit(_FREEDOM, (1 + level) / 2) * _t_scale(variance)
        flows = self._flows(logs + np.outer([0, -1, 1], np.minimum(width, MAX_WIDTH)))
        if (self.flows[self.used] == 0).any():
            flows[:2][flows[:2] < _TRICKLE * self.unit] = 0
        return flows

    def _logs(self, flows: Floats) -> Floats:
        return np.log(flows / self.unit + LOG_OFFSET)

    def _flows(self, logs: Floats) -> Floats:
        return from_logs(np.atleast_2d(logs), np.array([self.unit])).reshape(logs.shape)


def _t_scale(variance: Floats) -> Floats:
    return np.sqrt(np.maximum(variance, 0) * (1 - 2 / _FREEDOM))


class Updater:
    """What a region's measured sites share: the errors of its curves and of its daily scores."""

    def __init__(self, estimators: Estimators, method: Method, kriging: DailyKriging) -> None:
        self._errors = Bands(estimators.gauges, estimators.held_out(method)).errors
        self._covariance, self._uses_atlas = (
            error_covariance(self._errors.scaled),
            estimators.predictors.atlas,
        )
        self._kriging, self._histories = kriging, ScoreHistories(kriging)

    def measure(self, sites: Sites, prior: Prediction, row: int, visits: Visits) -> MeasuredSite:
        """``prior`` has the sites' tabulated curves."""
        assert prior._standard_error is not None
        place, unit = Places.of(sites[[row]], self._uses_atlas), prior.mean[[row]]
        scale = np.repeat(prior._standard_error[row], [len(TABULATED_AT), 1])
        scale *= self._errors.local_scale(sites.position[[row]])[0]
        if start := sites.national and sites.national[[row]]:
            # Far from the gauges, errors have the national model's size and the region's correlations.
            below, above = start.curve_limits(LEVEL)
            size = (above - below) / (2 * ndtri((1 + LEVEL) / 2))
            scale = start.mixed(scale[None], size / np.sqrt(np.diag(self._covariance)))[0]
        logs = to_logs(np.append(prior.discharge[row], unit)[None], unit)[0]
        before = Gaussian(logs, self._covariance * np.outer(scale, scale))
        scores = Scores.of(self._kriging.krige(place))
        covered = np.isin(visits.days, np.flatnonzero(np.isfinite(scores.values)))
        days, flows = visits.days[covered], visits.flows[covered]
        histories = self._histories.draw(place, scores, days) if len(days) else np.empty((1, 0))
        updated = update(before, to_logs(flows[None], unit)[0], histories, visits.forced[covered])
        return MeasuredSite(float(unit[0]), before, updated, scores, days, flows)


def after_measurements(
    before: FlowPrediction,
    table: pd.DataFrame,
    measured: Iterable[tuple[int, Visits, MeasuredSite]],
    low: LowFlows,
    sites: Sites,
    level: float,
) -> FlowPrediction:
    """``before`` has tabulated curves, and ``measured`` gives each site's row in it."""
    curves = np.array([before.discharge, before.lower, before.upper])
    means, annual_max = (
        np.array([before.mean, before.mean_lower, before.mean_upper]),
        before.annual_max.copy(),
    )
    lows = np.array([before.low_flows, before.low_flows_lower, before.low_flows_upper])
    days, best, disagrees = (
        before.measured_days.copy(),
        before.best_visit.copy(),
        np.zeros(len(means[0]), bool),
    )
    left_out, found = table["left_out"].to_numpy(copy=True), np.full((len(table), 2), np.nan)
    low_scores = low.scores(sites) if low.is_usable else np.empty(0)
    anchor, chance = low.names.index(ANCHOR), np.array(before.zero_chance)
    least = np.full(len(days), np.inf)
    for row, visits, site in measured:
        least[row] = visits.flows.min()
        left_out[visits.rows], found[visits.rows] = site.outcomes(visits)
        disagrees[row] = site.disagrees
        if not site.used.any():
            continue
        days[row], best[row] = site.used.sum(), site.best_visit
        curves[:, row], means[:, row] = site.curves(level)
        annual_max[row] = max(site.annual_max(annual_max[row]), means[0, row])
        if low.is_usable:
            updated = site.low_flows(lows[0, row], low_scores[row], low.reading_variance, level)
            # It turns on the very lowest flows, so it keeps no place on a curve whose tail has changed.
            harmonic = banded_harmonic_means(curves[:, [row]], means[0, [row]])
            updated[:-1, low.names.index(HARMONIC_MEAN)] = np.ravel(harmonic)
            lows[:, row], chance[row] = in_order(updated[:-1], low.names), updated[-1, anchor]
    ids = before.low_flows.index
    lost = id_texts(ids).isin(id_texts(table["site_id"][pd.notna(left_out)]))
    raised = (
        SiteFinding(MEASUREMENTS_DISAGREE(), disagrees),
        SiteFinding(ABOVE_MEASURED(), lows[0, :, anchor] > least),
        SiteFinding(MEASUREMENT_LEFT_OUT(), lost),
    )
    frames = [pd.DataFrame(values, ids, low.names) for values in lows]
    return replace(
        before,
        discharge=curves[0],
        lower=curves[1],
        upper=curves[2],
        mean=means[0],
        mean_lower=means[1],
        mean_upper=means[2],
        annual_max=annual_max,
        low_flows=frames[0],
        low_flows_lower=frames[1],
        low_flows_upper=frames[2],
        flags={**before.flags, **flags_of(raised)},
        site_findings=(*before.site_findings, *raised),
        measurements=table.assign(
            exceedance=found[:, 0],
            expected_m3s=found[:, 1],
            left_out=pd.Series(left_out, table.index, object),
        ),
        measured_days=days,
        best_visit=best,
        zero_chance=chance,
    )
