"""How well each method predicts a region's own gauges when their flows are hidden."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import SCORED_AT, score_curves
from tsallis_models.ungaged.bands import Bands
from tsallis_models.ungaged.estimate import Estimate
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.gauges import SCORED
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.predictors import Predictors

LEVEL = 0.9

_FOLDS = 4
_LOW_FLOWS = SCORED_AT >= 0.9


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
) -> Iterator[tuple[Rows, Rows, Estimate]]:
    """Only kriging has parameters that deleting a gauge in closed form leaves untouched."""
    gauges, predictors = estimators.gauges, predictors or estimators.predictors
    fixed = None if method == "default" else estimators.get(method, predictors).held_out()
    fold = np.arange(len(gauges)) % _FOLDS
    for number in np.unique(fold):
        hidden, training = np.flatnonzero(fold == number), np.flatnonzero(fold != number)
        yield hidden, training, fixed or estimators.kriging(predictors).held_out(training)
