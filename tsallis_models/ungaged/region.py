"""A region's model of flow duration, fitted to its gauges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions, positive, probabilities
from tsallis_models._results import Result
from tsallis_models.atlas.basins import basin_table
from tsallis_models.atlas.network import EDITION
from tsallis_models.duration.record import FlowRecord
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import nearest
from tsallis_models.ungaged.bands import Bands
from tsallis_models.ungaged.estimate import interpolate
from tsallis_models.ungaged.estimators import METHODS, Estimators, Method
from tsallis_models.ungaged.gauges import further_attributes, summarise, usable_gauges
from tsallis_models.ungaged.kriging import DONORS
from tsallis_models.ungaged.periods import period_shifts
from tsallis_models.ungaged.prediction import Prediction, site_flags
from tsallis_models.ungaged.rivers import gauges_on_river, known_stations
from tsallis_models.ungaged.sites import AREA, PRECIP, Sites
from tsallis_models.ungaged.tsallis_curves import FITTED_AT, fit_tsallis_curves
from tsallis_models.ungaged.validation import score_gauges

_MIN_GAUGES, _FEW_GAUGES = 3, 10
_SHORT_RECORD_YEARS = 5
_FLAG_TEXT = {
    "few_gauges": f"There are fewer than {_FEW_GAUGES} gauges, so the model's skill is uncertain.",
    "short_records": f"The typical record is under {_SHORT_RECORD_YEARS} years: not the long term.",
    "precip_unused": "Precipitation is not used, as under half of the gauges have it.",
    "attributes_unused": "The attributes are not used, as under half of the gauges have one of them.",
    "atlas_unused": "The atlas is not used: most gauges lie outside it, or many fit none of its streams.",
}


@dataclass(frozen=True, eq=False)
class RegionalDuration(Result):
    """A model from ``fit_regional_duration``. Its parts are fitted when first used, and then kept.

    Examples
    --------
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> region = fit_regional_duration(sites, {row: np.arange(365.0) * 2**row for row in sites.index})
    >>> region.uses_atlas, region.flags
    (False, ('few_gauges', 'short_records', 'atlas_unused'))
    """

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
    period_shifts: pd.DataFrame | None = field(default=None, repr=False)
    """For each gauge whose short record was adjusted: what is added to ln(mean) and ln(Q/mean + 0.01)."""

    _flag_text = _FLAG_TEXT

    def __post_init__(self) -> None:
        if self.method == "kriging":
            object.__setattr__(self, "method", "default")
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
        years = self.gauges["n_days"].mask(self.gauges.index.isin(self.adjusted), np.inf) / 365.25
        raised = {
            "few_gauges": len(self.gauges) < _FEW_GAUGES,
            "short_records": years.median() < _SHORT_RECORD_YEARS,
            "precip_unused": self.gauges[PRECIP].notna().any() and not used.precip,
            "attributes_unused": self.attributes and not used.attributes,
            "atlas_unused": self.atlas and not used.atlas,
        }
        return tuple(name for name, holds in raised.items() if holds)

    @property
    def adjusted(self) -> tuple[str, ...]:
        """The gauges whose short records the method brings to the period of the long ones."""
        shifts = self.period_shifts
        return () if shifts is None or self.method != "default" else tuple(shifts.index)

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
        return self._predict(self._estimators.describe(new_sites), new_sites.index, exceedance, level)

    def _predict(self, sites: Sites, index: pd.Index, exceedance: ArrayLike, level: float) -> Prediction:
        p, standard_error = np.ravel(probabilities(exceedance, "exceedance")), np.empty((len(sites), 2))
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
            annual_max[rows], standard_error[rows] = estimate.annual_max, estimate.standard_error
        distance = nearest(gauges.sites.position, sites.position, 1)[0][:, 0]
        basins = self._basins(sites, index) if self.uses_atlas else None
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
            flags=site_flags(
                self._estimators,
                self.method,
                self.gauges[[AREA, PRECIP, *self.attributes]],
                sites,
                distance,
                basins,
            ),
            basins=basins,
            exceedance=p,
            index=index,
            _standard_error=standard_error,
        )

    def curve_parameters(self, new_sites: pd.DataFrame) -> pd.DataFrame:
        """The Tsallis curve through each site's predicted quantiles, for exceedances p from 0.01 to 0.99.

        Q(p) = max(0, lower + (upper - lower) z^power), z = ((p + (1 - p) e^rate)^k - 1)/(e^(k rate) - 1)
        and k = 1 - 1/entropy_index. ``log_error`` says how far it lies from the quantiles.
        """
        result = self.predict(new_sites, FITTED_AT)
        return pd.DataFrame(fit_tsallis_curves(FITTED_AT, result.discharge, result.mean), new_sites.index)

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
        optional: dict[str, Any] = (
            {"atlas": EDITION, "stations": _stored(self._stations)} if self.atlas else {}
        )
        if self.period_shifts is not None:
            optional["period_shifts"] = _stored(self.period_shifts)
        return {
            **optional,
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
            shifts = _restored(stored["period_shifts"]) if "period_shifts" in stored else None
            region = cls(
                gauges, stored["method"], tuple(stored["attributes"]), {}, parameters, atlas, stations, shifts
            )
            region.discharge(gauges.head(1), 0.5)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a stored regional model: {error!r}") from None
        return region

    @cached_property
    def _estimators(self) -> Estimators:
        return Estimators(self.gauges, self.attributes, self._parameters, self.atlas, self.period_shifts)

    @cached_property
    def _stations(self) -> pd.DataFrame:
        return known_stations(self.gauges) if self.stations is None else self.stations

    def _summary(self) -> Mapping[str, Any]:
        return {"gauges": len(self.gauges), "method": self.method, "uses_atlas": self.uses_atlas}

    def _basins(self, sites: Sites, index: pd.Index, of_gauges: bool = False) -> pd.DataFrame:
        assert sites.basins is not None
        table = basin_table(sites.basins, index).assign(**{PRECIP: self._estimators.precip(sites)})
        return table if of_gauges else table.assign(**gauges_on_river(sites, self._stations))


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
    adjust_periods: bool | None = None,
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
        "kriging" is another name for the default. The others are the nearest gauge scaled by area, an
        equation for each quantile, and the area power laws of Singh, Cui and Byrd (2014).
    attributes : sequence of str
        Further numeric columns of ``sites`` to predict from.
    atlas : bool
        Take each basin's centroid, attributes and place on the river from the bundled atlas of the
        conterminous United States, if that covers the gauges.
    adjust_periods : bool, optional
        Bring short records to the period of the long ones. It needs flows indexed by date, and unless
        given it is done wherever the atlas is used.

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
    region = RegionalDuration(gauges, method, further, {**unusable, **unreadable}, {}, atlas, stations)
    by_id = {str(station): discharge for station, discharge in flows.items()}
    return with_common_period(region, lambda station: FlowRecord.of(by_id[station]), adjust_periods)


def with_common_period(
    region: RegionalDuration, record_of: Callable[[str], FlowRecord | None], adjust: bool | None
) -> RegionalDuration:
    if not (region.uses_atlas if adjust is None else adjust):
        return region
    shifts = period_shifts(region.gauges, record_of)
    return replace(region, period_shifts=shifts) if len(shifts) else region
