"""Cancelled queries, changed queries, sites that are not plain rivers, and other users of the client."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import dataretrieval
import pandas as pd
import pytest
from dataretrieval import waterdata

from tasks.core.errors import SourceError
from tasks.records.tables import GAUGINGS, OFFICIAL_RATINGS
from tasks.sources.usgs import pull as usgs_pull
from tasks.sources.usgs.pull import pull_gaugings
from tests.support.flow_pulls import DAILY, THREE_DAYS, A, B, C, cfs, ids, pull, serving, store
from tests.support.synthetic_networks import days, gauges, gaugings, pull_from
from tests.support.usgs_server import UsgsServer

RIVER = {"series_id": "z"}
SPILLWAY = {"series_id": "a", "discharge_cfs": 0.0, "sublocation": "Spillway"}


def with_series(*series):
    """One station. Each series is 1, 2, 3 unless it says otherwise."""
    record = days(gauges(1), THREE_DAYS).assign(primary=True)
    return UsgsServer(gauges(1), daily=pd.concat([record.assign(**s) for s in series], ignore_index=True))


def as_in_format_1(records, station, rows):
    cursor = {name: records.info(station).cursor[name] for name in ("start", "end", "since", "whole_at")}
    records.write(station, rows, cursor=cursor)


@pytest.mark.parametrize("match", ["metadata", DAILY])
@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("where", [{}, {"state": "NC"}, {"sites": [A, C]}])
def test_a_cancelled_query_is_tried_again_and_then_split(workspace, match, times, where):
    with serving(3) as usgs:
        usgs.cancel(match=match, times=times)
        pulled = pull(usgs, workspace, **where)
    first, second, *_ = (request for request in usgs.requests if request.mentions(match))
    assert (first.target, first.body) == (second.target, second.body)
    assert not pulled.failed and not pulled.notes and pulled.stations["name"].notna().all()
    assert cfs(workspace, A) == cfs(workspace, C) == [1, 2, 3]


def test_queries_shrink_until_the_service_answers(workspace):
    measured = gaugings(gauges(8))
    with UsgsServer(gauges(8), gaugings=measured, ratings=measured) as usgs:
        usgs.most_stations = 2
        pulled = pull_from(pull_gaugings, usgs, workspace, sites=list(gauges(8)["station_id"]))
    assert not pulled.failed and not pulled.notes
    for table in (GAUGINGS, OFFICIAL_RATINGS):
        assert [workspace.records(table, "usgs").info(station).rows for station in ids(pulled)] == [5] * 8


def test_a_search_that_is_always_cancelled_ends_with_that_cause(workspace):
    with serving() as usgs, pytest.raises(SourceError, match="cancelled the query") as failure:
        usgs.cancel(times=100)
        pull(usgs, workspace)
    assert failure.value.retryable and usgs.count() <= 8


def test_empty_gaugings_stored_under_a_watermark_heal(workspace):
    records = workspace.records(GAUGINGS, "usgs")
    with UsgsServer(gauges(1), gaugings=gaugings(gauges(1))) as usgs:
        pull_from(pull_gaugings, usgs, workspace)
        as_in_format_1(records, A, GAUGINGS.to_arrow({}))
        pull_from(pull_gaugings, usgs, workspace)
    assert records.info(A).rows == 5


def test_any_changed_query_fetches_its_records_again_once(workspace, monkeypatch):
    with serving() as usgs:
        with monkeypatch.context() as patch:
            patch.setattr(usgs_pull, "DAILY", replace(usgs_pull.DAILY, query={"statistic_id": "00001"}))
            pull(usgs, workspace)
        assert cfs(workspace) == []
        pull(usgs, workspace)
        pull(usgs, workspace)
    assert cfs(workspace) == [1, 2, 3] and usgs.rows(DAILY) == 3


@pytest.mark.parametrize("where", [{}, {"sites": A}])
@pytest.mark.parametrize(
    ("other", "name"),
    [
        (SPILLWAY, "Spillway"),
        (SPILLWAY | {"sublocation": None, "description": "Turbines"}, "Turbines"),
        (SPILLWAY | {"sublocation": None, "primary": False}, "unnamed"),
    ],
)
def test_another_flow_at_the_site_never_stands_for_the_river(workspace, other, name, where):
    with with_series(RIVER, other) as usgs:
        assert name in pull(usgs, workspace, **where).notes[0]
        usgs.set_day(A, "2020-01-04", 0, series_id="a")
        pull(usgs, workspace, **where)
        assert cfs(workspace) == [1, 2, 3]
        usgs.fail(503, match="metadata")
        assert not pull(usgs, workspace, full_refresh_days=0, **where).failed
    assert cfs(workspace) == [1, 2, 3]


def test_a_stored_spillway_gives_way_to_the_river(workspace):
    with with_series(SPILLWAY) as usgs:
        assert 'measured at "Spillway"' in pull(usgs, workspace).notes[0]
    with with_series(RIVER, SPILLWAY) as usgs:
        pull(usgs, workspace)
    assert cfs(workspace) == [1, 2, 3]


def test_a_site_whose_river_cannot_be_told_fails_by_name(workspace):
    with with_series(SPILLWAY) as usgs:
        pull(usgs, workspace)
    with with_series(RIVER | {"sublocation": "Powerhouse"}, SPILLWAY) as usgs:
        pulled = pull(usgs, workspace)
    assert pulled.refused == {A} and '"Powerhouse", "Spillway"' in pulled.failed[A]
    assert store(workspace).info(A).rows == 0


def test_several_series_are_not_mixed_when_nothing_describes_them(workspace):
    with with_series(RIVER, SPILLWAY) as usgs:
        usgs.fail(404, match="metadata")
        assert "several series" in pull(usgs, workspace).failed[A]


def test_overlapping_series_that_look_alike_are_mentioned(workspace):
    with with_series(RIVER, {"series_id": "a"}) as usgs:
        assert "taken for one flow" in pull(usgs, workspace).notes[0]


def test_an_earlier_part_of_the_record_is_kept_whatever_its_description(workspace):
    earlier = {
        "series_id": "a",
        "description": "Discontinued",
        "date": pd.date_range("2019-12-29", periods=3),
    }
    with with_series(RIVER, earlier) as usgs:
        assert not pull(usgs, workspace).notes
    assert cfs(workspace) == [1, 2, 3] * 2


def test_tidal_streams_and_canals_are_named_and_can_be_listed(workspace):
    stations = gauges(3).assign(site_type=["ST", "ST-TS", "ST-CA"])
    with UsgsServer(stations, daily=days(stations, THREE_DAYS)) as usgs:
        pulled = pull(usgs, workspace)
        assert ids(pulled) == [A]
        assert f"canals: {C}" in pulled.notes[0] and f"tidal streams: {B}" in pulled.notes[1]
        pulled = pull(usgs, workspace, state=["NC", "VA"], sites=B)
        assert ids(pulled) == [A, B] and len(pulled.notes) == 1
        with pytest.raises(SourceError, match=f"no station .* tidal streams: {B}"):
            pull(usgs, workspace, state="VA")


def test_the_services_words_for_the_control_are_understood(workspace):
    words = ["Ice - Cover", "Ice - Shore", "Ice - Anchor", "Debris - Light", "Unspecifed"]
    with UsgsServer(gauges(1), gaugings=gaugings(gauges(1)).assign(control=words)) as usgs:
        pull_from(pull_gaugings, usgs, workspace)
    records = workspace.records(GAUGINGS, "usgs")
    assert list(records.read(A)["control"]) == words
    assert records.info(A).cleaning["flagged: ice at the control"] == 3


def test_another_threads_use_of_dataretrieval_is_left_alone(workspace):
    def their_call():
        with dataretrieval.configure(waterdata.WaterdataConfiguration(base_url=theirs.url, retries=0)):
            return len(waterdata.get_daily(monitoring_location_id=A)[0])

    def objection_that_waits_for_their_call(request):
        rows.append(pool.submit(their_call).exception(20) or theirs.rows())

    rows = []
    with serving() as ours, serving(1, THREE_DAYS[:1]) as theirs, ThreadPoolExecutor(1) as pool:
        ours.objection = objection_that_waits_for_their_call
        pull(ours, workspace)
    assert rows == [1, 2] and ours.count() == 2 and cfs(workspace) == [1, 2, 3]


def test_a_last_page_that_links_back_to_the_first_ends_the_query(workspace):
    with UsgsServer(gauges(1), gaugings=gaugings(gauges(1)), page_size=4) as usgs:
        assert not pull_from(pull_gaugings, usgs, workspace).failed
    assert usgs.count("offset=") and not usgs.count("cursor=")
    assert len(workspace.records(GAUGINGS, "usgs").read(A)) == 5


def test_the_version_of_the_api_is_not_left_to_the_users_own_settings(workspace, saved, monkeypatch):
    monkeypatch.setenv("DATARETRIEVAL_CONFIG", str(saved('[waterdata]\napi_version = "v0"', "config.toml")))
    assert dataretrieval.configuration.api_version(adapter="waterdata") == "v0"
    with serving() as usgs:
        assert not pull(usgs, workspace).failed
    assert cfs(workspace) == [1, 2, 3]


def test_a_file_of_daily_values_in_the_catalogue_is_no_rating(workspace):
    measured = gaugings(gauges(1))
    with UsgsServer(gauges(1), gaugings=measured, ratings=measured, ignore=["file_type"]) as usgs:
        pull_from(pull_gaugings, usgs, workspace)
    assert len(workspace.records(OFFICIAL_RATINGS, "usgs").read(A)) == 5 and not usgs.count(".parquet")


def test_rating_files_leave_room_under_the_ceiling_of_the_api_when_others_use_the_key(workspace):
    measured = gaugings(gauges(40))
    with UsgsServer(gauges(40), gaugings=measured, ratings=measured) as usgs:
        usgs.used_this_hour = 730
        pull_from(pull_gaugings, usgs, workspace)
    assert usgs.count("stac-files") and usgs.used_this_hour == 751
