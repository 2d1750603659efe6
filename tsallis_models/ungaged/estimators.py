"""The methods, and which predictors a region's gauges let them use."""

from collections.abc import Sequence
from itertools import product
from typing import Literal, get_args

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.baselines import NearestGauge, PowerLaws, QuantileRegression
from tsallis_models.ungaged.estimate import Estimator
from tsallis_models.ungaged.gauges import Gauges
from tsallis_models.ungaged.similar_basins import Predictors, SimilarBasins
from tsallis_models.ungaged.sites import PRECIP, Sites

Method = Literal["default", "nearest", "regression", "published"]
METHODS: tuple[Method, ...] = get_args(Method)

_LEAST_KNOWN_SHARE = 0.5
_FILLED_FROM = 3


class Estimators:
    """Fits each method when it is first asked for. ``parameters`` are those of krigings fitted before."""

    def __init__(self, table: pd.DataFrame, attributes: Sequence[str], parameters: dict[str, Floats]) -> None:
        precip, *others = table[[PRECIP, *attributes]].notna().mean() >= _LEAST_KNOWN_SHARE
        self.predictors = Predictors(precip, bool(others) and all(others))
        self.gauges = Gauges.of(_filled(table, attributes), attributes)
        self._stored = parameters
        self._krigings: dict[Predictors, SimilarBasins] = {}

    def get(self, method: Method, predictors: Predictors) -> Estimator:
        if method == "default":
            return self._kriging(predictors)
        if method == "regression":
            return QuantileRegression(self.gauges, predictors)
        return NearestGauge(self.gauges) if method == "nearest" else PowerLaws(self.gauges)

    def choices(self) -> list[Predictors]:
        """Every set of predictors that a site can call for."""
        either = (sorted({False, usable}) for usable in (self.predictors.precip, self.predictors.attributes))
        return [Predictors(precip, attributes) for precip, attributes in product(*either)]

    def parameters(self) -> dict[str, Floats]:
        return {predictors.name: self._kriging(predictors).parameters for predictors in self.choices()}

    def _kriging(self, predictors: Predictors) -> SimilarBasins:
        if predictors not in self._krigings:
            stored = self._stored.get(predictors.name)
            self._krigings[predictors] = SimilarBasins(self.gauges, predictors, parameters=stored)
        return self._krigings[predictors]


def _filled(table: pd.DataFrame, attributes: Sequence[str]) -> pd.DataFrame:
    """A gauge that lacks a predictor takes the mean of its nearest neighbours that have it."""
    table, position = table.copy(), Sites.of(table, ()).position
    for name in (PRECIP, *attributes):
        values = table[name].to_numpy()
        if (known := np.isfinite(values)).any() and not known.all():
            neighbours = nearest(position[known], position, _FILLED_FROM)[1]
            table[name] = np.where(known, values, values[known][neighbours].mean(axis=1))
    return table
