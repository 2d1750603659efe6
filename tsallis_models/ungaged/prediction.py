"""What a regional model says of a list of sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models._results import Result
from tsallis_models.atlas.network import Rows
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.ungaged.entropy import FITTED_AT, fit_tsallis_curves
from tsallis_models.ungaged.findings import (
    ABOVE_MEASURED,
    MEASUREMENT_LEFT_OUT,
    MEASUREMENTS_DISAGREE,
    SiteFinding,
)


@dataclass(frozen=True, eq=False)
class Prediction(Result):
    """Arrays with one row a site. Flows are in m3/s, and curves have one column an exceedance.

    Examples
    --------
    >>> from tsallis_models import fit_regional_duration
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> region = fit_regional_duration(sites, {row: np.arange(365.0) * 2**row for row in sites.index})
    >>> region.predict(sites[:1].assign(drainage_area_km2=80), [0.5, 0.9]).flag_messages
    {'drainage_area_km2_out_of_range': "drainage_area_km2 is outside the gauges' range."}
    """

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
    """Whether each holds: far_from_gauges, <column>_out_of_range and, with the atlas, outside_atlas,
    area_fits_no_stream, regulated_upstream and unlike_gauges."""
    basins: pd.DataFrame | None = None
    """With the atlas: the columns of ``find_basins``, and the ids of the ``upstream_gauge``, the
    ``downstream_gauge`` and the ``regulated_gauge`` upstream."""
    exceedance: Floats | None = None
    index: pd.Index | None = None
    """That of the sites."""
    _standard_error: Floats | None = None
    site_findings: Sequence[SiteFinding] = ()
    """Pairs of a finding, and whether it holds at each site."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Those of each site in turn, whose label is their ``place``."""
        index = pd.RangeIndex(len(self.mean)) if self.index is None else self.index
        holds = np.reshape([each.holds for each in self.site_findings], (len(self.site_findings), len(index)))
        return tuple(
            replace(self.site_findings[number].finding, place=str(index[row]))
            for row, number in zip(*np.nonzero(holds.T), strict=True)
        )

    @property
    def flag_messages(self) -> dict[str, str]:
        """A sentence for each flag that is raised at any site."""
        found = {each.flag: each.finding for each in self.site_findings}
        return {
            flag: found[flag].message
            if flag in found and "span" not in found[flag].values
            else f"{flag.removesuffix('_out_of_range')} is outside the gauges' range."
            for flag, holds in self.flags.items()
            if holds.any()
        }

    def curve_parameters(self) -> pd.DataFrame:
        """The Tsallis curve through each site's quantiles, as in ``RegionalDuration.curve_parameters``."""
        if self.exceedance is None or not np.array_equal(self.exceedance, FITTED_AT):
            raise InputError(f"the Tsallis curve is fitted at the exceedances {FITTED_AT.tolist()}")
        return pd.DataFrame(fit_tsallis_curves(FITTED_AT, self.discharge, self.mean), self.index)

    def to_frame(self) -> pd.DataFrame:
        """A row for each site and exceedance, with the flow and its band."""
        sites, points = self.discharge.shape
        columns = {
            "exceedance": np.tile(
                np.full(points, np.nan) if self.exceedance is None else self.exceedance, sites
            ),
            "discharge_m3s": self.discharge.ravel(),
            "lower_m3s": self.lower.ravel(),
            "upper_m3s": self.upper.ravel(),
        }
        index = pd.RangeIndex(sites) if self.index is None else self.index
        return pd.DataFrame(columns, index=index.repeat(points))

    def _summary(self) -> Mapping[str, Any]:
        return dict(zip(("sites", "exceedances"), self.discharge.shape, strict=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowPrediction(Prediction):
    """A ``Prediction`` with low flows, after any measurements.

    Its ``flags`` also hold measurement_left_out, measurements_disagree and low_flow_above_measured.

    Examples
    --------
    >>> from tsallis_models import fit_regional_flows
    >>> sites = pd.DataFrame({"latitude": [46, 47, 48], "longitude": 7, "drainage_area_km2": [10, 20, 40]})
    >>> days = pd.date_range("2001-01-01", "2012-12-31")
    >>> runoff = pd.Series(0.02 + 0.01 * np.sin(np.arange(len(days)) / 58), days)
    >>> region = fit_regional_flows(sites, {row: runoff * 10 * 2**row for row in sites.index})
    >>> visit = pd.DataFrame({"site_id": [0], "date": ["2020-09-01"], "discharge_m3s": [0.2]})
    >>> result = region.predict(sites[:1], [0.5], measurements=visit)
    >>> result.low_flows.round(2)
       1Q10  7Q10  7Q2  30Q5  harmonic_mean
    0   0.1   0.1  0.1   0.1           0.17
    >>> result.measurements["left_out"].tolist()
    ['no_gauge']
    """

    low_flows: pd.DataFrame = field(repr=False)
    """Sites x statistics, such as 7Q10 and harmonic_mean. NaN if too few gauges have ten complete years."""
    low_flows_lower: pd.DataFrame
    low_flows_upper: pd.DataFrame
    measurements: pd.DataFrame
    """Those given, each with its day's ``exceedance`` at the gauges, the ``expected_m3s`` of that day, and
    ``left_out``: None, unknown_site, ambiguous_site, no_date, no_discharge, no_gauge or outlier."""
    measured_days: np.ndarray
    """For each site, how many days' measurements were used."""
    best_visit: np.ndarray
    """For each site, whether one more measurement would help most at "low", "middle" or "high" flow."""
    zero_chance: Floats | None = None
    """For each site, the probability that 7Q10 is zero. Above one half, zero is also its estimate."""

    @classmethod
    def _of(
        cls,
        curves: Prediction,
        flows: pd.DataFrame,
        lower: pd.DataFrame,
        upper: pd.DataFrame,
        *,
        zero_chance: Floats | None = None,
    ) -> Self:
        """Before any measurement."""
        count = len(flows)
        parts: dict[str, Any] = {part.name: getattr(curves, part.name) for part in fields(curves)}
        unmeasured = {
            code.code: np.zeros(count, bool)
            for code in (MEASUREMENT_LEFT_OUT, MEASUREMENTS_DISAGREE, ABOVE_MEASURED)
        }
        columns = ["site_id", "date", "discharge_m3s", "left_out", "exceedance", "expected_m3s"]
        parts["flags"] = {**curves.flags, **unmeasured}
        return cls(
            **parts,
            low_flows=flows,
            low_flows_lower=lower,
            low_flows_upper=upper,
            measurements=pd.DataFrame(columns=columns).astype({"exceedance": float, "expected_m3s": float}),
            measured_days=np.zeros(count, int),
            best_visit=np.full(count, "low", object),
            zero_chance=zero_chance,
        )
