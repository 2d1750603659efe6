"""The bundled USGS gauges and towns. ``benchmarks/places_data.py`` packs them."""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from tsallis_models.atlas.network import _unpacked

REGULATED_MM = 40.0
"""A basin counts as regulated if its reservoirs could hold this depth of water over all of it."""

# The step to which each number is stored. None is stored as -1 in columns that cannot be negative.
GAUGE_STEPS = {
    "latitude": 1e-4,
    "longitude": 1e-4,
    "drainage_area_km2": 0.01,
    "dams": 1,
    "storage_mm": 0.01,
    "storage_days": 0.1,
    "row": 1,
    "below": 1,
    "sure": 1,
}
TOWN_STEPS = {"latitude": 1e-3, "longitude": 1e-3, "population": 1}
MAY_BE_MISSING = ("drainage_area_km2", "dams", "storage_mm", "storage_days")


@cache
def usgs_gauges() -> pd.DataFrame:
    """Gauges with a record of peaks, by ``station_id``. The frame is shared, and must not be changed.

    ``dams`` and their storage are those upstream in 2009 (GAGES-II), where known. ``row`` and ``below`` are
    the gauge's place on the network, as in ``Basins``, and ``sure`` is 1 if no other stream fits it.
    ``river`` is "" unless its name gives one.
    """
    gauges = _table("gauges", GAUGE_STEPS).set_index("station_id")
    return gauges.assign(**{name: gauges[name].where(gauges[name] >= 0) for name in MAY_BE_MISSING})


@cache
def towns() -> pd.DataFrame:
    """``name``, ``state``, position and ``population``, largest first. The frame must not be changed."""
    return _table("towns", TOWN_STEPS).sort_values(
        "population", ascending=False, kind="stable", ignore_index=True
    )


def _table(name: str, steps: dict[str, float]) -> pd.DataFrame:
    with files(__package__).joinpath("data", f"{name}.npz").open("rb") as file, np.load(file) as stored:
        return pd.DataFrame(
            {
                column: np.round(_unpacked(stored[column]) * steps[column], 4)
                if column in steps
                else stored[column].tobytes().decode().split("\n")
                for column in stored.files
            }
        )
