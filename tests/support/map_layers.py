"""Synthetic layers whose true field is known."""

import numpy as np
import pandas as pd
import shapely

from tasks.core.regional import MapLayer
from tasks.maps.outlines import state_outlines


def true_value(latitude):
    return 100 * (np.abs(latitude) - 10)


def stations_in(area, count):
    """Over a state, given by name, or over (west, south, east, north)."""
    outline = state_outlines()[area] if isinstance(area, str) else shapely.box(*area)
    places = np.random.default_rng(0).uniform(outline.bounds[:2], outline.bounds[2:], (20 * count, 2))
    east, north = places[shapely.contains_xy(outline, *places.T)][:count].T
    columns = {"longitude": (east + 180) % 360 - 180, "latitude": north, "value": true_value(north)}
    return pd.DataFrame(columns, index=[f"{number:04}" for number in range(count)])


def layer_of(points, **changes):
    plain = {"name": "rain", "title": "Rain", "unit": "mm", "period": "1991-2020", "caption": "Read it so."}
    return MapLayer(points=points, **plain | changes)
