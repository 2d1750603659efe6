"""A region's model of flow duration, fitted to its gauges."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions, probabilities
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.bands import Bands
from tsallis_models.ungaged.baselines import NearestGauge, PowerLaws, QuantileRegression
from tsallis_models.ungaged.estimate import Estimate, Estimator, interpolate
from tsallis_models.ungaged.gauges import Gauges, further_attributes, summarise, usable_gauges
from tsallis_models.ungaged.kriging import DONORS, Rows
from tsallis_models.ungaged.similar_basins import Predictors, SimilarBasins
from tsallis_models.ungaged.sites import AREA, PRECIP, Sites

Method = Literal["default", "nearest", "regression", "published"]
METHODS: tuple[Method, ...] = get_args(Method)

MIN_GAUGES = 3
FEW_GAUGES = 10

# A site is far when its nearest gauge is twice as distant as nine gauges in ten are from theirs, within these km.
_FAR_LIMITS = (25.0, 200.0)
_FILLED_FROM = 3


@dataclass(frozen=True, eq=False)
class Prediction:
    """Arrays with one row a site. Flows are in m3/s, and curves have one column an exceedance."""

    discharge: Floats
    lower: Floats
    upper: Floats
    mean: Floats
    mean_lower: Floats
    mean_upper: Floats
    annual_max: Floats
    """The mean of each year's greatest daily flow."""
    donors: Rows
    """Positions in ``gauges`` of those that counted most, best first; -1 fills the row."""
    donor_weights: Floats
    nearest_gauge_km: Floats
    flags: Mapping[str, np.ndarray]
    """For each of far_from_gauges and <column>_out_of_range, whether it holds."""


