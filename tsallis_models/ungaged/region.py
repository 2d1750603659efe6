"""A region's model of flow duration, fitted to its gauges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions, positive, probabilities
from tsallis_models._results import Result
from tsallis_models.atlas.basins import basin_table
from tsallis_models.atlas.matching import NO_FIT
from tsallis_models.atlas.network import EDITION
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import nearest, nearest_others
from tsallis_models.ungaged.bands import Bands
from tsallis_models.ungaged.estimate import interpolate
from tsallis_models.ungaged.estimators import METHODS, Estimators, Method
from tsallis_models.ungaged.gauges import further_attributes, summarise, usable_gauges
from tsallis_models.ungaged.kriging import DONORS
from tsallis_models.ungaged.prediction import Prediction
from tsallis_models.ungaged.predictors import traits_of
from tsallis_models.ungaged.rivers import gauges_on_river, known_stations
from tsallis_models.ungaged.sites import AREA, PRECIP, Sites
from tsallis_models.ungaged.validation import score_gauges

_MIN_GAUGES, _FEW_GAUGES = 3, 10
_SHORT_RECORD_YEARS = 5
# A site is far from the gauges at twice the spacing that nine in ten of them keep, held within these km.
_FAR_LIMITS = (25.0, 200.0)


_FLAG_TEXT = {
    "few_gauges": f"There are fewer than {_FEW_GAUGES} gauges, so the model's skill is uncertain.",
    "short_records": f"The typical record is under {_SHORT_RECORD_YEARS} years: not the long term.",
    "precip_unused": "Precipitation is not used, as under half of the gauges have it.",
    "attributes_unused": "The attributes are not used, as under half of the gauges have one of them.",
    "atlas_unused": "The atlas is not used: most gauges lie outside it, or many fit none of its streams.",
}


@dataclass(frozen=True, eq=False)
class RegionalDuration(Result):
    """A model from ``fit_regional_duration``. Its parts are fitted when first used, and then kept."""

    gauges: pd.DataFrame = field(repr=False)
    """What the model knows of each gauge, by station id."""
    method: Method = "default"
    attributes: tuple[str, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Station id > why it is not among the gauges."""
    _parameters: dict[str, Floats] = field(default_factory=dict, repr=False)
    atlas: bool = False
    """Whether basins are sought in the atlas."""
    stations: pd.DataFrame | None = field(default=None, repr=False)
    """Position, area and ``regulated`` of the stations sought up- and downstream; else the gauges."""

    _flag_text = _FLAG_TEXT

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}; got {self.method!r}")
        if (count := len(self.gauges)) < _MIN_GAUGES:
            reasons = [f"{station} was left out: {why}" for station, why in self.left_out.items()]
            need = f"a regional model needs at least {_MIN_GAUGES} gauges; got {count}"
            raise InputError("; ".join([need, *reasons[:3]]))

    @property
    def flags(self) -> tuple[str, ...]:
        """Any of few_gauges, short_records, precip_unused, attributes_unused and atlas_unused."""
        used = self._estimators.predictors
        raised = {
            "few_gauges": len(self.gauges) < _FEW_GAUGES,
            "short_records": np.median(self._estimators.gauges.years) < _SHORT_RECORD_YEARS,
            "precip_unused": self.gauges[PRECIP].notna().any() and not used.precip,
            "attributes_unused": self.attributes and not used.attributes,
            "atlas_unused": self.atlas and not used.atlas,
        }
        return tuple(name for name, holds in raised.items() if holds)

    @property
    def uses_atlas(self) -> bool:
        """Whether the default method draws on the atlas, which must describe most of the gauges."""
        return self._estimators.predictors.atlas

    def discharge(self, new_sites: pd.DataFrame, exceedance: ArrayLike) -> Floats:
        """Sites x exceedances, in m3/s."""
        sites, p = self._estimators.describe(new_sites), np.ravel(probabilities(exceedance, "exceedance"))
        flows = np.empty((len(sites), len(p)))
        for rows, estimator, own in self._estimators.groups(self.method, sites):
            estimate = estimator.predict(own)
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
        sites, p = self._estimators.describe(new_sites), np.ravel(probabilities(exceedance, "exceedance"))
        confidence, gauges, count = float(open_fractions(level, "level")), self._estimators.gauges, len(sites)
        curves, means, annual_max = np.empty((3, count, len(p))), np.empty((3, count)), np.empty(count)
        donors, weights = np.full((count, DONORS), -1), np.full((count, DONORS), np.nan)
        for rows, estimator, own in self._estimators.groups(self.method, sites):
            estimate = estimator.predict(own)
            limits = Bands(gauges, estimator.held_out()).limits(own.position, estimate, confidence)
            for side, (tabulated, mean) in enumerate([(estimate.curves, estimate.mean), *limits]):
                curves[side, rows], means[side, rows] = interpolate(tabulated, estimate.mean, p), mean
            ranks = slice(estimate.donors.shape[1])
            donors[rows, ranks], weights[rows, ranks] = estimate.donors, estimate.weights
            annual_max[rows] = estimate.annual_max
        distance = nearest(gauges.sites.position, sites.position, 1)[0][:, 0]
        basins = self._basins(sites, new_sites.index) if self.uses_atlas else None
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
            flags=self._site_flags(sites, distance, basins),
            basins=basins,
            exceedance=p,
            index=new_sites.index,
        )

    def to_frame(self) -> pd.DataFrame:
        """``gauges`` and, with the atlas, each one's basin and the precipitation taken for it."""
        if not self.uses_atlas:
            return self.gauges.copy()
        sites = self._estimators.describe(self.gauges)
        basins = self._basins(sites, self.gauges.index, of_gauges=True)
        return (
            self.gauges.drop(columns=basins.columns, errors="ignore")
            .join(basins)
            .assign(**self.gauges[list(self.attributes)])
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
        with_atlas = {"atlas": EDITION, "stations": _stored(self._stations)} if self.atlas else {}
        return {
            **with_atlas,
            "method": self.method,
            "attributes": list(self.attributes),
            **_stored(self.gauges),
            "covariance": {name: values.tolist() for name, values in self._estimators.parameters().items()},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "RegionalDuration":
        """The model that ``to_dict`` gave. One stored without the atlas goes on predicting without it."""
        try:
            if (atlas := "atlas" in stored) and stored["atlas"] != EDITION:
                raise ValueError(f"it needs edition {stored['atlas']} of the atlas; upgrade tsallis-water")
            gauges, stations = _restored(stored), _restored(stored["stations"]) if atlas else None
            parameters = {name: positive(values, name) for name, values in stored["covariance"].items()}
            region = cls(
                gauges, stored["method"], tuple(stored["attributes"]), {}, parameters, atlas, stations
            )
            region.discharge(gauges.head(1), 0.5)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a stored regional model: {error!r}") from None
        return region

    @cached_property
    def _estimators(self) -> Estimators:
        return Estimators(self.gauges, self.attributes, self._parameters, self.atlas)

    @cached_property
    def _stations(self) -> pd.DataFrame:
        return known_stations(self.gauges) if self.stations is None else self.stations

    def _summary(self) -> Mapping[str, Any]:
        return {"gauges": len(self.gauges), "method": self.method, "uses_atlas": self.uses_atlas}

    def _basins(self, sites: Sites, index: pd.Index, of_gauges: bool = False) -> pd.DataFrame:
        assert sites.basins is not None
        table = basin_table(sites.basins, index).assign(**{PRECIP: self._estimators.precip(sites)})
        return table if of_gauges else table.assign(**gauges_on_river(sites, self._stations))

    def _site_flags(
        self, sites: Sites, nearest_km: Floats, basins: pd.DataFrame | None
    ) -> dict[str, np.ndarray]:
        gauges, with_atlas = self._estimators.gauges.sites, self.uses_atlas and self.method == "default"
        spacing = nearest_others(gauges.position, 1)[0]
        flags = {"far_from_gauges": nearest_km > np.clip(2 * np.quantile(spacing, 0.9), *_FAR_LIMITS)}
        columns = (sites.area, sites.precip, *sites.attributes.T)
        for name, values in zip((AREA, PRECIP, *self.attributes), columns, strict=True):
            known = pd.Series(gauges.precip) if name == PRECIP and with_atlas else self.gauges[name]
            flags[f"{name}_out_of_range"] = (values < known.min()) | (values > known.max())
        if basins is not None and sites.basins is not None:
            traits, seen = traits_of(sites.basins), traits_of(gauges.basins)
            flags |= {
                "outside_atlas": ~sites.in_atlas,
                "area_fits_no_stream": sites.basins.match == NO_FIT,
                "regulated_upstream": basins["regulated_gauge"].notna().to_numpy(),
                "unlike_gauges": ((traits < seen.min(axis=0) - 1) | (traits > seen.max(axis=0) + 1)).any(
                    axis=1
                ),
            }
        return flags


def _stored(table: pd.DataFrame) -> dict[str, Any]:
    columns = {name: [None if np.isnan(value) else value for value in table[name].tolist()] for name in table}
    return {"station_ids": list(table.index), "gauges": columns}


def _restored(stored: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(stored["gauges"], index=stored["station_ids"], dtype=float)


def fit_regional_duration(
    sites: pd.DataFrame,
    flows: Mapping[Any, ArrayLike],
    *,
    method: Method = "default",
    attributes: Sequence[str] = (),
    atlas: bool = True,
) -> RegionalDuration:
    """Fit a model of flow duration at ungaged sites to a region's gauges.

    The default method is a Gaussian process (kriging) for ln(mean runoff) and for ln(Q/mean + 0.01) at each
    exceedance. Gauges count for more the nearer and the more alike their basins are.

    Parameters
    ----------
    sites : pandas.DataFrame
        Indexed by station id, with ``latitude`` and ``longitude`` in degrees and ``drainage_area_km2``.
        Where known, ``precip_mm_yr``, ``centroid_latitude``, ``centroid_longitude`` and ``atlas_segment``
        replace what the atlas would give, and ``regulated`` brings a warning to sites downstream.
    flows : mapping
        Station id to daily flows in m3/s.
    method : {"default", "nearest", "regression", "published"}
        The others are the nearest gauge scaled by area, an equation for each quantile, and the area power
        laws of Singh, Cui and Byrd (2014).
    attributes : sequence of str
        Further numeric columns of ``sites`` to predict from.
    atlas : bool
        Take each basin's centroid, attributes and place on the river from the bundled atlas of the
        conterminous United States, if that covers the gauges.

    Returns
    -------
    RegionalDuration
        Gauges that could not be used are in its ``left_out``, with the reason.

    Examples
    --------
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> flows = {row: area * np.linspace(0.01, 0.03, 365) for row, area in sites["drainage_area_km2"].items()}
    >>> region = fit_regional_duration(sites, flows)
    >>> region.discharge(sites[:1].assign(drainage_area_km2=30), 0.5).round(2)
    array([[0.6]])
    """
    summaries, unreadable = summarise(flows)
    further = further_attributes(attributes)
    gauges, unusable = usable_gauges(sites, summaries, further, atlas)
    stations = known_stations(sites) if atlas else None
    return RegionalDuration(gauges, method, further, {**unusable, **unreadable}, {}, atlas, stations)
