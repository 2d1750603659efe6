import gzip
from functools import partial

import httpx
import numpy as np
import pandas as pd
import pytest

from tasks.core.errors import NewerFormatError, SourceError, StoreError
from tasks.records.tables import DAILY_PRECIP, STATIONS
from tasks.sources.endpoints import Endpoints
from tasks.sources.noaa.pull import pull_one_station, pull_precipitation
from tasks.sources.options import PullOptions
from tasks.store import files, records
from tests.support.loopback import LoopbackServer
from tests.support.noaa_server import NoaaServer
from tests.support.synthetic_networks import CLOSED_PORT, days, pull_from, rain_gauges

A, B, C = (f"USC0031000{n}" for n in range(3))
DATES = ["2001-01-01", "2020-01-01", "2020-01-02"]
FILES = "by_station"

pull = partial(pull_from, pull_precipitation)


def serving(count=1, dates=DATES, **settings):
    return NoaaServer(rain_gauges(count), days(rain_gauges(count), dates, "precip_mm"), **settings)


def store(workspace):
    return workspace.records(DAILY_PRECIP, "noaa")


def mm(workspace, station=A):
    return list(store(workspace).read(station)["precip_mm"].round(9))


def ids(pulled):
    return list(pulled.stations["station_id"])


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"state": "NC"}, [A, C]),
        ({"state": "NC", "bbox": [-81, 34.5, -79, 36]}, [C]),
        ({"state": "VA", "sites": [f"GHCND:{A}", A.lower()]}, [A, B]),
    ],
)
def test_stations_are_found(workspace, where, expected):
    with serving(3) as noaa:
        pulled = pull(noaa, workspace, **where)
    assert ids(pulled) == expected and not pulled.notes
    assert pulled.stations.dtypes.equals(STATIONS.conform({}).dtypes)
    found = pulled.stations.iloc[0]
    assert (found.elevation_m, found.first_date, found.last_date) == (120.5, *pd.to_datetime(DATES[::2]))
    assert all(mm(workspace, station) == [1, 2, 3] for station in expected)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"huc": "0304"}, "carry no HUC"),
        ({"state": "TX"}, "no station with precipitation in state TX"),
        ({"start": 2021}, "for the dates chosen"),
    ],
)
def test_a_search_without_stations_asks_for_no_files(workspace, where, message):
    with serving() as noaa, pytest.raises(SourceError, match=message):
        pull(noaa, workspace, **where)
    assert noaa.count(FILES) == 0


def test_short_records_are_skipped_and_counted(workspace):
    with NoaaServer(rain_gauges(3), days(rain_gauges(2), DATES, "precip_mm").drop(index=3)) as noaa:
        pulled = pull(noaa, workspace)
        assert ids(pulled) == [A] and noaa.count(FILES) == 1
        assert pulled.notes == (
            f"Skipped 1 NOAA station with no precipitation record: {C}.",
            f"Skipped 1 NOAA station whose record spans under 10 years ([pull] min_precip_span_years): {B}.",
        )
        for settings in ({"min_precip_span_years": 1}, {"min_precip_span_years": 99}, {"sites": [A, B]}):
            assert ids(pull(noaa, workspace, **settings)) == [A, B]


def test_without_an_inventory_every_station_is_pulled(workspace):
    with serving(2) as noaa:
        noaa.fail(404, match="inventory")
        pulled = pull(noaa, workspace)
    assert ids(pulled) == [A, B] and not pulled.failed and "inventory" in pulled.notes[0]


def test_flags_and_multiday_totals_survive_the_trip(workspace):
    daily = days(rain_gauges(1), DATES, "precip_mm").assign(precip_mm=[52.8, 1016, 0], qflag=["", "G", ""])
    multiday = pd.DataFrame({"station_id": [A], "date": "2020-01-07", "mdpr_mm": 7.4, "dapr_days": 5})
    with NoaaServer(rain_gauges(1), daily, multiday=multiday) as noaa:
        pull(noaa, workspace)
    np.testing.assert_allclose(mm(workspace), [52.8, np.nan, 0, np.nan])
    total = store(workspace).read(A).iloc[-1]
    assert (total.multiday_mm, total.multiday_days) == pytest.approx((7.4, 5))


def test_a_file_without_precipitation_is_stored_empty(workspace):
    with serving() as noaa:
        noaa.fail(200, match=A, body=gzip.compress(f"{A},20200101,TMAX,100,,,7,\n".encode()))
        assert not pull(noaa, workspace).failed
    assert store(workspace).info(A).rows == 0


