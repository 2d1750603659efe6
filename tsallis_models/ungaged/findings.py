"""What is doubtful about a regional model, and about each site that it predicts."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.atlas.matching import NO_FIT
from tsallis_models.atlas.storage import REGULATED_MM, below_much_storage
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.national.traits import traits_of
from tsallis_models.spatial.sphere import nearest_others
from tsallis_models.ungaged.estimators import Estimators, Method
from tsallis_models.ungaged.gauges import MIN_LONG_RECORDS
from tsallis_models.ungaged.national_start import HALF_KM
from tsallis_models.ungaged.sites import AREA, PRECIP, Predictors, Sites

_FEW_GAUGES, _SHORT_RECORD_YEARS = 10, 5
# A site is far from the gauges at twice the spacing that nine in ten of them keep, held within these km.
_FAR_LIMITS = (25.0, 200.0)

MODEL_CODES = Catalogue("A region's model for ungaged sites")
FEW_GAUGES = MODEL_CODES.add(
    "few_gauges",
    "warning",
    f"The model rests on fewer than {_FEW_GAUGES} gauges.",
    f"There are fewer than {_FEW_GAUGES} gauges, so the model's skill is uncertain.",
)
SHORT_RECORDS = MODEL_CODES.add(
    "short_records",
    "warning",
    f"The median record is under {_SHORT_RECORD_YEARS} years. One that was adjusted counts as long.",
    f"The typical record is under {_SHORT_RECORD_YEARS} years: not the long term.",
)
PRECIP_UNUSED = MODEL_CODES.add(
    "precip_unused",
    "warning",
    "Without the atlas, precipitation is used only if half of the gauges have it.",
    "Precipitation is not used, as under half of the gauges have it.",
)
ATTRIBUTES_UNUSED = MODEL_CODES.add(
    "attributes_unused",
    "warning",
    "A region's own attributes are used only if half of the gauges have each.",
    "The attributes are not used, as under half of the gauges have one of them.",
)
_ATLAS_UNUSED = MODEL_CODES.add(
    "atlas_unused",
    "warning",
    "The atlas covers under half of the gauges, or over a tenth of them, and over two, fit no stream.",
    "The atlas is not used: most gauges lie outside it, or many fit none of its streams.",
)
_ADJUSTED = MODEL_CODES.add(
    "periods_adjusted",
    "note",
    "Short records were brought to the period of the long ones.",
    "For ungaged sites, {count:count short record} stood in for the period of the long ones, after "
    "adjusting by what long gauges nearby did on the same days.",
)
_NO_LOW_FLOWS = MODEL_CODES.add(
    "no_low_flows",
    "warning",
    f"Fewer than {MIN_LONG_RECORDS} gauges have ten complete climatic years.",
    f"There are no low flows for ungaged sites: they need {MIN_LONG_RECORDS} gauges with ten complete "
    "climatic years (April to March).",
)
_FEW_LONG_RECORDS = MODEL_CODES.add(
    "few_long_records",
    "warning",
    f"Fewer than {_FEW_GAUGES} gauges have ten complete climatic years.",
    f"Low flows at ungaged sites rest on fewer than {_FEW_GAUGES} gauges with ten complete years, "
    "so their skill is uncertain.",
)

CODES = Catalogue("Predicted sites and reaches")
_OUT_OF_RANGE = {
    AREA: CODES.add(
        f"{AREA}_out_of_range",
        "warning",
        "The basin is larger or smaller than every gauge's.",
        "The drainage area is outside the gauges' range ({span:.3 in km²}).",
    ),
    PRECIP: CODES.add(
        f"{PRECIP}_out_of_range",
        "warning",
        "The basin is wetter or drier than every gauge's.",
        "Precipitation is outside the gauges' range ({span:.3 in mm/yr}).",
    ),
}
_ATTRIBUTE_OUT_OF_RANGE = CODES.add(
    "attribute_out_of_range",
    "warning",
    "One of the region's own attributes is above or below that of every gauge.",
    "{name} is outside the gauges' range ({span:.3 in }).",
)
_FAR = CODES.add(
    "far_from_gauges",
    "warning",
    "The nearest gauge is over twice as far as nine gauges in ten are from their nearest neighbour. "
    f"That limit is held between {_FAR_LIMITS[0]:g} and {_FAR_LIMITS[1]:g} km.",
    "The site is far from any gauge.",
)
_MOSTLY_NATIONAL = CODES.add(
    "mostly_national",
    "warning",
    f"The basin's centroid is over {HALF_KM:.0f} km from every gauge's, so the national model counts most.",
    "So far from the region's gauges, the figures are mostly those of the national model, which describes "
    "about 1980 to 2014.",
)
OUTSIDE_ATLAS = CODES.add(
    "outside_atlas",
    "warning",
    "The site is predicted by a model that was fitted without the atlas.",
    "The site is outside the atlas, so it is predicted without its basin's attributes.",
)
FITS_NO_STREAM = CODES.add(
    "area_fits_no_stream",
    "warning",
    "No stream nearby has about the site's area, so the land around the site stands in for its basin.",
    "No stream near the site has this drainage area; check its position and area.",
)
REGULATED_UPSTREAM = CODES.add(
    "regulated_upstream",
    "warning",
    f"The reservoirs known to be upstream can hold {REGULATED_MM:g} mm over the basin or more, or a gauge "
    "that the station list marks as regulated lies upstream, even one that the model leaves out.",
    "A regulated gauge lies upstream.",
)
_UNLIKE = CODES.add(
    "unlike_gauges",
    "warning",
    "An attribute from the atlas lies beyond the gauges' range by over its national standard deviation.",
    "The basin's climate, terrain or land cover is unlike that of any gauge.",
)
NOT_GIVEN = CODES.add(
    "attribute_not_given",
    "warning",
    "The site lacks one of the region's own attributes, so a model fitted without them predicts it.",
    "Predicted without the attributes, as {name} is not given.",
)
MEASUREMENT_LEFT_OUT = CODES.add(
    "measurement_left_out",
    "warning",
    "A measurement could not be read, no gauge reported on its day, or it is an outlier.",
    "A measurement at the site was left out.",
)
MEASUREMENTS_DISAGREE = CODES.add(
    "measurements_disagree",
    "warning",
    "The measurements move the curve by over three of its standard errors, half of them are outliers, or one "
    "was kept only because it is a low flow or was forced in.",
    "The measurements are far from the regional estimate. Check their unit and the site's area, "
    "and look for a dam, a diversion or a spring.",
)
ABOVE_MEASURED = CODES.add(
    "low_flow_above_measured",
    "warning",
    "A flow measured at the site, whether or not it was used, is less than the estimate of 7Q10.",
    "7Q10 lies above a flow that was measured at the site. Unless that was in a drought rarer than one year "
    "in ten, or is a mistake, 7Q10 is too high.",
)


class SiteFinding(NamedTuple):
    """One finding for all the sites at which it holds, since a list may have 100,000."""

    finding: Finding
    holds: np.ndarray

    @property
    def flag(self) -> str:
        """Its key in ``Prediction.flags``."""
        if self.finding.code == _ATTRIBUTE_OUT_OF_RANGE.code:
            return f"{self.finding.values['name']}_out_of_range"
        return self.finding.code


def flags_of(found: Iterable[SiteFinding]) -> dict[str, np.ndarray]:
    return {each.flag: each.holds for each in found if each.finding.code != NOT_GIVEN.code}


def model_findings(
    days: pd.Series, adjusted: Sequence[str], asked: Predictors, used: Predictors, long_records: int | None
) -> Iterator[Finding]:
    """``days`` are the lengths of the gauges' records. Without low flows, ``long_records`` is None."""
    if len(days) < _FEW_GAUGES:
        yield FEW_GAUGES(gauges=len(days))
    if days.mask(days.index.isin(adjusted), np.inf).median() / 365.25 < _SHORT_RECORD_YEARS:
        yield SHORT_RECORDS(years=max(round(days.median() / 365.25), 1))
    if asked.precip and not used.precip:
        yield PRECIP_UNUSED()
    if asked.attributes and not used.attributes:
        yield ATTRIBUTES_UNUSED()
    if asked.atlas and not used.atlas:
        yield _ATLAS_UNUSED()
    if adjusted:
        yield _ADJUSTED(count=len(adjusted))
    if long_records is not None and long_records < _FEW_GAUGES:
        yield (_NO_LOW_FLOWS if long_records < MIN_LONG_RECORDS else _FEW_LONG_RECORDS)(gauges=long_records)


