"""How well a region's own gauges are predicted when their flows are hidden: curves, series and low flows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import Rows
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_AT, score_curves
from tsallis_models.spatial.sphere import nearest_others
from tsallis_models.ungaged.curves import SCORED, CurveEstimate, flows_at_scores
from tsallis_models.ungaged.daily import DailyKriging, Scores
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.intervals import FOLDS, LEVEL, Bands
from tsallis_models.ungaged.sites import Predictors

_LOW_FLOWS = SCORED_AT >= 0.9

DAILY_METHODS = ("default", "qppq", "nearest")
DAILY_SCORES = ("nse", "log_nse", "kge")


# A median over more gauges hardly changes, and each costs a whole series.
_MOST_GAUGES = 150
_CANDIDATES, _LEAST_DAYS = 10, 30


class Validation(NamedTuple):
    gauges: pd.DataFrame
    """Each gauge's scores under the model's own method."""
    curves: pd.DataFrame
    """By method."""
    daily: pd.DataFrame | None = None
    """By method. None without daily records."""
    low_flows: pd.DataFrame | None = None
    """By statistic."""


def score_gauges(estimators: Estimators, method: Method) -> pd.DataFrame:
    scores = _scores(estimators, method, estimators.predictors)
    outside = ~estimators.gauges.sites.in_atlas
    if method == "default" and estimators.predictors.atlas and outside.any():
        scores[outside] = _scores(estimators, method, estimators.plain)[outside]
    return scores


def _scores(estimators: Estimators, method: Method, predictors: Predictors) -> pd.DataFrame:
    gauges = estimators.gauges
    flows, lower, upper = np.empty((3, *gauges.curves.shape))
    for hidden, training, estimate in _folds(estimators, method, predictors):
        bands = Bands(gauges, estimate, training)
        (below, _), (above, _) = bands.limits(gauges.sites.position, estimate, LEVEL)
        flows[hidden], lower[hidden], upper[hidden] = estimate.curves[hidden], below[hidden], above[hidden]
    observed = gauges.curves[:, SCORED]
    return score_predictions(flows[:, SCORED], lower[:, SCORED], upper[:, SCORED], observed, gauges.mean)


def score_predictions(
    flows: Floats, lower: Floats, upper: Floats, observed: Floats, mean: Floats
) -> pd.DataFrame:
    """One row a gauge, from its predicted and observed flows at the scored exceedances."""
    scores, inside = score_curves(flows, observed, mean), (lower <= observed) & (observed <= upper)
    coverage = {"band_coverage": inside.mean(axis=1), "low_flow_coverage": inside[:, _LOW_FLOWS].mean(axis=1)}
    return pd.DataFrame({name: scores[name] for name in ("nse", "log_nse", "log_error")} | coverage)


def summarise_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """One row a method: median scores, mean coverage, and the log error over the nearest-gauge method's."""
    methods = scores.groupby(level="method", sort=False)
    table = methods[["nse", "log_nse", "log_error"]].median()
    table["error_ratio"] = table["log_error"] / (table.at["nearest", "log_error"] or np.nan)
    return table.join(methods[["band_coverage", "low_flow_coverage"]].mean()).assign(gauges=methods.size())


def _folds(
    estimators: Estimators, method: Method, predictors: Predictors | None = None
) -> Iterator[tuple[Rows, Rows, CurveEstimate]]:
    """Only kriging has parameters that deleting a gauge in closed form leaves untouched."""
    gauges, predictors = estimators.gauges, predictors or estimators.predictors
    fixed = None if method == "default" else estimators.held_out(method, predictors)
    fold = np.arange(len(gauges)) % FOLDS
    for number in np.unique(fold):
        hidden, training = np.flatnonzero(fold == number), np.flatnonzero(fold != number)
        yield hidden, training, fixed or estimators.kriging(predictors).held_out(training)


def score_series(predicted: Floats, observed: Floats) -> Floats:
    """DAILY_SCORES for each row of predicted flows. KGE is the Kling-Gupta efficiency."""
    offset, error = LOG_OFFSET * observed.mean(), predicted - observed
    logs = np.log(np.maximum(observed, 0) + offset)
    log_error = np.log(np.maximum(predicted, 0) + offset) - logs
    spread, anomaly = predicted.std(axis=1) / observed.std(), observed - observed.mean()
    correlation = predicted @ anomaly / (anomaly @ anomaly) / np.maximum(spread, 1e-12)
    parts = np.array([correlation, spread, predicted.mean(axis=1) / observed.mean()])
    efficiency = 1 - (error**2).mean(axis=1) / observed.var(), 1 - (log_error**2).mean(axis=1) / logs.var()
    return np.column_stack([*efficiency, 1 - np.linalg.norm(parts - 1, axis=0)])


def score_daily(estimators: Estimators, method: Method, kriging: DailyKriging) -> pd.DataFrame:
    """One row a method, all on the same days. QPPQ reads the predicted curve at the nearest gauge's score."""
    sites, curves, records, scores = estimators.gauges.sites, estimators.held_out(method), kriging.records, []
    others = nearest_others(sites.position, _CANDIDATES)[1]
    for gauge in np.linspace(0, len(sites) - 1, min(len(sites), _MOST_GAUGES)).round().astype(int):
        observed, kriged = records.flows_of(gauge), Scores.of(kriging.krige(kriging.gauges[[gauge]], gauge))
        # The nearest gauge that ran at the same time, as an engineer would choose it.
        shared = np.array([np.isfinite(records.flows_of(other) + observed).sum() for other in others[gauge]])
        donor = others[gauge, np.argmax(shared >= shared.max() / 2)]
        days = np.isfinite(observed + kriged.values + records.flows_of(donor))
        if days.sum() < _LEAST_DAYS or observed[days].mean() <= 0 or np.ptp(observed[days].clip(0)) == 0:
            continue
        read = [
            flows_at_scores(curves.curves[gauge], float(curves.mean[gauge]), values[days])
            for values in (kriged.values, records.scores_of(donor))
        ]
        scaled = records.flows_of(donor)[days] * sites.area[gauge] / sites.area[donor]
        scores.append(score_series(np.array([*read, scaled]), observed[days].astype(float)))
    medians = np.median(scores, axis=0) if scores else np.nan
    table = pd.DataFrame(medians, pd.Index(DAILY_METHODS, name="method"), list(DAILY_SCORES))
    return table.assign(gauges=len(scores))
