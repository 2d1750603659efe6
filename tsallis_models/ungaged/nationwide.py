"""The national model as programs see it: any site in the conterminous United States, with no gauges."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, open_fractions, probabilities
from tsallis_models._results import Result
from tsallis_models.atlas.basins import basin_table
from tsallis_models.atlas.grids import precipitation_mm
from tsallis_models.atlas.matching import NO_FIT, OUTSIDE, SMALL, Basins, match_basins
from tsallis_models.duration.low_flows import whole_days, yearly_chance
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.national import EDITION, NationalEstimate, NationalPrior, shipped_prior
from tsallis_models.ungaged.curves import banded_harmonic_means, from_logs, interpolate
from tsallis_models.ungaged.entropy import FITTED_AT
from tsallis_models.ungaged.findings import FITS_NO_STREAM, SiteFinding, flags_of
from tsallis_models.ungaged.gaussian_process import DONORS
from tsallis_models.ungaged.intervals import LEVEL
from tsallis_models.ungaged.low_flows import HARMONIC_MEAN, USUAL_DESIGN_FLOWS, in_order, name_of
from tsallis_models.ungaged.prediction import FlowPrediction, Prediction
from tsallis_models.ungaged.sites import PRECIP, Sites

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_SMALL_KM2, _LARGE_KM2, _PRECIP_FACTOR = 10.0, 25_000.0, 1.25

CODES = Catalogue("The national model")
_YEARS = CODES.add(
    "national_years",
    "note",
    "Most training curves are of 1980 to 2014, and those of the Gulf states of 1950 to 2009. Means and low "
    "flows at further gauges are of 1970 to 2018. Outside the Gulf states, nearly all curves are of "
    "little-disturbed basins.",
    "The national figures describe about 1980 to 2014, and streams with little regulation.",
)
OUTSIDE_COUNTRY = CODES.add(
    "outside_country",
    "grave",
    "The site is over about 20 km beyond the coasts and borders, so the national model gives it no figures.",
    "The site is outside the conterminous United States, which is all that the national model covers.",
)
_SMALL = CODES.add(
    "small_basin",
    "warning",
    f"The basin is under {_SMALL_KM2:g} km², as are only 178 of the 7,459 training gauges.",
    "Few of the gauges behind the national model drain under {limit:.2 in km²}, and springs or losses can "
    "rule so small a stream.",
)
_LARGE = CODES.add(
    "large_basin",
    "warning",
    f"The basin is over {_LARGE_KM2:,.0f} km². Few training curves are of such rivers.",
    "Most rivers that drain over {limit:.2 in km²} are regulated, and have gauges: prefer their records.",
)
_DRY = CODES.add(
    "dry_country",
    "warning",
    "Potential evapotranspiration exceeds precipitation over the basin.",
    "The basin is in dry country, where errors are nearly twice as large as in wet.",
)
_OFF_NETWORK = CODES.add(
    "off_network",
    "warning",
    "The stream is too small for the atlas's network, so the land around the site stands in for its basin.",
    "The atlas does not have this stream, and errors on such streams are about twice the usual.",
)
_BEYOND_NETWORK = CODES.add(
    "beyond_network",
    "warning",
    "The atlas has no land within 25 km, as in south Florida and on some coasts and islands. The model's "
    "skill there is unknown.",
    "The atlas has no streams here, so the nearest land in it stands in for the basin. Tides, canals and "
    "ground water may rule the flow: take the figures as a rough guess.",
)
_OTHER_PRECIP = CODES.add(
    "precip_differs",
    "warning",
    f"The site's own precipitation differs from the atlas's by a factor of over {_PRECIP_FACTOR}. The "
    "national model was trained on the atlas's, and uses no other.",
    "The precipitation given is far from the atlas's, which was used in its place.",
)
_LOW_ABOVE_MONTH = CODES.add(
    "low_flow_above_month",
    "warning",
    "The predicted 7Q2 is above the driest month's mean, as at only one of 272 real gauges. The two are "
    "predicted apart, and either can be the one that is off. It is commonest where snow or springs feed a "
    "stream.",
    "The predicted 7Q2 is above the driest month's mean flow, so one of them is off. Design from the lower "
    "limits of both.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class NationalPrediction(FlowPrediction):
    """A ``FlowPrediction`` with monthly means. It has no donors, and is NaN outside the country.

    Examples
    --------
    >>> creek = pd.DataFrame({"latitude": [31.5], "longitude": [-100.2], "drainage_area_km2": [300]})
    >>> result = national_model().predict(creek, [0.5])
    >>> bool(result.zero_chance[0] > 0.5), "dry_country" in result.flag_messages
    (True, True)
    """

    monthly: pd.DataFrame = field(repr=False)
    """Sites x months, from jan to dec: the mean flow of each."""
    monthly_lower: pd.DataFrame
    monthly_upper: pd.DataFrame


@dataclass(frozen=True, eq=False)
class NationalModel(Result):
    """The model from ``national_model``. Flows are in m3/s, with one row for each site.

    ``predict`` gives NaN and a finding for a site outside the country. The other methods, which have no
    place for a finding, raise ``InputError``.

    Examples
    --------
    >>> national_model()
    NationalModel(edition=1)
    """

    prior: NationalPrior = field(repr=False)
    design_flows: tuple[tuple[int, float], ...] = USUAL_DESIGN_FLOWS
    """The days and years of each nQT that ``predict`` gives."""

    _catalogue = CODES

    @property
    def edition(self) -> int | None:
        """Which training of the model this is. An edition's figures never change."""
        return self.prior.edition

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What holds for every site: the years and the kind of stream described."""
        return (_YEARS(first_year=1980, last_year=2014, edition=self.edition),)

    def covers(self, sites: pd.DataFrame) -> np.ndarray:
        """Whether each site is in the country."""
        places = Sites.of(sites, ())
        covered = np.isfinite(precipitation_mm(places.longitude, places.latitude))
        covered[~covered] = _described(sites[~covered])[1].covered
        return covered

    def discharge(self, sites: pd.DataFrame, exceedance: ArrayLike) -> Floats:
        """Sites x exceedances."""
        estimate, p = self._estimate(sites), np.ravel(probabilities(exceedance, "exceedance"))
        return interpolate(from_logs(estimate.shape, estimate.mean), estimate.mean, p)

    def interval(
        self, sites: pd.DataFrame, exceedance: ArrayLike, level: float = LEVEL
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the quantiles that a gauge at each site would show."""
        estimate, p = self._estimate(sites), np.ravel(probabilities(exceedance, "exceedance"))
        _, lower, upper = self._curves(estimate, float(open_fractions(level, "level")))
        return interpolate(lower, estimate.mean, p), interpolate(upper, estimate.mean, p)

    def mean(self, sites: pd.DataFrame) -> Floats:
        """The mean flow of each site."""
        return self._estimate(sites).mean

    def monthly_means(self, sites: pd.DataFrame) -> pd.DataFrame:
        """Sites x months, from jan to dec."""
        estimate = self._estimate(sites)
        return pd.DataFrame(from_logs(estimate.months, estimate.mean), sites.index, MONTHS)

    def low_flow(self, sites: pd.DataFrame, days: int = 7, years: float = 10) -> Floats:
        """The design low flow nQT of each site, for 1 to 183 days and 1.25 to 100 years."""
        return self._low_flow(self._estimate(sites), *_design_flow(days, years), LEVEL)[:, 0]

    def low_flow_interval(
        self, sites: pd.DataFrame, days: int = 7, years: float = 10, level: float = LEVEL
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the nQT that a gauge at each site would show."""
        confidence = float(open_fractions(level, "level"))
        _, lower, upper = self._low_flow(self._estimate(sites), *_design_flow(days, years), confidence).T
        return lower, upper

    def zero_chance(self, sites: pd.DataFrame) -> Floats:
        """The probability that each site's 7Q10 is zero."""
        return self._estimate(sites).zero_chance

    def curve_parameters(self, sites: pd.DataFrame) -> pd.DataFrame:
        """The Tsallis curve through each site's quantiles, as in ``RegionalDuration.curve_parameters``."""
        self._covered(sites)
        return self.predict(sites, FITTED_AT).curve_parameters()

    def with_low_flow(self, days: int, years: float) -> "NationalModel":
        """The same model, whose ``predict`` also gives this nQT."""
        self.prior.design_score(*(pair := _design_flow(days, years)))
        return replace(self, design_flows=tuple(dict.fromkeys([*self.design_flows, pair])))

    def predict(
        self, sites: pd.DataFrame, exceedance: ArrayLike, *, level: float = LEVEL
    ) -> NationalPrediction:
        """Curves, means, monthly means and low flows with their bands, and each site's findings."""
        p, level = np.ravel(probabilities(exceedance, "exceedance")), float(open_fractions(level, "level"))
        described, basins = _described(sites)
        estimate, count = self.prior.at(basins, described.area), len(described)
        curves, mean = self._curves(estimate, level), estimate.mean
        discharge, lower, upper = (interpolate(each, mean, p) for each in curves)
        below, above = self.prior.limits(estimate, "mean", level)
        means = from_logs(np.log1p(LOG_OFFSET) + np.column_stack([below, above]), mean)
        monthly, monthly_lower, monthly_upper = (
            pd.DataFrame(from_logs(estimate.months + side, mean), sites.index, MONTHS)
            for side in (0, *self.prior.limits(estimate, "months", level))
        )
        lows = self._low_flows(estimate, curves, sites.index, level)
        clashes = self._low_flow(estimate, 7, 2, level)[:, 0] > monthly.to_numpy().min(axis=1)
        found = (*_site_findings(described, basins), SiteFinding(_LOW_ABOVE_MONTH(), clashes))
        prediction = Prediction(
            discharge=discharge,
            lower=lower,
            upper=upper,
            mean=mean,
            mean_lower=np.minimum(means[:, 0], mean),
            mean_upper=np.maximum(means[:, 1], mean),
            annual_max=from_logs(estimate.annual_max[:, None], mean)[:, 0],
            donors=np.full((count, DONORS), -1),
            donor_weights=np.full((count, DONORS), np.nan),
            nearest_gauge_km=np.full(count, np.nan),
            flags=flags_of(found),
            basins=basin_table(basins, sites.index),
            exceedance=p,
            index=sites.index,
            _standard_error=estimate.standard_error,
            site_findings=found,
        )
        return NationalPrediction(
            **vars(FlowPrediction._of(prediction, *lows, zero_chance=estimate.zero_chance)),
            monthly=monthly,
            monthly_lower=monthly_lower,
            monthly_upper=monthly_upper,
        )

    def _summary(self) -> Mapping[str, Any]:
        return {"edition": self.edition}

    def _covered(self, sites: pd.DataFrame) -> tuple[Sites, Basins]:
        described, basins = _described(sites)
        if not basins.covered.all():
            raise InputError(f"site {sites.index[basins.covered.argmin()]!s}: {OUTSIDE_COUNTRY().message}")
        return described, basins

    def _estimate(self, sites: pd.DataFrame) -> NationalEstimate:
        described, basins = self._covered(sites)
        return self.prior.at(basins, described.area)

    def _estimate_anywhere(self, sites: pd.DataFrame) -> NationalEstimate:
        """NaN outside the country."""
        described, basins = _described(sites)
        return self.prior.at(basins, described.area)

    def _curves(self, estimate: NationalEstimate, level: float) -> list[Floats]:
        """Tabulated: the estimate, and its lower and upper limits."""
        sides = (0, *self.prior.limits(estimate, "shape", level))
        return [from_logs(estimate.shape + side, estimate.mean) for side in sides]

    def _low_flow(self, estimate: NationalEstimate, days: int, years: float, level: float) -> Floats:
        """Sites x (the estimate, and its lower and upper limits)."""
        logs = self.prior.low_flow_logs(estimate, days, years)
        sides = (0, *self.prior.low_flow_limits(estimate, days, years, level))
        return from_logs(np.column_stack([logs + side for side in sides]), estimate.mean)

    def _low_flows(
        self, estimate: NationalEstimate, curves: list[Floats], index: pd.Index, level: float
    ) -> list[pd.DataFrame]:
        flows = {name_of(*pair): self._low_flow(estimate, *pair, level) for pair in self.design_flows}
        flows[HARMONIC_MEAN] = np.column_stack(banded_harmonic_means(curves, estimate.mean))
        sides = np.stack(list(flows.values()), axis=2).swapaxes(0, 1)
        return [pd.DataFrame(in_order(side, list(flows)), index, list(flows)) for side in sides]


def national_model(edition: int = EDITION) -> NationalModel:
    """The model of any stream in the conterminous United States, which needs no gauges and no network.

    It was learnt from 7,459 USGS gauges. Its methods take a frame of sites with ``latitude`` and
    ``longitude`` in degrees and ``drainage_area_km2``. Where known, ``atlas_segment``, ``centroid_latitude``
    and ``centroid_longitude`` replace what the atlas would give. Precipitation is always the atlas's.

    Parameters
    ----------
    edition : int
        Which training of the model to use. By default, the newest.

    Returns
    -------
    NationalModel

    Examples
    --------
    >>> site = pd.DataFrame({"latitude": [38.1], "longitude": [-78.75], "drainage_area_km2": [65]})
    >>> model = national_model()
    >>> model.discharge(site, [0.1, 0.5, 0.9]).round(1)
    array([[2.5, 0.6, 0.1]])
    >>> model.low_flow(site, days=7, years=10).round(2)
    array([0.01])
    """
    return NationalModel(shipped_prior(edition))


def _site_findings(sites: Sites, basins: Basins) -> Iterator[SiteFinding]:
    precip, beyond = basins.attribute(PRECIP), basins.covered & ~sites.in_atlas
    yield SiteFinding(OUTSIDE_COUNTRY(), ~basins.covered)
    yield SiteFinding(_BEYOND_NETWORK(), beyond)
    yield SiteFinding(FITS_NO_STREAM(), (basins.match == NO_FIT) & ~beyond)
    yield SiteFinding(_OFF_NETWORK(), (basins.match == SMALL) & ~beyond)
    yield SiteFinding(_SMALL(limit=_SMALL_KM2), basins.covered & (sites.area < _SMALL_KM2))
    yield SiteFinding(_LARGE(limit=_LARGE_KM2), basins.covered & (sites.area > _LARGE_KM2))
    yield SiteFinding(_DRY(), basins.attribute("pet_mm_yr") > precip)
    yield SiteFinding(_OTHER_PRECIP(), np.abs(np.log(sites.precip / precip)) > np.log(_PRECIP_FACTOR))


def _described(frame: pd.DataFrame) -> tuple[Sites, Basins]:
    """The sites, and their basins within the country.

    The network lacks some coasts and reaches into Mexico, so off its streams the grid of precipitation says
    what is the country.
    """
    sites = Sites.of(frame, (), atlas=True)
    assert sites.basins is not None
    basins = sites.basins[np.arange(len(sites))]
    if len(off := np.flatnonzero(basins.row < 0)):
        precip = precipitation_mm(sites.longitude[off], sites.latitude[off])
        abroad, is_coast = off[np.isnan(precip)], np.isfinite(precip) & ~basins.covered[off]
        basins.match[abroad], basins.values[abroad] = OUTSIDE, np.nan
        coast = sites[off[is_coast]]
        near = match_basins(coast.latitude, coast.longitude, coast.area, np.full(len(coast), np.nan), True)
        near.attribute(PRECIP)[:] = precip[is_coast]
        basins.match[off[is_coast]], basins.values[off[is_coast]] = near.match, near.values
    return sites, basins


def _design_flow(days: int, years: float) -> tuple[int, float]:
    if yearly_chance(years).ndim:
        raise InputError("years must be one number")
    return whole_days(days), float(years)