def site_findings(
    estimators: Estimators,
    method: Method,
    given: pd.DataFrame,
    described: pd.DataFrame,
    sites: Sites,
    nearest_km: Floats,
    basins: pd.DataFrame | None,
) -> Iterator[SiteFinding]:
    """``given`` has the gauges' area, precipitation and attributes; ``described`` adds the atlas's."""
    gauges = estimators.gauges.sites
    if basins is not None and method == "default":
        given = given.assign(**{PRECIP: gauges.precip})
    for name, values in zip(given, (sites.area, sites.precip, *sites.attributes.T), strict=True):
        span = described[name].min(), described[name].max()
        finding = _OUT_OF_RANGE.get(name, _ATTRIBUTE_OUT_OF_RANGE)(name=name, span=span)
        yield SiteFinding(finding, (values < given[name].min()) | (values > given[name].max()))
    spacing = nearest_others(gauges.position, 1)[0]
    limit = np.clip(2 * np.quantile(spacing, 0.9), *_FAR_LIMITS)
    yield SiteFinding(_FAR(limit_km=limit), nearest_km > limit)
    if sites.national is not None:
        yield SiteFinding(_MOSTLY_NATIONAL(edition=sites.national.prior.edition), sites.national.share > 0.5)
    if basins is not None and sites.basins is not None:
        traits, seen = traits_of(sites.basins), traits_of(gauges.basins)
        beyond = np.maximum(seen.min(axis=0) - traits, traits - seen.max(axis=0))
        yield SiteFinding(OUTSIDE_ATLAS(), ~sites.in_atlas)
        yield SiteFinding(FITS_NO_STREAM(), sites.basins.match == NO_FIT)
        dammed = below_much_storage(sites.basins.row, sites.area)
        yield SiteFinding(REGULATED_UPSTREAM(), basins["regulated_gauge"].notna().to_numpy() | dammed)
        yield SiteFinding(_UNLIKE(), (beyond > 1).any(axis=1))
    for name, values in zip(given.columns[2:], sites.attributes.T, strict=True):
        yield SiteFinding(NOT_GIVEN(name=name), np.isnan(values))