@pytest.mark.parametrize("validators", [("ETag",), ("Last-Modified",)])
def test_unchanged_files_are_not_downloaded_again(workspace, validators):
    with serving(3, validators=validators) as noaa:
        pull(noaa, workspace)
        before = store(workspace).info(B)
        noaa.reset()
        pull(noaa, workspace)
        assert noaa.count(status=304) == noaa.count() == 5
        noaa.set_day(A, "2020-01-01", 7.5)
        pull(noaa, workspace)
        assert noaa.count(FILES, status=200) == 1
        assert mm(workspace) == [1, 7.5, 3] and store(workspace).info(B).checked_at > before.checked_at
        pull(noaa, workspace, full_refresh_days=0)
        assert noaa.count(FILES, status=200) == 4


def test_a_server_without_validators_still_updates(workspace):
    with serving(2, validators=()) as noaa:
        pull(noaa, workspace)
        noaa.set_day(A, "2020-01-01", 7.5)
        assert "no ETag" in pull(noaa, workspace).notes[0]
    assert (mm(workspace, A), mm(workspace, B)) == ([1, 7.5, 3], [1, 2, 3])


@pytest.mark.parametrize("gzipped", [True, False])
def test_the_second_host_stands_in(workspace, gzipped):
    with serving(30 if gzipped else 3, host="bucket") as bucket, LoopbackServer() as first:
        first.fail(503)
        if not gzipped:
            bucket.fail(404, match="/csv.gz/")
        pulled = pull(first, workspace, fallback=bucket.url)
    assert not pulled.failed and mm(workspace, C) == [1, 2, 3]
    assert pulled.notes == (
        "NOAA's second host was used, because NOAA answered HTTP 503 Service Unavailable.",
    )
    assert first.count() <= 50, "the first host was not given up"


def test_with_one_override_the_second_layout_is_tried_on_the_same_base(workspace):
    with serving(host="mirror") as noaa:
        noaa.fail(500, match=FILES, times=5)
        assert not pull(noaa, workspace).failed
    assert noaa.requests[-1].path == f"/csv.gz/by_station/{A}.csv.gz"


def test_a_second_host_that_lags_does_not_shorten_the_record(workspace):
    with serving() as noaa, serving(1, DATES[:2], host="bucket") as bucket:
        pull(noaa, workspace)
        pulled = pull(CLOSED_PORT, workspace, fallback=bucket.url)
    assert "ends before 2020-01-02" in pulled.failed[A] and mm(workspace) == [1, 2, 3]


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_bucket_that_ends_before_the_inventory_is_not_fresh(workspace, is_stored):
    with serving() as noaa, serving(host="bucket") as bucket:
        if is_stored:
            pull(noaa, workspace)
        before = store(workspace).info(A)
        noaa.set_day(A, "2022-03-01", 4)
        noaa.fail(503, match=FILES)
        pulled = pull(noaa, workspace, fallback=bucket.url, retries=0)
    assert "out-of-date copy: it ends before 2022" in pulled.failed[A] and not pulled.refused
    assert store(workspace).info(A) == before


def test_stale_gzip_files_give_way_to_the_buckets_plain_ones(workspace):
    with serving(15, host="bucket") as bucket, LoopbackServer() as first:
        for station in rain_gauges(15)["station_id"]:
            old = gzip.compress(f"{station},20010101,PRCP,10,,,7,\n".encode())
            bucket.fail(200, match=f"{station}.csv.gz", body=old)
        assert not pull(first, workspace, fallback=bucket.url).failed
    assert mm(workspace) == [1, 2, 3]


@pytest.mark.parametrize(("written", "is_stale"), [("2020-01-05", True), ("2021-01-05", False)])
def test_a_bucket_frozen_with_its_inventory_is_stale_unless_the_station_had_closed(
    workspace, written, is_stale
):
    with serving(host="bucket", written=written) as bucket, LoopbackServer() as first:
        pulled = pull(first, workspace, fallback=bucket.url)
        alone = pull_one_station(
            A, workspace, Endpoints(noaa_url=first.url, noaa_fallback_url=bucket.url), PullOptions()
        )
    assert f"ghcnd-inventory.txt on NOAA's second host was last written on {written}" in str(pulled.notes)
    for each in (pulled, alone):
        assert (f"last written on {written}" in each.failed.get(A, "")) == is_stale
    assert (store(workspace).info(A) is None) == is_stale


def test_the_buckets_old_lists_do_not_replace_newer_ones(workspace):
    with serving(2) as noaa, serving(1, host="bucket", written="2021-01-05") as bucket:
        pull(noaa, workspace)
        noaa.fail(503)
        assert ids(pull(noaa, workspace, fallback=bucket.url, retries=0)) == [A, B]


def test_a_first_host_that_ends_before_the_inventory_is_noted(workspace):
    with serving(2) as noaa:
        noaa.fail(200, match=A, body=gzip.compress(f"{A},20010101,PRCP,10,,,7,\n".encode()))
        pulled = pull(noaa, workspace)
    assert pulled.notes == (f"These records end before the last year in NOAA's inventory: {A}.",)


