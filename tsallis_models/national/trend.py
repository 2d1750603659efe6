"""The smooth part of the national model: flows as functions of a basin's attributes and place.

Two numbers come first: the runoff, ln(mean flow / precipitation on the basin), and the low-flow index, the
mean of ln(Q/mean + 0.01) from Q70 to Q99. The curve and the months are then read from those two. Each is a
regression on the attributes and on the basin's likeness to some hundreds of landmark basins of the atlas.
"""

import numpy as np
from scipy.spatial.distance import cdist

from tsallis_models._arrays import Floats
from tsallis_models.atlas.network import latitude_longitude
from tsallis_models.duration.record import TABULATED_PERCENTS
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.national.departures import USUAL_AREA_KM2, USUAL_PRECIP_MM, Places
from tsallis_models.national.traits import PRECIP_SPREAD

# ln(Q/mean + 0.01) of no flow. A regression may go below it, which says how surely a stream is dry.
DRY = float(np.log(LOG_OFFSET))

# The columns that are read from the two numbers.
QUANTILES = slice(len(TABULATED_PERCENTS))
ANNUAL_MAX, ANNUAL_MIN = QUANTILES.stop, QUANTILES.stop + 1
CURVE = slice(ANNUAL_MIN + 1)
MONTHS = slice(CURVE.stop, CURVE.stop + 12)

# A degree of latitude changes a regime about as much as two of longitude.
_MIDDLE, _DEGREES_PER_UNIT = np.array([39.0, -95.0]), np.array([5.0, 10.0])
# In standard deviations of the attributes.
_LIKENESS_REACH = 4.0
_USUAL_INDEX, _DRYING_INDEX, _USUAL_RUNOFF = -2.5, -3.0, -1.2
_M3S_PER_MM_KM2_YEAR = 1000 / (365.25 * 86400)


def attributes_of(places: Places) -> Floats:
    position = np.column_stack(latitude_longitude(places.centroid_km))
    return np.hstack([places.predictors, (position - _MIDDLE) / _DEGREES_PER_UNIT])


def likeness(attributes: Floats, landmarks: Floats) -> Floats:
    """Matern's correlation of order 3/2."""
    apart = cdist(attributes / _LIKENESS_REACH, landmarks / _LIKENESS_REACH)
    return (1 + apart) * np.exp(-apart)


def basin_terms(attributes: Floats, landmarks: Floats) -> Floats:
    return np.column_stack([likeness(attributes, landmarks), attributes, np.ones(len(attributes))])


def regime_terms(attributes: Floats, runoff: Floats, index: Floats) -> Floats:
    """What the curve and the months are regressed on, besides ``basin_terms``."""
    low, wet = index - _USUAL_INDEX, runoff - _USUAL_RUNOFF
    # The curve bends sharply as the index nears that of a stream that dries.
    above_dry = np.sqrt(np.maximum(index - DRY, 0))
    return np.column_stack([low, low**2, above_dry, wet, wet * low, 0.1 * low[:, None] * attributes])


def median_terms(attributes: Floats, runoff: Floats, index: Floats) -> Floats:
    """What moves an averaged index to the median of such basins.

    Streams tend either to keep flowing or to dry up, so an average lies between the likely values.
    """
    side = np.tanh(2 * (index - _DRYING_INDEX))
    return np.column_stack([np.ones(len(index)), index, side, runoff, attributes[:, [0, 2, 3]]])


def precipitation_m3s(places: Places) -> Floats:
    depth_mm = USUAL_PRECIP_MM * np.exp(PRECIP_SPREAD * places.predictors[:, 1])
    return depth_mm * USUAL_AREA_KM2 * np.exp(places.log_area) * _M3S_PER_MM_KM2_YEAR
