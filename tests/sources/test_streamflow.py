import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import orjson
import pandas as pd
import pytest

from tasks.core.errors import NewerFormatError, SourceError, StoreError
from tasks.records.tables import STATIONS
from tasks.sources.usgs import batches
from tasks.store import files
from tests.support.flow_pulls import DAILY, THREE_DAYS, A, B, C, cfs, ids, pull, serving, store
from tests.support.loopback import DISCONNECT, LoopbackServer
from tests.support.synthetic_networks import CLOSED_PORT, days, gauges
from tests.support.usgs_server import UsgsServer


@pytest.fixture
def two_a_batch(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 6)


@pytest.mark.parametrize("ignore", [(), ("state_name", "filter", "bbox", "data_type", "properties")])
@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"state": "NC"}, [A, C]),
        ({"state": ["NC", "VA"], "huc": "0207"}, [B]),
        ({"bbox": [-81, 34.5, -79, 36]}, [B, C]),
        ({"huc": "02", "sites": ["02000002"]}, [B, C]),
        ({"sites": [A, B]}, [A, B]),
    ],
)
def test_stations_are_found_even_if_the_server_ignores_filters(workspace, where, expected, ignore):
    with serving(3, ignore=ignore) as usgs:
        assert ids(pull(usgs, workspace, **where)) == expected


def test_a_station_comes_with_its_place_area_and_period(workspace):
    with serving() as usgs:
        stations = pull(usgs, workspace).stations
    assert stations.dtypes.equals(STATIONS.conform({}).dtypes)
    found = stations.iloc[0]
    assert (found["name"], found.state, found.huc) == ("SYNTHETIC CREEK 0", "NC", "030401010101")
    assert (found.latitude, found.longitude, found.drainage_area_km2) == pytest.approx((34, -80, 258.9988))
    assert [str(day.date()) for day in (found.first_date, found.last_date)] == THREE_DAYS[::2]


def test_three_spellings_are_one_station(workspace):
    with serving() as usgs:
        assert ids(pull(usgs, workspace, sites=[A, "02000000", "2000000"])) == [A]
        assert usgs.stations_asked(DAILY) == [A]


def test_unknown_and_malformed_sites_are_reported(workspace):
    with serving() as usgs:
        pulled = pull(usgs, workspace, sites=[A, "09999999", "creek"])
    assert ids(pulled) == [A, "USGS-09999999", "creek"]
    assert list(pulled.failed) == ["creek"] and "not a USGS site number" in pulled.failed["creek"]
    assert pulled.notes == ("USGS does not list USGS-09999999.",)


@pytest.mark.parametrize("choice", [{"sites": A}, {"bbox": [-180, 0, 0, 89]}])
def test_monitoring_locations_stand_in_for_an_absent_list_of_series(workspace, choice):
    with serving() as usgs:
        usgs.fail(404, match="metadata")
        pulled = pull(usgs, workspace, **choice)
    assert "no list of series" in pulled.notes[0]
    assert list(pulled.stations["latitude"]) == list(gauges(1)["latitude"])
    assert cfs(workspace) == [1, 2, 3]


def test_listed_sites_can_do_without_any_list_of_stations(workspace):
    with serving() as usgs:
        usgs.fail(404, match="metadata")
        usgs.fail(404, match="monitoring-locations")
        assert "no name, place or area" in pull(usgs, workspace, sites=A).notes[0]
    assert cfs(workspace) == [1, 2, 3]


def test_a_search_that_finds_nothing_asks_for_no_records(workspace):
    with serving() as usgs:
        with pytest.raises(SourceError, match="no station with daily discharge in state TX"):
            pull(usgs, workspace, state="TX")
        assert usgs.count() == 1


def test_a_station_without_rows_is_stored_empty(workspace):
    with UsgsServer(gauges(2), daily=days(gauges(1), THREE_DAYS)) as usgs:
        assert not pull(usgs, workspace).failed
    assert cfs(workspace, A) == [1, 2, 3] and store(workspace).info(B).rows == 0
    assert store(workspace).read(B).dtypes.equals(store(workspace).read(A).dtypes)


def test_codes_reverse_flow_and_qualifiers_survive_the_trip(workspace):
    flows = days(gauges(1), pd.date_range("2020-01-01", periods=4))
    flows = flows.assign(
        discharge_cfs=[10, -999999, -1500, 0], qualifiers=[None, "ICE", "ESTIMATED,ICE", None]
    )
    with UsgsServer(gauges(1), daily=flows) as usgs:
        pull(usgs, workspace)
    rows = store(workspace).read(A)
    np.testing.assert_allclose(rows["discharge_m3s"], [0.28317, np.nan, -42.475, 0], rtol=2e-5)
    assert list(rows["qualifiers"][1:3]) == ["ICE", "ESTIMATED,ICE"]
    assert store(workspace).info(A).cleaning["flagged: reverse flow"] == 1


