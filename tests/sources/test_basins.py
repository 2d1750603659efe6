import pytest

from tasks.core.errors import SourceError
from tasks.sources import basins, http
from tasks.sources.endpoints import Endpoints
from tasks.sources.options import PullOptions
from tasks.store.workspace import Workspace
from tests.support.basin_server import FLOWLINES, POSITION, SNAP, BasinServer, Stream

CREEK = Stream(11, "Mill Creek", 38.0, -78.5, total_km2=104.0, local_km2=8.0, measures=(20.0, 60.0))
QUARTER_UP = (38.005, -78.5005)
"""44 m west of the creek, where it drains 104 - 8/4 km²."""


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(http, "FIRST_BACKOFF_S", 0.001)
    with BasinServer([CREEK]) as server:
        yield server


@pytest.fixture
def finding(server, tmp_path):
    endpoints = Endpoints(basins_url=server.url, usgs_key="made-up")
    return lambda: basins.finding_streams(Workspace(tmp_path), endpoints, PullOptions(), print)


@pytest.fixture
def find(finding):
    with finding() as find:
        yield find


@pytest.mark.parametrize("snapping_fails", [False, True])
def test_the_area_is_that_at_the_point_even_if_snapping_answers_502(find, server, snapping_fails):
    if snapping_fails:
        server.fail(502, match=SNAP)
    point = find(*QUARTER_UP)
    assert (point.name, point.area_km2) == ("Mill Creek", pytest.approx(102))
    assert point.moved_m == pytest.approx(43.8, abs=0.1)
    assert server.count() == (4 if snapping_fails else 2)


def test_points_and_reaches_are_asked_for_once_and_a_damaged_cache_is_replaced(finding, server, tmp_path):
    for _ in range(2):
        with finding() as find:
            assert [find(latitude, -78.5).area_km2 for latitude in (38.005, 38.01)] == pytest.approx(
                [102, 100]
            )
    assert (server.count(SNAP), server.count(FLOWLINES)) == (2, 1)
    (tmp_path / "cache/basins/reaches/11.json").write_text("{")
    with finding() as find:
        assert find(38.01, -78.5).area_km2 == pytest.approx(100)


def test_many_points_without_a_stream_are_no_outage(find):
    for step in range(15):
        with pytest.raises(SourceError, match="no stream here") as raised:
            find(30 + step / 10, -70)
        assert not raised.value.retryable
    assert find(*QUARTER_UP).name == "Mill Creek"


def test_an_outage_is_soon_left_alone_and_is_not_cached(finding, server):
    server.fail(502)
    with finding() as find:
        for step in range(100):
            with pytest.raises(SourceError, match="502"):
                find(38 + step / 1e4, -78.5)
    assert server.count() < 60
    server.reset()
    with finding() as find:
        assert find(38, -78.5).area_km2 == 104


def test_a_short_429_is_waited_out_and_a_long_one_ends_the_requests(find, server):
    server.fail(429, times=1, headers={"Retry-After": 0.01})
    assert find(*QUARTER_UP).name == "Mill Creek"
    server.reset()
    server.fail(429, headers={"Retry-After": 1800})
    for latitude in (38.011, 38.012):
        with pytest.raises(SourceError, match=r"quota is spent.*30 min") as raised:
            find(latitude, -78.5)
    assert server.count() == 1 and "API_USGS_PAT" not in str(raised.value)
    assert find(*QUARTER_UP).name == "Mill Creek"


def test_the_hourly_limit_holds_across_runs(finding, server, monkeypatch):
    monkeypatch.setattr(basins, "NLDI_REQUESTS_PER_HOUR", 1)
    with finding() as find:
        find(*QUARTER_UP)
    with finding() as find, pytest.raises(SourceError, match="1 NLDI requests an hour is spent; run again"):
        find(38.01, -78.5)
    assert server.count("nldi") == 1


@pytest.mark.parametrize(
    ("attributes", "complaint"),
    [
        ({"totdasqkm": -9998.0}, "no drainage area"),
        ({"totdasqkm": 0.0}, "no drainage area"),
        ({"totdasqkm": None}, "not the expected"),
        ({"comid": 12}, "not the expected"),
        ({"ftype": "Coastline"}, "coast"),
    ],
)
def test_a_reach_without_a_true_area_gives_none(find, server, attributes, complaint):
    server.streams = [Stream(11, "", 38.0, -78.5, 104.0, attributes=attributes)]
    with pytest.raises(SourceError, match=complaint):
        find(*QUARTER_UP)


@pytest.mark.parametrize("body", [b"<html>", b"[]", b'{"features": [{}]}', b'{"features": [null]}'])
@pytest.mark.parametrize("service", ["nldi", "fabric"])
def test_a_reply_of_another_shape_is_a_failure(find, server, service, body):
    server.fail(200, match=service, body=body)
    with pytest.raises(SourceError, match="not the expected GeoJSON"):
        find(*QUARTER_UP)


def test_recorded_replies_place_a_gauge_where_nldi_does(find, server, reference_data):
    """NLDI puts the Neuse gauge near Clayton at measure 68.544, and USGS gives it 1,150 mi²."""
    flowline = (reference_data / "raw/basins/fabric_flowline_8786017_trimmed.json").read_bytes()
    server.fail(502, match=SNAP)
    server.fail(200, match=POSITION, body=flowline)
    server.fail(200, match=FLOWLINES, body=flowline)
    point = find(35.6472222, -78.4052778)
    assert (point.name, point.share_along) == ("Neuse River", pytest.approx(0.68544, abs=0.01))
    assert point.area_km2 == pytest.approx(1150 * 2.58999, rel=0.01)
