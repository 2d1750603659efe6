"""What a regional model says of a list of sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models._results import Result
from tsallis_models.ungaged.kriging import Rows

SITE_FLAG_TEXT = {
    "far_from_gauges": "The site is far from any gauge.",
    "outside_atlas": "The site is outside the atlas, so it is predicted without its basin's attributes.",
    "area_fits_no_stream": "No stream near the site has this drainage area; check its position and area.",
    "regulated_upstream": "A regulated gauge lies upstream.",
    "unlike_gauges": "The basin's climate, terrain or land cover is unlike that of any gauge.",
}


@dataclass(frozen=True, eq=False)
class Prediction(Result):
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
    """Whether each holds: far_from_gauges, <column>_out_of_range and, with the atlas, outside_atlas,
    area_fits_no_stream, regulated_upstream and unlike_gauges."""
    basins: pd.DataFrame | None = None
    """With the atlas: the columns of ``find_basins``, and the ids of the ``upstream_gauge``, the
    ``downstream_gauge`` and the ``regulated_gauge`` upstream."""
    exceedance: Floats | None = None
    index: pd.Index | None = None
    """That of the sites."""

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