@pytest.mark.parametrize(
    "fault",
    [
        {"status": 429, "headers": {"Retry-After": 0}},
        {"status": 503},
        {"status": DISCONNECT},
        {"status": 200, "body": b"<html>Maintenance</html>"},
        {"status": 200, "body": b'{"message": "try later"}'},
        {"status": 200, "body": b'{"features": [', "headers": {"Content-Length": 999}},
    ],
)
def test_a_later_page_is_retried_on_its_own(workspace, fault):
    with serving(page_size=2) as usgs:
        usgs.fail(**fault, match="offset", times=1)
        assert not pull(usgs, workspace).failed
        assert usgs.count(DAILY) == 3
    assert cfs(workspace) == [1, 2, 3]


@pytest.mark.parametrize("status", [429, 404, 500, 200])
def test_a_lost_page_leaves_record_and_watermark_untouched(workspace, status):
    with serving(page_size=2) as usgs:
        pull(usgs, workspace)
        before = store(workspace).info(A)
        for day in THREE_DAYS:
            usgs.set_day(A, day, 9)
        usgs.fail(status, match="offset", body=b"{}")
        assert list(pull(usgs, workspace).failed) == [A]
        assert store(workspace).info(A) == before
        usgs.reset()
        assert not pull(usgs, workspace).failed
    assert cfs(workspace) == [9, 9, 9]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"value": "x1"}, "not a number"),
        ({"time_series_id": ["a"]}, "unexpected type"),
        ({"time": 5}, "not a date"),
    ],
)
def test_an_unreadable_row_fails_only_its_station(workspace, change, cause):
    row = {"parameter_code": "00060", "time": "2020-01-01", "value": "5", "time_series_id": "a"}
    rows = [row | change | {"monitoring_location_id": A}, row | {"monitoring_location_id": B}]
    with serving(2) as usgs:
        usgs.fail(200, match=DAILY, body=orjson.dumps({"features": [{"properties": r} for r in rows]}))
        pulled = pull(usgs, workspace)
    assert pulled.refused == {A} and cause in pulled.failed[A] and cfs(workspace, B) == [5]


def test_pages_that_lead_in_a_circle_fail_the_station(workspace):
    page = b'{"features": [{"properties": {}}], "links": [{"rel": "next", "href": "items?offset=1"}]}'
    with serving() as usgs:
        usgs.fail(200, match=DAILY, body=page)
        assert "circle" in pull(usgs, workspace).failed[A]


def test_next_links_are_redirected_too(workspace):
    with serving(page_size=1) as usgs, LoopbackServer() as elsewhere:
        usgs.link_base = elsewhere.url.replace("127.0.0.1", "localhost")
        pull(usgs, workspace)
    assert cfs(workspace) == [1, 2, 3] and elsewhere.count() == 0


def test_a_spent_quota_keeps_finished_stations_and_the_rerun_skips_them(workspace, two_a_batch):
    with serving(6) as usgs:
        usgs.fail(429, match=DAILY, after=1, headers={"Retry-After": 2175})
        pulled = pull(usgs, workspace, key="made-up-key")
        assert list(pulled.failed) == ids(pulled)[2:] and usgs.count(DAILY) == 2
        assert all(word in pulled.notes[0] for word in ("2 of 6", "quota", "2175 s", "API_USGS_PAT"))
        assert cfs(workspace, B) == [1, 2, 3]
        assert not any("X-Api-Key" in request.headers for request in usgs.requests)
        usgs.reset()
        assert not pull(usgs, workspace).failed
        assert usgs.stations_asked(DAILY) == ids(pulled)[2:]
        for _ in range(2):
            usgs.reset()
            pull(usgs, workspace)
            assert sorted(usgs.stations_asked("last_modified=")) == ids(pulled)
    assert "made-up-key" not in repr(pulled)
    assert not any(b"made-up-key" in path.read_bytes() for path in workspace.root.rglob("*.*"))


@pytest.mark.parametrize(("resume_hours", "asked"), [(24, 2), (0, 4)])
def test_an_interrupted_pull_is_resumed_for_a_limited_time(workspace, two_a_batch, resume_hours, asked):
    def interrupt(_):
        raise KeyboardInterrupt

    with serving(4) as usgs:
        with pytest.raises(KeyboardInterrupt):
            pull(usgs, workspace, progress=interrupt)
        usgs.reset()
        assert not pull(usgs, workspace, resume_hours=resume_hours).failed
        assert len(usgs.stations_asked(DAILY)) == asked


