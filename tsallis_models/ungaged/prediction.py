"""What a regional model says of a list of sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models._results import Result
from tsallis_models.atlas.matching import NO_FIT
from tsallis_models.spatial.sphere import nearest_others
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.kriging import Rows
from tsallis_models.ungaged.predictors import traits_of
from tsallis_models.ungaged.sites import PRECIP, Sites

# A site is far from the gauges at twice the spacing that nine in ten of them keep, held within these km.
_FAR_LIMITS = (25.0, 200.0)

SITE_FLAG_TEXT = {
    "far_from_gauges": "The site is far from any gauge.",
    "outside_atlas": "The site is outside the atlas, so it is predicted without its basin's attributes.",
    "area_fits_no_stream": "No stream near the site has this drainage area; check its position and area.",
    "regulated_upstream": "A regulated gauge lies upstream.",
    "unlike_gauges": "The basin's climate, terrain or land cover is unlike that of any gauge.",
}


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

    @property
    def flag_messages(self) -> dict[str, str]:
        """A sentence for each flag that is raised at any site."""
        return {
            code: SITE_FLAG_TEXT.get(
                code, f"{code.removesuffix('_out_of_range')} is outside the gauges' range."
            )
            for code, holds in self.flags.items()
            if holds.any()
        }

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


def site_flags(
    estimators: Estimators,
    method: Method,
    given: pd.DataFrame,
    sites: Sites,
    nearest_km: Floats,
    basins: pd.DataFrame | None,
) -> dict[str, np.ndarray]:
    """``given`` has the gauges' area, precipitation and further attributes."""
    gauges = estimators.gauges.sites
    spacing = nearest_others(gauges.position, 1)[0]
    flags = {"far_from_gauges": nearest_km > np.clip(2 * np.quantile(spacing, 0.9), *_FAR_LIMITS)}
    if basins is not None and method == "default":
        given = given.assign(**{PRECIP: gauges.precip})
    for name, values in zip(given, (sites.area, sites.precip, *sites.attributes.T), strict=True):
        flags[f"{name}_out_of_range"] = (values < given[name].min()) | (values > given[name].max())
    if basins is None or sites.basins is None:
        return flags
    traits, seen = traits_of(sites.basins), traits_of(gauges.basins)
    beyond = np.maximum(seen.min(axis=0) - traits, traits - seen.max(axis=0))
    return flags | {
        "outside_atlas": ~sites.in_atlas,
        "area_fits_no_stream": sites.basins.match == NO_FIT,
        "regulated_upstream": basins["regulated_gauge"].notna().to_numpy(),
        "unlike_gauges": (beyond > 1).any(axis=1),
    }
