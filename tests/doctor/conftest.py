import json

import numpy as np
import orjson
import pandas as pd
import pytest

from flows import doctor as diagnosis
from tasks.sources import http
from tasks.sources.doctor.findings import Diagnosis
from tests.support.basin_server import BasinServer
from tests.support.dam_server import DamServer, dam
from tests.support.noaa_server import NoaaServer
from tests.support.usgs_server import UsgsServer

GAUGES = ["01646500", "01646000", "01645000"]
RAIN_STATIONS = ["USW00013722", "USC00310001"]
DAYS = pd.date_range(end=pd.Timestamp.now().normalize(), periods=400)


class AlterableUsgs(UsgsServer):
    """``alter(match, change)`` passes the features of matching replies through ``change``."""

    match, change, headers = None, None, None

    def alter(self, match, change):
        self.match, self.change = match, change

    def answer(self, request):
        reply = super().answer(request)
        reply.headers |= self.headers or {}
        if self.match is not None and request.mentions(self.match) and reply.body.startswith(b"{"):
            page = orjson.loads(reply.body)
            page["features"] = self.change(page["features"])
            reply.body = orjson.dumps(page | {"numberReturned": len(page["features"])})
        return reply


def at_each(stations, **columns):
    return pd.concat([pd.DataFrame({"station_id": s, **columns}) for s in stations], ignore_index=True)


@pytest.fixture
def usgs(monkeypatch):
    place = {"latitude": 38.95, "longitude": -77.13, "state": "MD", "huc8": "02070008"}
    stations = pd.DataFrame({"station_id": GAUGES, "name": "POTOMAC", "drainage_area_sqmi": 11560.0, **place})
    stage = np.linspace(3, 9, 12)
    curve = {"stage_ft": stage, "discharge_cfs": (2000 * (stage - 2) ** 2).round()}
    channel = {"chan_width_ft": 900.0, "chan_area_sqft": curve["discharge_cfs"] / 2, "chan_velocity_fps": 2.0}
    with AlterableUsgs(
        stations,
        daily=at_each(GAUGES, date=DAYS, discharge_cfs=11_000.0),
        gaugings=at_each(GAUGES, time=pd.date_range("2015", periods=12, freq="90D"), **curve, **channel),
        ratings=at_each(GAUGES, **curve),
    ) as server:
        monkeypatch.setenv("TSALLIS_USGS_URL", server.url)
        yield server


def noaa_server(host, days=DAYS, precip_mm=3.0):
    place = {"latitude": 35.89, "longitude": -78.78, "state": "NC", "name": "RALEIGH"}
    stations = pd.DataFrame({"station_id": RAIN_STATIONS, **place})
    return NoaaServer(stations, at_each(RAIN_STATIONS, date=days, precip_mm=precip_mm), host=host)


@pytest.fixture
def serve_noaa(monkeypatch):
    servers = []

    def serve(variable, **record):
        servers.append(noaa_server("bucket" if "FALLBACK" in variable else "ncei", **record).__enter__())
        monkeypatch.setenv(variable, servers[-1].url)
        return servers[-1]

    yield serve
    for server in servers:
        server.__exit__()


@pytest.fixture
def noaa(serve_noaa):
    return serve_noaa("TSALLIS_NOAA_URL")


@pytest.fixture
def bucket(serve_noaa):
    return serve_noaa("TSALLIS_NOAA_FALLBACK_URL")


@pytest.fixture
def basins(monkeypatch):
    with BasinServer() as server:
        monkeypatch.setenv("TSALLIS_BASINS_URL", server.url)
        yield server


@pytest.fixture
def dams(monkeypatch):
    with DamServer([dam("VA1"), dam("VA2")]) as server:
        monkeypatch.setenv("TSALLIS_DAMS_URL", server.url)
        yield server


@pytest.fixture
def doctor(tsallis, usgs, noaa, bucket, basins, dams, tmp_path, monkeypatch, request):
    """Runs the command, and adds ``checks`` and ``failed`` by (service, check) to a JSON reply."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(http, "FIRST_BACKOFF_S", 0.001)
    if not request.node.get_closest_marker("prefect"):
        monkeypatch.setattr(
            diagnosis, "check_prefect", lambda _: Diagnosis("Prefect", "server", "skipped", "")
        )

    def run(*arguments):
        reply = tsallis("doctor", *arguments, "--json")
        answer = json.loads(reply.out)
        reply.checks = {(check["service"], check["check"]): check for check in answer["checks"]}
        reply.failed = {key: c["answer"] for key, c in reply.checks.items() if c["status"] == "failed"}
        assert reply.code == bool(reply.failed) == (not answer["ok"])
        assert all(reply.checks[key]["advice"] for key in reply.failed)
        return reply

    return run
