"""The regional model as a prior, for what builds on it: low flows, daily series and measurements."""

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.ungaged.estimate import Estimate
from tsallis_models.ungaged.kriging import DONORS
from tsallis_models.ungaged.region import RegionalDuration
from tsallis_models.ungaged.sites import Sites


def described(region: RegionalDuration, sites: pd.DataFrame) -> Sites:
    """Sites as the model sees them: with ``centre`` and, if it has the atlas, ``basins``."""
    return region._estimators.describe(sites)


def tabulated(region: RegionalDuration, sites: Sites) -> Estimate:
    """Mean flows, curves at TABULATED_AT and standard errors, for the result of ``described``."""
    count, width = len(sites), region._estimators.gauges.curves.shape[1]
    whole = Estimate(
        np.empty(count),
        np.empty(count),
        np.empty((count, width)),
        np.empty((count, 2)),
        np.full((count, DONORS), -1),
        np.full((count, DONORS), np.nan),
    )
    for rows, estimator, own in region._estimators.groups(region.method, sites):
        part = estimator.predict(own)
        whole.mean[rows], whole.annual_max[rows], whole.curves[rows] = part.mean, part.annual_max, part.curves
        whole.standard_error[rows], ranks = part.standard_error, slice(part.donors.shape[1])
        whole.donors[rows, ranks], whole.weights[rows, ranks] = part.donors, part.weights
    return whole


def held_out(region: RegionalDuration) -> Estimate:
    """Each gauge predicted from the others, for the period of its own record."""
    return region._estimators.get(region.method, region._estimators.predictors).held_out()


def krige(region: RegionalDuration, values: Floats, sites: Sites) -> Floats:
    """Sites x columns, from gauges x columns, with the shape's covariance. NaN rows are unknown."""
    kriged = np.empty((len(sites), values.shape[1]))
    for rows, estimator, own in region._estimators.groups("default", sites):
        kriged[rows] = estimator.krige(values, own)  # type: ignore[attr-defined]
    return kriged
