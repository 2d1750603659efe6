"""Shorthand for tests that pull a few days of synthetic flow."""

from functools import partial

from tasks.records.tables import DAILY_FLOW
from tasks.sources.usgs.pull import pull_streamflow
from tests.support.synthetic_networks import CFS, days, gauges, pull_from
from tests.support.usgs_server import UsgsServer

A, B, C = (f"USGS-0200000{n}" for n in range(3))
THREE_DAYS = ["2020-01-01", "2020-01-02", "2020-01-03"]
DAILY = "/daily/"

pull = partial(pull_from, pull_streamflow)


def serving(count=1, dates=THREE_DAYS, **settings):
    return UsgsServer(gauges(count), daily=days(gauges(count), dates), **settings)


def store(workspace):
    return workspace.records(DAILY_FLOW, "usgs")


def cfs(workspace, station=A):
    return list((store(workspace).read(station)["discharge_m3s"] / CFS).round(9))


def ids(pulled):
    return list(pulled.stations["station_id"])
