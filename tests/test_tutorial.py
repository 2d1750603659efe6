"""The tutorial, as written, against stand-ins that serve the sample's gauges."""

import numpy as np
import pandas as pd
import pytest

from flows.examples import SAMPLE
from tests.support.basin_server import BasinServer
from tests.support.dam_server import DamServer, dam
from tests.support.manual import TUTORIAL, follow, in_new_process
from tests.support.noaa_server import NoaaServer
from tests.support.usgs_server import UsgsServer

RECENT_DAYS = pd.date_range(end=pd.Timestamp.now().normalize(), periods=400)
GAUGES = pd.read_csv(SAMPLE / "carolinas_gauges.csv", dtype={"station_id": str, "huc8": str})
FLOWS = pd.read_parquet(SAMPLE / "carolinas_daily_flow.parquet")


def usgs():
    """The sample, and synthetic records at the gauge that `tsallis doctor` tries."""
    potomac = {"station_id": "01646500"}
    named = {"name": "POTOMAC RIVER", "state": "MD"}
    place = {"latitude": 38.95, "longitude": -77.13, "huc8": "02070008", "drainage_area_sqmi": 11560.0}
    stage = np.linspace(3, 9, 12)
    rating = pd.DataFrame({**potomac, "stage_ft": stage, "discharge_cfs": (2000 * (stage - 2) ** 2).round()})
    channel = {
        "chan_width_ft": 900.0,
        "chan_area_sqft": rating["discharge_cfs"] / 2,
        "chan_velocity_fps": 2.0,
    }
    recent = pd.DataFrame({**potomac, "date": RECENT_DAYS, "discharge_cfs": 11_000.0})
    return UsgsServer(
        pd.concat([GAUGES, pd.DataFrame([potomac | named | place])], ignore_index=True),
        daily=pd.concat([FLOWS.assign(date=pd.to_datetime(FLOWS["date"])), recent], ignore_index=True),
        gaugings=rating.assign(time=pd.date_range("2015", periods=12, freq="90D"), **channel),
        ratings=rating,
    )


def noaa():
    airport = {"station_id": "USW00013722"}
    stations = pd.DataFrame([airport | {"name": "RALEIGH", "latitude": 35.89, "longitude": -78.78}])
    return NoaaServer(
        stations, pd.DataFrame({**airport, "date": RECENT_DAYS, "precip_mm": 3.0}), host="mirror"
    )


@pytest.mark.prefect
def test_the_tutorial_leads_from_a_basin_code_to_a_prediction(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with usgs() as flows, noaa() as rain, BasinServer() as basins, DamServer([dam("VA1")]) as dams:
        for name, server in {"USGS": flows, "NOAA": rain, "BASINS": basins, "DAMS": dams}.items():
            monkeypatch.setenv(f"TSALLIS_{name}_URL", server.url)
        names = follow(TUTORIAL, in_new_process(tmp_path / "prefect-home"))

    in_basin = GAUGES[GAUGES["huc8"].str.startswith("0208")].set_index("station_id")
    assert names["skill"].loc["default", "gauges"] == len(in_basin) == 14
    sites = names["sites"]
    assert list(sites.index) == ["intake", "outfall"] and "no_fit" not in set(sites["basin_match"])
    assert ((sites["q95_lower_m3s"] < sites["q95_m3s"]) & (sites["q95_m3s"] < sites["q95_upper_m3s"])).all()
    # In ft3/s a square mile, the sites' mean flows lie among those of the basin's gauges.
    gauged = (FLOWS.groupby("station_id")["discharge_cfs"].mean() / in_basin["drainage_area_sqmi"]).dropna()
    assert (sites["mean_m3s"] * 35.3147 / [25, 110]).between(gauged.min(), gauged.max()).all()
    for page in ("workspace/published/chesapeake/latest/index.html", "predicted/index.html"):
        assert (tmp_path / page).stat().st_size > 0