@dataclass(frozen=True, eq=False)
class RegionalDuration:
    """A model from ``fit_regional_duration``. Its parts are fitted when first used, and then kept."""

    gauges: pd.DataFrame = field(repr=False)
    """What the model knows of each gauge, by station id."""
    method: Method = "default"
    attributes: tuple[str, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Station id > why it is not among the gauges."""
    _parameters: dict[str, Floats] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}; got {self.method!r}")
        if len(self.gauges) < MIN_GAUGES:
            example = "".join(
                f"; {name} was left out, as {why}" for name, why in list(self.left_out.items())[:1]
            )
            raise InputError(
                f"a regional model needs at least {MIN_GAUGES} gauges; got {len(self.gauges)}{example}"
            )

    @property
    def flags(self) -> tuple[str, ...]:
        """Any of few_gauges, short_records, and precip_unused or attributes_unused where most gauges lack them."""
        raised = {
            "few_gauges": len(self.gauges) < FEW_GAUGES,
            "short_records": np.median(self._known.years) < 5,
            "precip_unused": self.gauges[PRECIP].notna().any() and not self._best.precip,
            "attributes_unused": self.attributes and not self._best.attributes,
        }
        return tuple(name for name, holds in raised.items() if holds)

    def discharge(self, new_sites: pd.DataFrame, exceedance: ArrayLike) -> Floats:
        """Sites x exceedances, in m3/s."""
        sites, p = Sites.of(new_sites, self.attributes), np.ravel(probabilities(exceedance, "exceedance"))
        flows = np.empty((len(sites), len(p)))
        for rows, _, estimate in self._estimates(sites):
            flows[rows] = interpolate(estimate.curves, estimate.mean, p)
        return flows

    def interval(
        self, new_sites: pd.DataFrame, exceedance: ArrayLike, level: float = 0.9
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the quantiles that a gauge at each site would show."""
        prediction = self.predict(new_sites, exceedance, level=level)
        return prediction.lower, prediction.upper

    def predict(self, new_sites: pd.DataFrame, exceedance: ArrayLike, *, level: float = 0.9) -> Prediction:
        """Curves, mean flows, their bands, the gauges that counted most, and flags."""
        sites, p = Sites.of(new_sites, self.attributes), np.ravel(probabilities(exceedance, "exceedance"))
        confidence = float(open_fractions(level, "level"))
        curves, means, annual_max = (
            np.empty((3, len(sites), len(p))),
            np.empty((3, len(sites))),
            np.empty(len(sites)),
        )
        donors, weights = np.full((len(sites), DONORS), -1), np.full((len(sites), DONORS), np.nan)
        for rows, predictors, estimate in self._estimates(sites):
            limits = self._bands(predictors).limits(sites.position[rows], estimate, confidence)
            for side, (tabulated, mean) in enumerate([(estimate.curves, estimate.mean), *limits]):
                curves[side, rows], means[side, rows] = interpolate(tabulated, estimate.mean, p), mean
            count = estimate.donors.shape[1]
            annual_max[rows], donors[rows, :count], weights[rows, :count] = (
                estimate.annual_max,
                estimate.donors,
                estimate.weights,
            )
        distance = nearest(self._known.sites.position, sites.position, 1)[0][:, 0]
        flags = {"far_from_gauges": distance > self._far_km, **self._out_of_range(sites)}
        (flow, lower, upper), (mean, mean_lower, mean_upper) = curves, means
        return Prediction(
            flow, lower, upper, mean, mean_lower, mean_upper, annual_max, donors, weights, distance, flags
        )

    def with_method(self, method: Method) -> "RegionalDuration":
        """The same gauges under another method."""
        return replace(self, method=method)

    def to_dict(self) -> dict[str, Any]:
        """The whole model as JSON's types, with None for what is unknown."""
        for precip, attributes in product({False, self._best.precip}, {False, self._best.attributes}):
            self._similar_basins(Predictors(precip, attributes))
        columns = self.gauges.astype(object).where(self.gauges.notna(), None).to_dict("list")
        return {
            "method": self.method,
            "attributes": list(self.attributes),
            "station_ids": list(self.gauges.index),
            "gauges": columns,
            "covariance": {name: self._parameters[name].tolist() for name in sorted(self._parameters)},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "RegionalDuration":
        try:
            gauges = pd.DataFrame(stored["gauges"], index=stored["station_ids"], dtype=float)
            parameters = {
                name: np.array(values, dtype=float) for name, values in stored["covariance"].items()
            }
            Gauges.of(gauges, stored["attributes"])
            return cls(gauges, stored["method"], tuple(stored["attributes"]), {}, parameters)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a stored regional model ({error!r})") from None

    def _estimates(self, sites: Sites) -> Iterator[tuple[Rows, Predictors, Estimate]]:
        """Each site goes to the model that was fitted to just what is known of it."""
        has_precip = np.isfinite(sites.precip) & self._best.precip
        has_attributes = np.isfinite(sites.attributes).all(axis=1) & self._best.attributes
        for precip, attributes in product((False, True), repeat=2):
            if len(rows := np.flatnonzero((has_precip == precip) & (has_attributes == attributes))):
                predictors = Predictors(precip, attributes)
                yield rows, predictors, self._estimator(predictors).predict(sites[rows])

    def _estimator(self, predictors: Predictors) -> Estimator:
        if self.method == "default":
            return self._similar_basins(predictors)
        if self.method == "regression":
            return QuantileRegression(self._known, predictors)
        return NearestGauge(self._known) if self.method == "nearest" else PowerLaws(self._known)

    def _similar_basins(self, predictors: Predictors) -> SimilarBasins:
        if predictors not in self._fitted:
            stored = self._parameters.get(predictors.name)
            self._fitted[predictors] = SimilarBasins(self._known, predictors, parameters=stored)
            self._parameters[predictors.name] = self._fitted[predictors].parameters
        return self._fitted[predictors]

    def _bands(self, predictors: Predictors) -> Bands:
        return Bands(self._known, self._estimator(predictors).held_out())

    def _out_of_range(self, sites: Sites) -> dict[str, np.ndarray]:
        columns = {AREA: sites.area} | ({PRECIP: sites.precip} if self._best.precip else {})
        columns |= dict(zip(self.attributes, sites.attributes.T, strict=True))
        return {
            f"{name}_out_of_range": (values < self.gauges[name].min()) | (values > self.gauges[name].max())
            for name, values in columns.items()
        }

    @cached_property
    def _fitted(self) -> dict[Predictors, SimilarBasins]:
        return {}

    @cached_property
    def _best(self) -> Predictors:
        """A predictor is used if at least half of the gauges have it."""
        share = self.gauges[[PRECIP, *self.attributes]].notna().mean().to_numpy()
        return Predictors(bool(share[0] >= 0.5), bool(self.attributes and share[1:].min() >= 0.5))

    @cached_property
    def _known(self) -> Gauges:
        """The gauges, with gaps in their predictors filled from their nearest neighbours."""
        table, position = self.gauges.copy(), Sites.of(self.gauges, ()).position
        for name in (PRECIP, *self.attributes):
            values = table[name].to_numpy()
            if (known := np.isfinite(values)).any() and not known.all():
                neighbours = nearest(position[known], position, _FILLED_FROM)[1]
                table[name] = np.where(known, values, values[known][neighbours].mean(axis=1))
        return Gauges.of(table, self.attributes)

    @cached_property
    def _far_km(self) -> float:
        spacing = nearest_others(self._known.sites.position, 1)[0]
        return float(np.clip(2 * np.quantile(spacing, 0.9), *_FAR_LIMITS))


def fit_regional_duration(
    sites: pd.DataFrame,
    flows: Mapping[Any, ArrayLike],
    *,
    method: Method = "default",
    attributes: Sequence[str] = (),
) -> RegionalDuration:
    """Fit a model of flow duration at ungaged sites to a region's gauges.

    ``sites`` is indexed by station id, with ``latitude``, ``longitude``, ``drainage_area_km2`` and, where known,
    ``precip_mm_yr``; ``attributes`` names further numeric columns to use. ``flows`` maps ids to daily m3/s.
    ``method`` is "default" (kriging over similar basins), "nearest" (the nearest gauge, scaled by area),
    "regression" (an equation for each quantile) or "published" (area power laws; Singh, Cui and Byrd 2014).
    Gauges that cannot be used are listed in the result's ``left_out``.
    """
    summaries, unreadable = summarise(flows)
    further = further_attributes(attributes)
    gauges, unusable = usable_gauges(sites, summaries, further)
    return RegionalDuration(gauges, method, further, {**unusable, **unreadable})
