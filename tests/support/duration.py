"""The bundled flow records as the library and the regional step take them."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from tasks.core.errors import Withheld
from tasks.core.regional import RegionInput
from tasks.core.subject import StationInput
from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS
from tasks.records.tables import STATIONS
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.subject import SUBJECT
from tasks.subjects.duration.tables import DURATION_CURVES, DURATION_SUMMARY

SAMPLE = Path(__file__).parents[2] / "flows" / "sample"


def _series(rows):
    return pd.Series(rows["discharge_cfs"].to_numpy() * M3S_PER_CFS, pd.DatetimeIndex(rows["date"]))


@cache
def fish_river():
    """Water years 1981 to 2010."""
    return _series(pd.read_parquet(SAMPLE / "fish_river_daily_flow.parquet"))["1980-10-01":"2010-09-30"]


@cache
def virginia():
    """Sites, and station id > the flows of 2017."""
    sites = pd.read_csv(SAMPLE / "virginia_gauges.csv", dtype={"station_id": str}, index_col="station_id")
    sites["drainage_area_km2"] = sites["drainage_area_sqmi"] * KM2_PER_MI2
    sites["regulated"] = sites["regulation_class"] == "regulated"
    rows = pd.read_parquet(SAMPLE / "virginia_daily_flow.parquet")
    return sites, {station: _series(days).loc["2017"] for station, days in rows.groupby("station_id")}


def station(flows, approval="approved"):
    frame = pd.DataFrame({"date": flows.index, "discharge_m3s": flows.to_numpy(), "approval": approval})
    return StationInput("test", {"daily_flow": frame})


@cache
def virginia_region(every=4):
    """What the regional step is given for some of the Virginia gauges."""
    sites, flows = virginia()
    sites, results = sites.iloc[::every], {}
    for name in sites.index:
        try:
            results[name] = SUBJECT.analyse(station(flows[name]), DurationOptions()).tables
        except Withheld:
            continue
    tables = {}
    for table in (DURATION_SUMMARY, DURATION_CURVES):
        parts = [pd.DataFrame(result[table.name]).assign(station_id=name) for name, result in results.items()]
        tables[table.name] = table.conform(pd.concat(parts))
    listed = STATIONS.conform(sites.reset_index().filter(STATIONS.schema.names)).set_index("station_id")
    return RegionInput({"streamflow": listed}, tables)


def with_rain(region, east=0):
    """Adds invented rain stations over Virginia, or so many degrees east of it. It is wetter to the north."""
    longitude, latitude = (
        axis.ravel() for axis in np.meshgrid(np.arange(-84, -75) + east, np.arange(36, 40.1, 0.5))
    )
    ids = [f"rain {number}" for number in range(len(latitude))]
    stations = pd.DataFrame({"longitude": longitude, "latitude": latitude}, index=ids, dtype=float)
    totals = pd.DataFrame({"station_id": ids, "annual_precip_mm": 1100 + 60 * (latitude - 38)})
    return RegionInput(
        {**region.stations, "precipitation": stations}, {**region.tables, "precipitation_summary": totals}
    )


def synthetic_region(count, seed=0, days=730, west=-80.0):
    """Invented gauges whose runoff follows precipitation, and whose shape follows place and ``karst``."""
    random = np.random.default_rng(seed)
    sites = pd.DataFrame(
        {
            "latitude": random.uniform(35, 39, count),
            "longitude": (random.uniform(west, west + 4, count) + 180) % 360 - 180,
            "drainage_area_km2": np.exp(random.uniform(2, 8, count)),
            "precip_mm_yr": np.exp(random.normal(7, 0.3, count)),
            "karst": random.uniform(0, 1, count),
        },
        index=[f"gauge {number}" for number in range(count)],
    )
    mean = 0.012 * sites["drainage_area_km2"] * (sites["precip_mm_yr"] / 1100) ** 1.8
    mean *= np.exp(random.normal(0, 0.08, count))
    spread = 1.3 + 0.25 * np.sin(1.5 * sites["latitude"]) - 0.6 * sites["karst"]
    flows = {
        name: mean[name] * random.lognormal(-(spread[name] ** 2) / 2, spread[name], days)
        for name in sites.index
    }
    return sites, flows
