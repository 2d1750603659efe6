"""What a regional model with daily records says of a list of sites."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tsallis_models.ungaged.prediction import Prediction

MEASUREMENT_FLAG_TEXT = {
    "measurement_left_out": "A measurement at the site was left out.",
    "measurements_disagree": (
        "The measurements are far from the regional estimate. Check their unit and the site's area, "
        "and look for a dam, a diversion or a spring."
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowPrediction(Prediction):
    """A ``Prediction`` with low flows, after any measurements.

    Its ``flags`` also hold measurement_left_out and measurements_disagree.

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

    @property
    def flag_messages(self) -> dict[str, str]:
        """A sentence for each flag that is raised at any site."""
        return {code: MEASUREMENT_FLAG_TEXT.get(code, text) for code, text in super().flag_messages.items()}
