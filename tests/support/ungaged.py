"""Gauges for the tests of ungaged sites: the Carolinas sample, and invented ones outside the atlas."""

from functools import cache

import numpy as np
import pandas as pd

from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS
from tests.support.duration import SAMPLE


@cache
def carolinas():
    """Sites, and station id > daily flows."""
    sites = pd.read_csv(SAMPLE / "carolinas_gauges.csv", dtype={"station_id": str}, index_col="station_id")
    rows = pd.read_parquet(SAMPLE / "carolinas_daily_flow.parquet")
    rows = rows.set_index(pd.DatetimeIndex(rows["date"]))
    flows = {name: cfs * M3S_PER_CFS for name, cfs in rows.groupby("station_id")["discharge_cfs"]}
    return sites.assign(drainage_area_km2=sites["drainage_area_sqmi"] * KM2_PER_MI2), flows


def invented(count=6, years=12, dry=0.0, noise=0.1):
    """Gauges with one weather and some noise each."""
    random, days = np.random.default_rng(1), pd.date_range("2000-04-01", periods=366 * years)
    weather = pd.Series(random.normal(size=len(days)), days).ewm(span=30).mean() * 5
    sites = pd.DataFrame(
        {"latitude": 46 + 0.2 * np.arange(count), "longitude": 7.0, "drainage_area_km2": 100.0}
    )
    return sites, {
        row: (np.exp(weather + random.normal(0, noise, len(days))) - dry).clip(0) for row in sites.index
    }


def visits(flows, sites, choose):
    """A table of measurements: for each site, the days that ``choose`` takes from its flows."""
    parts = {name: choose(flows[name]) for name in sites.index}
    return pd.concat(parts, names=["site_id", "date"]).rename("discharge_m3s").reset_index()


def five(flows):
    return flows.sample(5, random_state=len(flows) + int(flows.sum()))
