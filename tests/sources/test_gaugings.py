from functools import partial

import numpy as np
import pandas as pd
import pytest

from tasks.core.errors import SourceError
from tasks.records.tables import CHANNEL_MEASUREMENTS, GAUGINGS, OFFICIAL_RATINGS, STATIONS
from tasks.sources.endpoints import Endpoints
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection
from tasks.sources.usgs.pull import pull_gaugings
from tests.support.loopback import LoopbackServer
from tests.support.synthetic_networks import CFS, gauges, gaugings, pull_from
from tests.support.usgs_server import UsgsServer

A, B, C = (f"USGS-0200000{n}" for n in range(3))
FIELD, CHANNEL, RATING = "field-measurements", "channel-measurements", "stac-files"

pull = partial(pull_from, pull_gaugings)


@pytest.fixture
def usgs():
    """A and B are gauged and rated; C has nothing."""
    with UsgsServer(gauges(3), gaugings=gaugings(gauges(2)), ratings=gaugings(gauges(2))) as server:
        yield server


def read(workspace, table, station=A):
    return workspace.records(table, "usgs").read(station)


def test_gaugings_channels_and_ratings_arrive_in_si(usgs, workspace):
    usgs.page_size = 7
    pulled = pull(usgs, workspace)
    assert not pulled.failed and not pulled.notes
    stage_ft = np.arange(2, 7)
    for table in (GAUGINGS, OFFICIAL_RATINGS):
        np.testing.assert_allclose(read(workspace, table)["stage_m"], stage_ft * 0.3048)
        np.testing.assert_allclose(read(workspace, table)["discharge_m3s"], 10 * (stage_ft - 1) ** 2 * CFS)
    second = read(workspace, GAUGINGS).iloc[1]
    assert (second.time, second.quality, second.control) == (
        pd.Timestamp("2012-05-01T14:30Z"),
        "fair",
        "Ice - Cover",
    )
    channel = read(workspace, CHANNEL_MEASUREMENTS).iloc[1]
    assert (channel.width_m, channel.area_m2, channel.velocity_ms) == pytest.approx(
        (6.096, 3.7161216, 0.3048)
    )
    assert read(workspace, GAUGINGS, C).empty and usgs.stations_asked(CHANNEL) == [A, B]


def test_a_station_gauged_without_stages_has_no_data_but_has_not_failed(workspace):
    with UsgsServer(gauges(1), gaugings=gaugings(gauges(1)).assign(stage_ft=np.nan)) as usgs:
        assert not pull(usgs, workspace).failed
    info = workspace.records(GAUGINGS, "usgs").info(A)
    assert (info.rows, info.cleaning["dropped: no stage"]) == (0, 5)


def test_an_empty_selection_follows_the_streamflow_stations(usgs, workspace):
    follow = partial(pull_gaugings, Selection(), workspace, Endpoints(usgs_url=usgs.url), PullOptions())
    pulled = follow(stations=STATIONS.conform({"station_id": [B, "upper weir"]}))
    assert not pulled.failed and "upper weir" in pulled.notes[0]
    assert len(read(workspace, GAUGINGS, B)) == 5
    assert usgs.stations_asked(FIELD) == [B] and usgs.count("metadata") == 0
    usgs.reset()
    for nothing in (None, STATIONS.conform({})):
        with pytest.raises(SourceError, match="No USGS station is selected"):
            follow(stations=nothing)
    assert usgs.count() == 0


def test_sites_gauged_only_in_passing_are_skipped_unless_listed(workspace):
    visits = gaugings(gauges(2)).iloc[:6]
    with UsgsServer(gauges(2), gaugings=visits) as usgs:
        pulled = pull(usgs, workspace)
        assert list(pulled.stations["station_id"]) == [A] and B in pulled.notes[0]
        assert list(pull(usgs, workspace, sites=B).stations["name"]) == ["SYNTHETIC CREEK 1"]
    assert len(read(workspace, GAUGINGS, B)) == 1