def test_the_budget_holds_across_runs(workspace, two_a_batch):
    with serving(6) as usgs:
        for _ in range(2):
            pulled = pull(usgs, workspace, requests_per_hour=3)
            assert len(pulled.failed) == 2 and "requests_per_hour" in pulled.notes[-1]
        assert usgs.count() == 3


def test_stations_that_break_their_batches_fail_alone(workspace):
    broken = [f"USGS-{station}" for station in gauges(40)["station_id"][::3]]
    with serving(40) as usgs:
        for station in broken:
            usgs.fail(500, match=station)
        pulled = pull(usgs, workspace, retries=0)
    assert pulled.failed == dict.fromkeys(broken, "USGS answered HTTP 500 Internal Server Error")
    assert all(store(workspace).info(station).rows == 3 for station in set(ids(pulled)) - set(broken))


@pytest.mark.parametrize(("status", "most_requests"), [(503, 30), (403, 12)])
def test_a_source_that_refuses_everything_is_soon_given_up(workspace, two_a_batch, status, most_requests):
    with serving(200) as usgs:
        usgs.fail(status, match=DAILY)
        pulled = pull(usgs, workspace)
        assert usgs.count(DAILY) <= most_requests
    assert len(pulled.failed) == 200 and f"HTTP {status}" in pulled.notes[0]
    assert pulled.refused == (set(pulled.failed) if status == 403 else set())


def test_when_the_source_is_down_the_last_station_list_stands_in(workspace):
    with pytest.raises(SourceError, match=r"search for USGS stations failed: USGS cannot be reached at 127"):
        pull(CLOSED_PORT, workspace)
    with serving(2) as usgs:
        first = pull(usgs, workspace)
    pulled = pull(CLOSED_PORT, workspace)
    pd.testing.assert_frame_equal(pulled.stations, first.stations)
    assert list(pulled.failed) == [A, B] and "The list of 20" in pulled.notes[0]
    assert cfs(workspace) == [1, 2, 3]


def test_a_worker_process_needs_no_variables(workspace):
    with serving() as usgs, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert os.environ["TSALLIS_USGS_URL"] != usgs.url
        assert ids(pool.submit(pull, usgs.url, workspace).result()) == [A]
    assert cfs(workspace) == [1, 2, 3]


@pytest.mark.parametrize("damaged", [slice(4, 60), slice(-20, None)])
def test_a_damaged_record_is_fetched_again(workspace, damaged):
    with serving() as usgs:
        pull(usgs, workspace)
        path = workspace.root / "clean" / "daily_flow" / f"{A}.parquet"
        content = bytearray(path.read_bytes())
        content[damaged] = b"\xff" * len(content[damaged])
        path.write_bytes(content)
        assert not pull(usgs, workspace).failed
    assert cfs(workspace) == [1, 2, 3]


def test_store_errors_are_not_taken_for_failed_stations(workspace, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    with serving() as usgs:
        pull(usgs, workspace)
        with monkeypatch.context() as patch, pytest.raises(NewerFormatError):
            patch.setattr(files, "FORMAT_VERSION", 0)
            pull(usgs, workspace)
        monkeypatch.setattr(files.os, "fsync", full_disk)
        with pytest.raises(StoreError, match="No space left"):
            pull(usgs, workspace)


def test_a_thousand_stations_are_each_asked_for_once(workspace):
    stations = gauges(1000)
    stations["station_id"] += "0000001"
    with UsgsServer(stations, daily=days(stations, THREE_DAYS)) as usgs:
        pulled = pull(usgs, workspace, sites=list(stations["station_id"]))
    assert usgs.stations_asked(DAILY) == ids(pulled) and len(ids(pulled)) == 1000 and not pulled.failed
    assert usgs.count(status=200) == usgs.count() == 45 and usgs.rows(DAILY) == 3000


@pytest.mark.parametrize("longest_years", [10, 60, 130])
def test_the_pages_of_a_thousand_long_records_fit_the_hourly_budget(longest_years):
    rows = {
        str(n): size for n, size in enumerate(np.random.default_rng(0).uniform(0, 365 * longest_years, 1000))
    }
    sizes = [sum(map(rows.get, batch.stations)) for batch in batches.whole_batches(rows, batches.Window())]
    assert sum(sizes) == pytest.approx(sum(rows.values())) and max(sizes) <= batches.BATCH_ROWS
    assert sum(math.ceil(size / 50_000) for size in sizes) <= 600


def test_batches_of_the_longest_ids_stay_under_the_url_limit():
    stations = [f"USGS-{n:015}" for n in range(1000)]
    planned = list(batches.change_batches(dict.fromkeys(stations, "2020-01-01T00:00:00Z"), batches.Window()))
    assert [station for batch in planned for station in batch.stations] == stations
    assert max(len("%2C".join(batch.stations)) for batch in planned) < 6000
