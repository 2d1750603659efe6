import json
from functools import partial

import pandas as pd
import pytest

from flows.region_file import load_region
from tasks.core.errors import UpdateError
from tasks.pipeline.publish import publish
from tasks.sources.endpoints import Endpoints
from tasks.store.workspace import Workspace
from tests.support.noaa_server import NoaaServer
from tests.support.regions import file_region, tables, virginia, write_region
from tests.support.releases import update
from tests.support.usgs_server import UsgsServer

NO_RETRIES = "[pull]\nretries = 0\nmin_precip_span_years = 0\n"
NO_RATINGS = '[gaugings]\n[publish]\nallow_empty = ["gaugings"]\n'


@pytest.fixture
def usgs():
    gauges, flows = virginia(3)
    with UsgsServer(gauges, daily=flows) as server:
        yield server


@pytest.fixture
def run(usgs, tmp_path):
    def run(more=""):
        region = write_region(tmp_path, f'[streamflow]\nstate = "VA"\n{NO_RETRIES}{more}')
        return update(region, tmp_path / "ws", endpoints=Endpoints(usgs_url=usgs.url)).resolve()

    return run


def test_a_second_pull_that_finds_nothing_new_keeps_the_release(run):
    assert run() == run()


def test_when_the_source_is_down_stored_records_stand_in_with_their_age(usgs, run, tmp_path):
    before = tables(run())
    usgs.fail(503)
    regional = tmp_path / "ws/regions/test/regionalise.json"
    fitted_at = regional.stat().st_mtime_ns
    release = run()
    assert regional.stat().st_mtime_ns == fitted_at
    after = tables(release)
    pd.testing.assert_frame_equal(after["duration_summary"], before["duration_summary"])
    assert before["stations"]["stale_days"].isna().all() and (after["stations"]["stale_days"] == 0).all()
    notes = " ".join(json.loads((release / "manifest.json").read_text())["notes"])
    assert "503" in notes and "Stored records, up to 0 days old, were used for 3" in notes
    usgs.reset()
    assert tables(run())["stations"]["stale_days"].isna().all()


@pytest.mark.parametrize("wider", [{"start": "2017-01-01"}, {"end": None}])
def test_a_record_pulled_for_a_shorter_period_does_not_stand_in(usgs, tmp_path, wider):
    period = 'start = "2017-01-03"\nend = "2017-12-29"'
    region = write_region(tmp_path, f'[streamflow]\nstate = "VA"\n{period}\n{NO_RETRIES}')
    run = partial(update, region, tmp_path / "ws", endpoints=Endpoints(usgs_url=usgs.url))
    run()
    usgs.fail(503)
    with pytest.raises(UpdateError, match=r"(?s)3 of 3.*503.*pulled for a shorter period"):
        run({"streamflow": wider})
    assert (tables(run({"streamflow": {"start": "2017-01-05"}}))["stations"]["stale_days"] == 0).all()


@pytest.mark.parametrize(("status", "can_pass"), [(503, True), (403, False)])
def test_an_outage_is_worth_another_try_and_a_refusal_is_not(usgs, run, status, can_pass):
    usgs.fail(status, match="collections/daily")
    with pytest.raises(UpdateError, match="3 of 3") as raised:
        run()
    assert raised.value.retryable == can_pass


def test_stations_known_to_have_no_rows_do_not_fail_in_an_outage(usgs, run):
    before = tables(run(NO_RATINGS))["left_out"]
    assert (before["reason"] == "no data").sum() == 3
    usgs.fail(503, match="field-measurements")
    pd.testing.assert_frame_equal(tables(run(NO_RATINGS))["left_out"], before)
    with pytest.raises(UpdateError, match="3 of 3 gaugings stations failed"):
        run("[gaugings]\n[publish]\nmax_stale_days = 0")


def test_a_section_for_which_the_agency_sends_nothing_is_a_failure(run, tmp_path):
    with pytest.raises(UpdateError, match=r"(?s)\[gaugings\] gave no result.*USGS has no such.*allow_empty"):
        run("[gaugings]")
    assert not (tmp_path / "ws/published/test/latest").exists()
    assert "[gaugings] gave no result" in (run(NO_RATINGS) / "manifest.json").read_text()


def test_a_new_age_limit_needs_a_new_pull_only_if_it_excludes_a_record(usgs, run, tmp_path):
    def publish_with(days):
        region = load_region(tmp_path / "test.toml", {"publish": {"max_stale_days": days}})
        return publish(region, Workspace(tmp_path / "ws"))

    run()
    usgs.fail(503)
    run()
    assert publish_with(30)
    with pytest.raises(UpdateError, match=r"max_stale_days was 90.*run the pull stage again"):
        publish_with(0)


def test_gaugings_that_follow_the_users_own_stations_do_not_fail(usgs, tmp_path):
    gauges, flows = (frame.assign(station_id="weir " + frame["station_id"]) for frame in virginia(3))
    region = file_region(tmp_path, gauges, flows, NO_RATINGS)
    published = tables(update(region, tmp_path / "ws", endpoints=Endpoints(usgs_url=usgs.url)))
    assert len(published["duration_summary"]) == 3 and usgs.count() == 0
    assert list(published["left_out"].query("section == 'gaugings'")["reason"]) == ["no data"] * 3


def test_stored_records_past_the_age_limit_do_not_stand_in(usgs, run):
    run()
    usgs.fail(503)
    with pytest.raises(UpdateError, match="past max_stale_days"):
        run("[publish]\nmax_stale_days = 0")


@pytest.mark.parametrize("has_release", [False, True])
def test_a_served_list_with_refused_records_publishes_nothing_new(usgs, run, tmp_path, has_release):
    earlier = [run()] if has_release else []
    usgs.fail(403, match="collections/daily")
    with pytest.raises(UpdateError, match=r"(?s)nothing was published.*403"):
        run()
    assert list(tmp_path.glob("ws/published/test/releases/*")) == earlier


@pytest.mark.parametrize("has_release", [False, True])
def test_refused_rain_files_publish_nothing_new(tmp_path, has_release):
    stations = pd.DataFrame(
        {"station_id": ["USC00410001"], "latitude": 31.0, "longitude": -99.0, "state": "TX"}
    )
    days = pd.date_range("2001", "2012-12-31")
    synthetic_rain = pd.DataFrame(
        {"station_id": "USC00410001", "date": days, "precip_mm": days.day_of_year % 7 * 1.0}
    )
    region = write_region(tmp_path, f'[precipitation]\nstate = "TX"\n{NO_RETRIES}')
    with NoaaServer(stations, synthetic_rain) as noaa:
        endpoints = Endpoints(noaa_url=noaa.url)
        earlier = [update(region, tmp_path / "ws", endpoints=endpoints).resolve()] if has_release else []
        noaa.fail(403, match="by_station")
        with pytest.raises(UpdateError, match=r"(?s)nothing was published.*403"):
            update(region, tmp_path / "ws", endpoints=endpoints)
    assert list(tmp_path.glob("ws/published/test/releases/*")) == earlier
