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
from tsallis_models.ungaged.similar_basins import SimilarBasins

LEVEL = 0.9

_FOLDS = 4
_LOW_FLOWS = SCORED_AT >= 0.9


def score_gauges(estimators: Estimators, method: Method) -> pd.DataFrame:
    gauges = estimators.gauges
    flows, lower, upper = np.empty((3, *gauges.curves.shape))
    for hidden, taught_by, estimate in _folds(estimators, method):
        bands = Bands(gauges, estimate, taught_by)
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


def _folds(estimators: Estimators, method: Method) -> Iterator[tuple[Rows, Rows, Estimate]]:
    """Only kriging has parameters that deleting a gauge in closed form leaves untouched."""
    gauges, predictors = estimators.gauges, estimators.predictors
    fixed = None if method == "default" else estimators.get(method, predictors).held_out()
    fold = np.arange(len(gauges)) % _FOLDS
    for number in np.unique(fold):
        hidden, taught_by = np.flatnonzero(fold == number), np.flatnonzero(fold != number)
        yield hidden, taught_by, fixed or SimilarBasins(gauges, predictors, taught_by).held_out()
