"""The methods, and which predictors a region's gauges let them use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Literal, get_args

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import NO_FIT
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.baselines import NearestGauge, PowerLaws, QuantileRegression
from tsallis_models.ungaged.estimate import Estimator
from tsallis_models.ungaged.gauges import Gauges
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.predictors import Predictors
from tsallis_models.ungaged.similar_basins import SimilarBasins
from tsallis_models.ungaged.sites import PRECIP, Sites

Method = Literal["default", "nearest", "regression", "published", "kriging"]
# "kriging" names the default for what it is.
METHODS: tuple[Method, ...] = get_args(Method)[:-1]

_LEAST_KNOWN_SHARE = 0.5
_FILLED_FROM = 3
# Two real gauges in a thousand fit no stream. Where many do not, the atlas does not describe these places.
_MAX_UNFIT_SHARE, _UNFIT_ALLOWED = 0.1, 2


class Estimators:
    """Fits each method when it is first asked for. ``parameters`` are those of krigings fitted before."""

    def __init__(
        self,
        table: pd.DataFrame,
        attributes: Sequence[str],
        parameters: dict[str, Floats],
        atlas: bool,
        period_shifts: pd.DataFrame | None,
    ) -> None:
        precip, *others = table[[PRECIP, *attributes]].notna().mean() >= _LEAST_KNOWN_SHARE
        self.plain = self.predictors = Predictors(precip, bool(others) and all(others))
        self._plain_gauges = self.gauges = Gauges.of(_filled(table, attributes), attributes, atlas)
        self._attributes, self._stored = attributes, parameters
        self._krigings: dict[Predictors, SimilarBasins] = {}
        self._period_shift = (
            None
            if period_shifts is None
            else period_shifts.reindex(table.index, fill_value=0.0).to_numpy(float)
        )
        self.precip_factor = 1.0
        """Of the gauges' precipitation over the atlas's, so that the two kinds can be mixed."""
        if _atlas_describes(self.gauges.sites):
            self.predictors = replace(self.plain, precip=True, atlas=True)
            self.gauges = replace(self.gauges, sites=self._completed(table[PRECIP].to_numpy(float)))

    def describe(self, frame: pd.DataFrame) -> Sites:
        return Sites.of(frame, self._attributes, self.gauges.sites.basins is not None)

    def precip(self, sites: Sites) -> Floats:
        """As given, or else from the atlas if the model uses that."""
        if sites.basins is None or not self.predictors.atlas:
            return sites.precip
        return np.where(
            np.isnan(sites.precip), self.precip_factor * sites.basins.attribute(PRECIP), sites.precip
        )

    def groups(self, method: Method, sites: Sites) -> Iterator[tuple[Rows, Estimator, Sites]]:
        """Each site goes to the model that was fitted to just what is known of it."""
        in_atlas = sites.in_atlas & (self.predictors.atlas and method == "default")
        has_precip = in_atlas | (np.isfinite(sites.precip) & self.plain.precip)
        has_attributes = np.isfinite(sites.attributes).all(axis=1) & self.plain.attributes
        for precip, attributes, atlas in product((False, True), repeat=3):
            rows = np.flatnonzero(
                (has_precip == precip) & (has_attributes == attributes) & (in_atlas == atlas)
            )
            if len(rows):
                own = replace(sites, precip=self.precip(sites))[rows] if atlas else sites[rows]
                yield rows, self.get(method, Predictors(precip, attributes, atlas)), own

    def get(self, method: Method, predictors: Predictors) -> Estimator:
        if method == "default":
            return self.kriging(predictors)
        if method == "regression":
            return QuantileRegression(self._plain_gauges, self.plain if predictors.atlas else predictors)
        return NearestGauge(self._plain_gauges) if method == "nearest" else PowerLaws(self._plain_gauges)

    def parameters(self) -> dict[str, Floats]:
        """For every set of predictors that a site among the gauges can call for."""
        either = [sorted({False, usable}) for usable in (self.plain.precip, self.plain.attributes)]
        choices = [Predictors(True, attributes, True) for attributes in either[1] if self.predictors.atlas]
        if not (self.predictors.atlas and self.gauges.sites.in_atlas.all()):
            choices += [Predictors(precip, attributes) for precip, attributes in product(*either)]
        return {predictors.name: self.kriging(predictors).parameters for predictors in choices}

    def kriging(self, predictors: Predictors) -> SimilarBasins:
        if predictors not in self._krigings:
            gauges = self.gauges if predictors.atlas else self._plain_gauges
            gauges = replace(gauges, period_shift=self._period_shift)
            self._krigings[predictors] = SimilarBasins(gauges, predictors, self._stored.get(predictors.name))
        return self._krigings[predictors]

    def _completed(self, given_precip: Floats) -> Sites:
        """The gauges, each with precipitation and attributes, even if it is outside the atlas."""
        sites = replace(self.gauges.sites, precip=given_precip)
        assert sites.basins is not None
        ratios = given_precip / sites.basins.attribute(PRECIP)
        if np.isfinite(ratios).mean() >= _LEAST_KNOWN_SHARE:
            self.precip_factor = float(np.nanmedian(ratios))
        means = [_from_neighbours(values, sites.position) for values in sites.basins.values[:, 3:].T]
        basins = replace(sites.basins, values=np.column_stack([sites.centre, *means]))
        return replace(sites, precip=_from_neighbours(self.precip(sites), sites.position), basins=basins)


def _atlas_describes(gauges: Sites) -> bool:
    if gauges.basins is None or gauges.in_atlas.mean() < _LEAST_KNOWN_SHARE:
        return False
    return np.sum(gauges.basins.match == NO_FIT) <= max(_UNFIT_ALLOWED, _MAX_UNFIT_SHARE * len(gauges))


def _filled(table: pd.DataFrame, attributes: Sequence[str]) -> pd.DataFrame:
    position = Sites.of(table, ()).position
    return table.assign(
        **{name: _from_neighbours(table[name].to_numpy(), position) for name in (PRECIP, *attributes)}
    )


def _from_neighbours(values: Floats, position: Floats) -> Floats:
    """A gauge that lacks a predictor takes the mean of its nearest neighbours that have it."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return values
    return np.where(
        known, values, values[known][nearest(position[known], position, _FILLED_FROM)[1]].mean(axis=1)
    )
