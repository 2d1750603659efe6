"""The public views of a regional model."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats
from tsallis_models._results import Result
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.monitoring.extended import ExtendedRecord
from tsallis_models.monitoring.extension import Extender
from tsallis_models.national import NationalPrior
from tsallis_models.ungaged.entropy import FITTED_AT
from tsallis_models.ungaged.estimators import Method
from tsallis_models.ungaged.findings import ABOVE_MEASURED, MEASUREMENTS_DISAGREE, MODEL_CODES
from tsallis_models.ungaged.low_flows import name_of
from tsallis_models.ungaged.measurements import REASONS
from tsallis_models.ungaged.model import RegionalModel
from tsallis_models.ungaged.monitoring import extender_of, rank_new_gauges
from tsallis_models.ungaged.prediction import FlowPrediction, Prediction
from tsallis_models.ungaged.records import DailyRecords


@dataclass(frozen=True, eq=False)
class RegionalDuration(Result):
    """A model from ``fit_regional_duration``. Its parts are fitted when first used, and then kept.

    Examples
    --------
    >>> from tsallis_models import fit_regional_duration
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
    _national: NationalPrior | None = field(default=None, repr=False)

    _catalogue = MODEL_CODES

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", self._model.method)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What holds for every prediction."""
        return self._model.findings

    @property
    def flags(self) -> tuple[str, ...]:
        """Any of few_gauges, short_records, precip_unused, attributes_unused and atlas_unused."""
        return tuple(finding.code for finding in self.findings if finding.severity != "note")

    @property
    def adjusted(self) -> tuple[str, ...]:
        """The gauges whose short records the method brings to the period of the long ones."""
        return self._model.adjusted

    @property
    def uses_atlas(self) -> bool:
        """Whether the default method draws on the atlas, which must describe most of the gauges."""
        return self._model.uses_atlas

    @property
    def national_edition(self) -> int | None:
        """The edition of the national model that the default method starts from, if it does."""
        return None if self._national is None else self._national.edition

    def discharge(self, new_sites: pd.DataFrame, exceedance: ArrayLike) -> Floats:
        """Sites x exceedances, in m3/s."""
        return self._model.discharge(new_sites, exceedance)

    def interval(
        self, new_sites: pd.DataFrame, exceedance: ArrayLike, level: float = 0.9
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the quantiles that a gauge at each site would show."""
        prediction = self.predict(new_sites, exceedance, level=level)
        return prediction.lower, prediction.upper

    def predict(self, new_sites: pd.DataFrame, exceedance: ArrayLike, *, level: float = 0.9) -> Prediction:
        """Curves, mean flows, their bands, the gauges that counted most, and flags."""
        return self._model.predict_curves(new_sites, exceedance, level)

    def curve_parameters(self, new_sites: pd.DataFrame) -> pd.DataFrame:
        """The Tsallis curve through each site's predicted quantiles, for exceedances p from 0.01 to 0.99.

        Q(p) = max(0, lower + (upper - lower) z^power), z = ((p + (1 - p) e^rate)^k - 1)/(e^(k rate) - 1)
        and k = 1 - 1/entropy_index. ``log_error`` says how far it lies from the quantiles.
        """
        return self.predict(new_sites, FITTED_AT).curve_parameters()

    def to_frame(self) -> pd.DataFrame:
        """``gauges`` and, with the atlas, each one's basin and the precipitation taken for it."""
        return self._model.described_gauges.copy()

    def rank_new_gauges(
        self, candidates: pd.DataFrame, targets: pd.DataFrame | None = None, count: int = 10
    ) -> pd.DataFrame:
        """The ``count`` candidates at which a gauge would most improve the predictions at the ``targets``.

        Both are sites as for ``discharge``; unless given, the targets are the candidates. The frame has the
        chosen candidates' labels, the best first, with ``rank``, the share of the targets' error variance
        that each removes (``variance_removed``), and its ``cumulative`` sum. A gauge's gain at its own site
        is not counted.
        """
        return rank_new_gauges(self._model, candidates, targets, count)

    def cross_validate(self) -> pd.DataFrame:
        """Scores of every method at every gauge, predicted from the others; indexed by method and station id.

        The kriging's parameters and the band's width are chosen without the quarter of the gauges that each
        belongs to.
        """
        return self._model.validate_curves()

    def with_method(self, method: Method) -> "RegionalDuration":
        """The same gauges under another method."""
        return duration_view(self._model.with_method(method))

    def to_dict(self) -> dict[str, Any]:
        """The whole model in JSON's types, with None for what is unknown."""
        return self._model.to_dict()["region"]

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "RegionalDuration":
        """The model that ``to_dict`` gave. One stored without the atlas goes on predicting without it."""
        return duration_view(RegionalModel.from_dict({"region": stored}))

    @cached_property
    def _model(self) -> RegionalModel:
        return RegionalModel(**{part.name.lstrip("_"): getattr(self, part.name) for part in fields(self)})

    def _summary(self) -> Mapping[str, Any]:
        return {"gauges": len(self.gauges), "method": self.method, "uses_atlas": self.uses_atlas}


@dataclass(frozen=True, eq=False)
class RegionalFlows(Result):
    """A model from ``fit_regional_flows``, whose example shows it in use.

    Every method takes ``measurements``: a frame of ``site_id``, which is in the index of ``new_sites``,
    ``date`` and ``discharge_m3s``. A row whose optional ``force`` is True is never taken for an outlier.
    ``predict`` says which of them were left out, and why; the other methods warn.

    Examples
    --------
    >>> from tsallis_models import fit_regional_flows
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> year = pd.Series(np.arange(365.0), pd.date_range("2001-01-01", "2001-12-31"))
    >>> "no_low_flows" in fit_regional_flows(sites, {row: year * 2**row for row in sites.index}).flags
    True
    """

    duration: RegionalDuration
    """The model of duration curves that it builds on."""
    gauge_low_flows: pd.DataFrame = field(repr=False)
    """The gauges' own, in m3/s, by station id; NaN under ten complete years."""
    _records: DailyRecords | None = field(default=None, repr=False)

    _catalogue = MODEL_CODES

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What holds for every prediction."""
        return self._model.findings

    @property
    def flags(self) -> tuple[str, ...]:
        """Those of ``duration``, no_low_flows and few_long_records."""
        return tuple(finding.code for finding in self.findings if finding.severity != "note")

    @property
    def left_out(self) -> Mapping[str, str]:
        """Station id > why it is not among the gauges."""
        return self.duration.left_out

    def discharge(
        self, new_sites: pd.DataFrame, exceedance: ArrayLike, measurements: pd.DataFrame | None = None
    ) -> Floats:
        """Sites x exceedances, in m3/s."""
        if measurements is None:
            return self.duration.discharge(new_sites, exceedance)
        return _warned(self.predict(new_sites, exceedance, measurements)).discharge

    def interval(
        self,
        new_sites: pd.DataFrame,
        exceedance: ArrayLike,
        level: float = 0.9,
        measurements: pd.DataFrame | None = None,
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the quantiles that a gauge at each site would show."""
        prediction = _warned(self.predict(new_sites, exceedance, measurements, level=level))
        return prediction.lower, prediction.upper

    def low_flow(
        self,
        new_sites: pd.DataFrame,
        days: int = 7,
        years: float = 10,
        measurements: pd.DataFrame | None = None,
    ) -> Floats:
        """The design low flow nQT of each site, in m3/s. NaN if the model has the flag no_low_flows."""
        model, name = self.with_low_flow(days, years), name_of(days, years)
        return (
            _warned(model.predict(new_sites, (), measurements), of_low_flows=True)
            .low_flows[name]
            .to_numpy(copy=True)
        )

    def low_flow_interval(
        self,
        new_sites: pd.DataFrame,
        days: int = 7,
        years: float = 10,
        level: float = 0.9,
        measurements: pd.DataFrame | None = None,
    ) -> tuple[Floats, Floats]:
        """(lower, upper) for the nQT that a gauge at each site would show."""
        model, name = self.with_low_flow(days, years), name_of(days, years)
        result = _warned(model.predict(new_sites, (), measurements, level=level), of_low_flows=True)
        return np.array(result.low_flows_lower[name]), np.array(result.low_flows_upper[name])

    def zero_chance(self, new_sites: pd.DataFrame, measurements: pd.DataFrame | None = None) -> Floats:
        """The probability that each site's 7Q10 is zero. NaN if the model has the flag no_low_flows."""
        return np.array(_warned(self.predict(new_sites, (), measurements), of_low_flows=True).zero_chance)

    def daily(self, new_sites: pd.DataFrame, measurements: pd.DataFrame | None = None) -> pd.DataFrame:
        """Dates x site ids, in m3/s, over the gauges' period. A day on which no donor reported is NaN."""
        if measurements is not None:
            _warned(self.predict(new_sites, (), measurements))
        flows = np.empty((len(new_sites), len(self.records.dates)))
        for row, series in enumerate(self.each_daily(new_sites, measurements)):
            flows[row] = series
        return pd.DataFrame(flows.T, self.records.dates, new_sites.index, copy=False)

    def each_daily(
        self, new_sites: pd.DataFrame, measurements: pd.DataFrame | None = None
    ) -> Iterator[Floats]:
        """The columns of ``daily`` one at a time, for more sites than memory holds. It does not warn."""
        return self._model.each_daily(new_sites, measurements)

    def predict(
        self,
        new_sites: pd.DataFrame,
        exceedance: ArrayLike,
        measurements: pd.DataFrame | None = None,
        *,
        level: float = 0.9,
    ) -> FlowPrediction:
        """Curves, mean flows and low flows with their bands, flags, and what became of each measurement."""
        return self._model.predict(new_sites, exceedance, measurements, level)

    def curve_parameters(
        self, new_sites: pd.DataFrame, measurements: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """The Tsallis curve through each site's quantiles, as in ``RegionalDuration.curve_parameters``."""
        return _warned(self.predict(new_sites, FITTED_AT, measurements)).curve_parameters()

    def extend(self, station_id: Any) -> ExtendedRecord:
        """One of the region's own short or discontinued gauges, over the years of its longer neighbours.

        The result has the long-term curve and design low flows with bands, and the daily series with its
        estimated days marked. The model is unchanged: an extended record is never a donor.
        """
        if (station := str(station_id)) not in self.gauge_low_flows.index:
            why = self.left_out.get(station, "no station has that id")
            raise InputError(f"station {station} is not among the region's gauges: {why}")
        return self._extender.extend(station)

    def rank_new_gauges(
        self, candidates: pd.DataFrame, targets: pd.DataFrame | None = None, count: int = 10
    ) -> pd.DataFrame:
        """As ``RegionalDuration.rank_new_gauges``."""
        return self.duration.rank_new_gauges(candidates, targets, count)

    def cross_validate(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The skill of daily series, by method, and of low flows, by statistic, beside the nearest gauge.

        Each gauge is predicted from the others. Scores are medians over the gauges.
        """
        return self._model.validate_daily(), self._model.validate_low_flows()

    def to_frame(self) -> pd.DataFrame:
        """What the model knows of each gauge, with its low flows in m3/s."""
        return self.duration.to_frame().join(self.gauge_low_flows)

    def with_method(self, method: Method) -> "RegionalFlows":
        """The same gauges, with curves and low flows by another method."""
        return flows_view(self._model.with_method(method))

    def with_low_flow(self, days: int, years: float) -> "RegionalFlows":
        """The same model, whose predictions also hold this nQT."""
        model = self._model.with_low_flow(days, years)
        return self if model is self._model else flows_view(model)

    @property
    def records(self) -> DailyRecords:
        """The gauges' daily flows."""
        return self._model.daily_records

    @cached_property
    def _model(self) -> RegionalModel:
        return self.duration._model.changed(low_flows=self.gauge_low_flows, records=self._records)

    @cached_property
    def _extender(self) -> Extender:
        return extender_of(self._model)

    def _summary(self) -> Mapping[str, Any]:
        return {"gauges": len(self.gauge_low_flows), "with_low_flows": len(self._model.low_flow_model.known)}


def duration_view(model: RegionalModel) -> RegionalDuration:
    view = RegionalDuration(*(getattr(model, part.name.lstrip("_")) for part in fields(RegionalDuration)))
    # The view keeps what the model has fitted so far.
    vars(view)["_model"] = model.changed(low_flows=None, records=None)
    return view


def flows_view(model: RegionalModel) -> RegionalFlows:
    return RegionalFlows(duration_view(model), model.low_flows, model.records)


def _warned(prediction: FlowPrediction, of_low_flows: bool = False) -> FlowPrediction:
    """An array has no room for a flag, and a wrong id, date or unit must not pass unseen."""
    table, ids = prediction.measurements, prediction.low_flows.index
    if len(lost := table[table["left_out"].notna()]):
        site, reason = lost.iloc[0][["site_id", "left_out"]]
        count = f"{len(lost):,} of {len(table):,} measurements cannot be used"
        warnings.warn(f"{count}, the first being at site {site}. {REASONS[reason]}", stacklevel=3)
    for code in (ABOVE_MEASURED, MEASUREMENTS_DISAGREE) if of_low_flows else (MEASUREMENTS_DISAGREE,):
        if len(doubted := ids[prediction.flags[code.code]]):
            where = f"At {len(doubted):,} of {len(ids):,} sites, the first being {doubted[0]}"
            warnings.warn(f"{where}: {code().message}", stacklevel=3)
    return prediction
