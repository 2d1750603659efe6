"""How well each method predicts a region's own gauges when their flows are hidden."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import SCORED_AT, score_curves
from tsallis_models.ungaged.bands import Bands
from tsallis_models.ungaged.estimate import Estimate
from tsallis_models.ungaged.gauges import SCORED
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.region import METHODS, RegionalDuration
from tsallis_models.ungaged.similar_basins import SimilarBasins

LEVEL = 0.9

_FOLDS = 4
_LOW_FLOWS = SCORED_AT >= 0.9


def cross_validate(region: RegionalDuration) -> pd.DataFrame:
    """Scores of every method at every gauge, indexed by method and station id.

    A gauge is predicted from all the others. The kriging's parameters and the width of the band are chosen
    without the quarter of the gauges that it belongs to.
    """
    scores = {method: _scores(region.with_method(method)) for method in METHODS}
    return pd.concat(scores, names=["method", "station_id"])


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


def _scores(region: RegionalDuration) -> pd.DataFrame:
    gauges = region._known
    flows, lower, upper = np.empty((3, *gauges.curves.shape))
    for hidden, taught_by, estimate in _folds(region):
        (below, _), (above, _) = Bands(gauges, estimate, taught_by).limits(
            gauges.sites.position, estimate, LEVEL
        )
        flows[hidden], lower[hidden], upper[hidden] = estimate.curves[hidden], below[hidden], above[hidden]
    compared = (values[:, SCORED] for values in (flows, lower, upper, gauges.curves))
    return score_predictions(*compared, gauges.mean).set_axis(region.gauges.index)


def _folds(region: RegionalDuration) -> Iterator[tuple[Rows, Rows, Estimate]]:
    gauges, predictors = region._known, region._best
    fixed = None if region.method == "default" else region._estimator(predictors).held_out()
    fold = np.arange(len(gauges)) % _FOLDS
    for number in np.unique(fold):
        hidden, taught_by = np.flatnonzero(fold == number), np.flatnonzero(fold != number)
        yield hidden, taught_by, fixed or SimilarBasins(gauges, predictors, taught_by).held_out()