def test_later_pulls_fetch_only_the_stations_that_changed(usgs, workspace):
    pull(usgs, workspace)
    usgs.reset()
    pull(usgs, workspace)
    assert usgs.rows("-measurements") == usgs.count(RATING) == 0
    usgs.add_gaugings(gaugings(gauges(1)).iloc[:1].assign(time="2024-01-01 12:00"))
    usgs.ratings_updated = "2024-01-02T00:00:00Z"
    usgs.reset()
    pull(usgs, workspace)
    assert usgs.stations_asked(FIELD) == [A, B, C, A] and usgs.count(RATING) == 2
    assert len(read(workspace, GAUGINGS)) == len(read(workspace, CHANNEL_MEASUREMENTS)) == 6


@pytest.mark.parametrize(
    ("match", "status", "body", "title"),
    [
        (CHANNEL, 404, b"", "Channel measurements"),
        (CHANNEL, 500, b"", "Channel measurements"),
        ("stac/v0", 404, b"", "Official ratings"),
        ("stac/v0", 200, b"[]", "Official ratings"),
        (RATING, 404, b"", "Official ratings"),
        (RATING, 200, b"<html></html>", "Official ratings"),
        (RATING, 200, b"", "Official ratings"),
    ],
)
def test_missing_extras_give_a_note_and_fail_no_station(usgs, workspace, match, status, body, title):
    usgs.fail(status, match=match, body=body)
    for _ in range(2):
        usgs.requests.clear()
        pulled = pull(usgs, workspace)
        assert not pulled.failed and usgs.count(FIELD) == 1
        assert [note.startswith(f"{title} were not brought up to date at 2 ") for note in pulled.notes] == [
            True
        ]


def test_a_withdrawn_rating_is_no_longer_kept_as_current(usgs, workspace):
    pull(usgs, workspace)
    usgs.fail(200, match="stac/v0", body=b'{"features": []}')
    assert not pull(usgs, workspace).notes
    assert read(workspace, OFFICIAL_RATINGS).empty


def test_rating_files_are_redirected_too(usgs, workspace):
    with LoopbackServer() as elsewhere:
        usgs.link_base = elsewhere.url
        pull(usgs, workspace)
    assert len(read(workspace, OFFICIAL_RATINGS)) == 5 and elsewhere.count() == 0


def test_extras_leave_part_of_the_budget_and_catch_up_later(usgs, workspace):
    pulled = pull(usgs, workspace, requests_per_hour=6)
    assert usgs.count() == 5 and not pulled.failed
    assert "at 1 station (USGS-02000001)" in pulled.notes[0] and "budget" in pulled.notes[0]
    usgs.reset()
    assert not pull(usgs, workspace).notes
    assert usgs.count(RATING) == 1 and len(read(workspace, OFFICIAL_RATINGS, B)) == 5


def test_a_quota_met_among_the_ratings_resumes_there(usgs, workspace):
    usgs.fail(429, match=RATING, after=1, headers={"Retry-After": 2175})
    assert not pull(usgs, workspace).failed
    usgs.reset()
    pull(usgs, workspace)
    assert (usgs.count("-measurements"), usgs.count(RATING)) == (0, 1)


def test_real_gaugings_come_back_as_served(reference_data, workspace):
    stations, real = (
        pd.read_csv(reference_data / "gaugings" / name, dtype={"station_id": str})
        for name in ("gauges.csv", "gaugings.csv")
    )
    real = real.dropna(subset=["time", "stage_ft", "discharge_cfs"]).drop_duplicates(["station_id", "time"])
    with UsgsServer(stations, gaugings=real) as usgs:
        assert not pull(usgs, workspace, sites=list(real["station_id"].unique())).failed
    for station, rows in real.sort_values("time").groupby("station_id"):
        stored = read(workspace, GAUGINGS, f"USGS-{station}")
        np.testing.assert_allclose(stored["stage_m"], rows["stage_ft"] * 0.3048)
        np.testing.assert_allclose(stored["discharge_m3s"], rows["discharge_cfs"] * CFS)
