"""Small synthetic networks for the loopback servers, and one-line pulls from them."""

import numpy as np
import pandas as pd

from tasks.sources.endpoints import Endpoints
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection

BOX = [-82, 33, -78, 37]
CFS = 0.028316846592
CLOSED_PORT = "http://127.0.0.1:9"


def gauges(count):
    """02000000, 02000001, ...: even ones in North Carolina and HUC 0304, odd ones in Virginia and 0207."""
    number = np.arange(count)
    return pd.DataFrame(
        {
            "station_id": [f"02{n:06}" for n in number],
            "name": [f"SYNTHETIC CREEK {n}" for n in number],
            "state": np.where(number % 2, "VA", "NC"),
            "huc8": np.where(number % 2, "02070004", "03040101"),
            "latitude": 34 + 2 * number / count,
            "longitude": -80.0,
            "drainage_area_sqmi": 100.0,
        }
    )


def rain_gauges(count):
    stations = gauges(count)[["name", "state", "latitude", "longitude"]]
    return stations.assign(station_id=[f"USC0031{n:04}" for n in range(count)], elevation_m=120.5)


def days(stations, dates, column="discharge_cfs"):
    """1, 2, 3, ... on the dates, at every station."""
    record = pd.DataFrame({"date": pd.to_datetime(dates), column: np.arange(1.0, len(dates) + 1)})
    return stations[["station_id"]].merge(record, how="cross")


def gaugings(stations):
    """Q = 10 (h - 1)^2 at stages of 2 to 6 ft."""
    stage = np.arange(2.0, 7)
    record = pd.DataFrame(
        {
            "time": [f"{year}-05-01 14:30" for year in range(2011, 2016)],
            "stage_ft": stage,
            "discharge_cfs": 10 * (stage - 1) ** 2,
            "quality": ["Good", "Fair", "Poor", None, "Excellent"],
            "control": ["Clear", "IceCover", "Clear", "Clear", None],
            "chan_width_ft": 20.0,
            "chan_area_sqft": 20 * (stage - 1),
            "chan_velocity_fps": (stage - 1) / 2,
        }
    )
    return stations[["station_id"]].merge(record, how="cross")


def pull_from(pull, server, workspace, *, key=None, fallback=None, progress=None, **settings):
    """``settings`` are those of Selection and PullOptions; with no area or sites, ``BOX`` is searched."""
    url = getattr(server, "url", server)
    chosen = {name: settings.pop(name) for name in list(settings) if name in Selection.model_fields}
    if Selection(**chosen).is_empty:
        chosen["bbox"] = BOX
    endpoints = Endpoints(usgs_url=url, noaa_url=url, noaa_fallback_url=fallback, usgs_key=key)
    return pull(Selection(**chosen), workspace, endpoints, PullOptions(**settings), progress=progress)