@pytest.mark.parametrize(("host", "statuses"), [("ncei", [200, 404, 404]), ("bucket", [404, 200, 200])])
def test_a_stand_in_serves_only_its_own_hosts_paths(host, statuses):
    paths = [f"by_station/{A}.csv.gz", f"csv.gz/by_station/{A}.csv.gz", f"csv/by_station/{A}.csv"]
    with serving(host=host) as noaa, httpx.Client(base_url=noaa.url, trust_env=False) as client:
        assert [client.get(path).status_code for path in paths] == statuses
        assert client.post("ghcnd-stations.txt").status_code == 405


@pytest.mark.parametrize(
    "body",
    [
        gzip.compress(f"{A},20200101,PRCP,10,,,7,\n".encode() * 9)[:-9],
        gzip.compress(f"{B},20200101,PRCP,10,,,7,\n".encode()),
        gzip.compress(f"{A},20200101,TMAX,10,,,7,\n".encode()),
        b"<html><body>Down for maintenance</body></html>",
        b"",
    ],
    ids=["cut short", "another station", "emptied", "web page", "nothing"],
)
def test_a_bad_file_never_replaces_a_good_one(workspace, body):
    with serving(2) as noaa:
        pull(noaa, workspace)
        before = store(workspace).info(A)
        noaa.fail(200, match=A, body=body)
        assert list(pull(noaa, workspace, retries=0).failed) == [A]
    assert store(workspace).info(A) == before


def test_a_web_page_in_place_of_a_file_is_named_as_such(workspace):
    with serving(2) as noaa:
        noaa.fail(200, match=A, body=b"\n<html><body>Down for maintenance</body></html>")
        cause = pull(noaa, workspace, retries=0).failed[A]
    assert "NOAA sent a web page in place of" in cause and "Download" not in cause


def test_a_served_list_with_refused_files_names_the_cause(workspace):
    with serving(200) as noaa:
        noaa.fail(403, match=FILES)
        pulled = pull(noaa, workspace)
    assert pulled.refused == set(ids(pulled)) and "HTTP 403 Forbidden" in pulled.notes[0]
    assert noaa.count(FILES) <= 2 * (12 + 3)


def test_absent_files_fail_only_their_own_stations(workspace):
    absent = [f"USC0099{n:04}" for n in range(30)]
    with serving() as noaa:
        pulled = pull(noaa, workspace, sites=[A, "creek", *absent])
    assert list(pulled.failed) == [*absent, "creek"] and mm(workspace) == [1, 2, 3]
    assert "HTTP 404" in pulled.failed[absent[0]] and "not a GHCN station id" in pulled.failed["creek"]


def test_when_the_source_is_down_the_cached_lists_stand_in(workspace):
    with pytest.raises(SourceError, match="list of stations cannot be had: NOAA cannot be reached"):
        pull(CLOSED_PORT, workspace)
    with serving(2) as noaa:
        first = pull(noaa, workspace)
    pulled = pull(CLOSED_PORT, workspace)
    pd.testing.assert_frame_equal(pulled.stations, first.stations)
    assert list(pulled.failed) == [A, B] and not pulled.refused and "The copy of 20" in pulled.notes[0]


def test_an_interrupted_pull_resumes(workspace):
    with serving(8) as noaa:
        noaa.fail(429, match=FILES, after=3, headers={"Retry-After": 2175})
        unfinished = pull(noaa, workspace).failed
        assert len(unfinished) == 5
        for expected in (5, 8):
            noaa.reset()
            assert not pull(noaa, workspace).failed
            assert noaa.count(FILES) == expected


def test_store_errors_are_not_taken_for_failed_stations(workspace, monkeypatch):
    def full_disk(path, *_, **__):
        raise StoreError(f"{path}: cannot write: No space left on device")

    with serving(40) as noaa:
        pull(noaa, workspace, sites=A)
        with monkeypatch.context() as patch, pytest.raises(NewerFormatError):
            patch.setattr(files, "FORMAT_VERSION", 0)
            pull(noaa, workspace)
        monkeypatch.setattr(records, "write_bytes", full_disk)
        with pytest.raises(StoreError, match="No space left"):
            pull(noaa, workspace)
    assert noaa.count(FILES) < 30


def test_real_files_are_found_and_read(reference_data, workspace):
    raw = reference_data / "raw" / "noaa"
    with LoopbackServer() as noaa:
        noaa.fail(200, match="ghcnd-stations", body=(raw / "ghcnd-stations_USW.txt").read_bytes())
        noaa.fail(200, match="US1MNHS0006", body=(raw / "US1MNHS0006.csv.gz").read_bytes())
        pulled = pull(noaa, workspace, sites="US1MNHS0006", bbox=[-102.7, 38.0, -102.6, 38.1])
    assert "LAMAR MUNI AP" in list(pulled.stations["name"])
    rows = store(workspace).read("US1MNHS0006").set_index("date")
    assert rows.loc["2013-04-10", "precip_mm"] == pytest.approx(52.8)
