"""A region's model of flow duration, fitted to its gauges."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions, positive, probabilities
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.bands import Bands
from tsallis_models.ungaged.estimate import Estimator, interpolate
from tsallis_models.ungaged.estimators import METHODS, Estimators, Method
from tsallis_models.ungaged.gauges import further_attributes, summarise, usable_gauges
from tsallis_models.ungaged.kriging import DONORS, Rows
from tsallis_models.ungaged.sites import AREA, PRECIP, Sites
from tsallis_models.ungaged.validation import score_gauges

_MIN_GAUGES, _FEW_GAUGES = 3, 10
_SHORT_RECORD_YEARS = 5
# A site is far from the gauges at twice the spacing that nine in ten of them keep, held within these km.
_FAR_LIMITS = (25.0, 200.0)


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
        if (count := len(self.gauges)) < _MIN_GAUGES:
            reasons = [f"{station} was left out: {why}" for station, why in self.left_out.items()]
            need = f"a regional model needs at least {_MIN_GAUGES} gauges; got {count}"
            raise InputError("; ".join([need, *reasons[:3]]))

    @property
    def flags(self) -> tuple[str, ...]:
        """Any of few_gauges, short_records, precip_unused and attributes_unused."""
        used = self._estimators.predictors
        raised = {
            "few_gauges": len(self.gauges) < _FEW_GAUGES,
            "short_records": np.median(self._estimators.gauges.years) < _SHORT_RECORD_YEARS,
            "precip_unused": self.gauges[PRECIP].notna().any() and not used.precip,
            "attributes_unused": self.attributes and not used.attributes,
        }
        return tuple(name for name, holds in raised.items() if holds)

    def discharge(self, new_sites: pd.DataFrame, exceedance: ArrayLike) -> Floats:
        """Sites x exceedances, in m3/s."""
        sites, p = Sites.of(new_sites, self.attributes), np.ravel(probabilities(exceedance, "exceedance"))
        flows = np.empty((len(sites), len(p)))
        for rows, estimator in self._groups(sites):
            estimate = estimator.predict(sites[rows])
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
        confidence, gauges, count = float(open_fractions(level, "level")), self._estimators.gauges, len(sites)
        curves, means, annual_max = np.empty((3, count, len(p))), np.empty((3, count)), np.empty(count)
        donors, weights = np.full((count, DONORS), -1), np.full((count, DONORS), np.nan)
        for rows, estimator in self._groups(sites):
            estimate = estimator.predict(sites[rows])
            limits = Bands(gauges, estimator.held_out()).limits(sites.position[rows], estimate, confidence)
            for side, (tabulated, mean) in enumerate([(estimate.curves, estimate.mean), *limits]):
                curves[side, rows], means[side, rows] = interpolate(tabulated, estimate.mean, p), mean
            ranks = slice(estimate.donors.shape[1])
            donors[rows, ranks], weights[rows, ranks] = estimate.donors, estimate.weights
            annual_max[rows] = estimate.annual_max
        distance = nearest(gauges.sites.position, sites.position, 1)[0][:, 0]
        return Prediction(
            discharge=curves[0],
            lower=curves[1],
            upper=curves[2],
            mean=means[0],
            mean_lower=means[1],
            mean_upper=means[2],
            annual_max=annual_max,
            donors=donors,
            donor_weights=weights,
            nearest_gauge_km=distance,
            flags=self._site_flags(sites, distance),
        )

    def cross_validate(self) -> pd.DataFrame:
        """Scores of every method at every gauge, predicted from the others; indexed by method and station id.

        The kriging's parameters and the band's width are chosen without the quarter of the gauges that each
        belongs to.
        """
        scores = {
            method: score_gauges(self._estimators, method).set_axis(self.gauges.index) for method in METHODS
        }
        return pd.concat(scores, names=["method", "station_id"])

    def with_method(self, method: Method) -> "RegionalDuration":
        """The same gauges under another method."""
        return replace(self, method=method)

    def to_dict(self) -> dict[str, Any]:
        """The whole model in JSON's types, with None for what is unknown."""
        return {
            "method": self.method,
            "attributes": list(self.attributes),
            "station_ids": list(self.gauges.index),
            "gauges": self.gauges.astype(object).where(self.gauges.notna(), None).to_dict("list"),
            "covariance": {name: values.tolist() for name, values in self._estimators.parameters().items()},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "RegionalDuration":
        try:
            gauges = pd.DataFrame(stored["gauges"], index=stored["station_ids"], dtype=float)
            parameters = {name: positive(values, name) for name, values in stored["covariance"].items()}
            region = cls(gauges, stored["method"], tuple(stored["attributes"]), {}, parameters)
            region.discharge(gauges.head(1), 0.5)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a stored regional model: {error!r}") from None
        return region

    @cached_property
    def _estimators(self) -> Estimators:
        return Estimators(self.gauges, self.attributes, self._parameters)

    def _groups(self, sites: Sites) -> Iterator[tuple[Rows, Estimator]]:
        """Each site goes to the model that was fitted to just what is known of it."""
        has_precip = np.isfinite(sites.precip) & self._estimators.predictors.precip
        has_attributes = np.isfinite(sites.attributes).all(axis=1) & self._estimators.predictors.attributes
        for choice in self._estimators.choices():
            rows = np.flatnonzero((has_precip == choice.precip) & (has_attributes == choice.attributes))
            if len(rows):
                yield rows, self._estimators.get(self.method, choice)

    def _site_flags(self, sites: Sites, nearest_km: Floats) -> dict[str, np.ndarray]:
        spacing = nearest_others(self._estimators.gauges.sites.position, 1)[0]
        flags = {"far_from_gauges": nearest_km > np.clip(2 * np.quantile(spacing, 0.9), *_FAR_LIMITS)}
        columns = (sites.area, sites.precip, *sites.attributes.T)
        for name, values in zip((AREA, PRECIP, *self.attributes), columns, strict=True):
            flags[f"{name}_out_of_range"] = (values < self.gauges[name].min()) | (
                values > self.gauges[name].max()
            )
        return flags


def fit_regional_duration(
    sites: pd.DataFrame,
    flows: Mapping[Any, ArrayLike],
    *,
    method: Method = "default",
    attributes: Sequence[str] = (),
) -> RegionalDuration:
    """Fit a model of flow duration at ungaged sites to a region's gauges.

    ``sites`` is indexed by station id, with ``latitude``, ``longitude``, ``drainage_area_km2`` and, where
    known, ``precip_mm_yr``; ``attributes`` names further numeric columns. ``flows`` maps ids to daily m3/s.
    ``method`` is "default" (kriging over similar basins), "nearest" (the nearest gauge, scaled by area),
    "regression" (an equation for each quantile) or "published" (area power laws; Singh, Cui and Byrd 2014).
    Gauges that cannot be used are listed in the result's ``left_out``.
    """
    summaries, unreadable = summarise(flows)
    further = further_attributes(attributes)
    gauges, unusable = usable_gauges(sites, summaries, further)
    return RegionalDuration(gauges, method, further, {**unusable, **unreadable})
