import gzip
import re
import socket

import pandas as pd
import pytest

from flows.doctor import check_prefect
from tasks.sources.endpoints import Endpoints
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection
from tasks.sources.usgs.collections import FIELD_MEASUREMENTS
from tasks.sources.usgs.pull import pull_gaugings, pull_streamflow
from tasks.store.workspace import Workspace
from tests.support.loopback import LoopbackServer

KEY = "k3y-that-must-stay-secret"
REGION = 'name = "r"\n[streamflow]\nhuc = "0207"\n[gaugings]\n[precipitation]\nstate = "NC"\n'


def renamed(field):
    def change(features):
        for feature in features:
            feature["properties"][f"{field}_v2"] = feature["properties"].pop(field, None)
        return features

    return change


def test_healthy_services_pass_in_few_requests(doctor, usgs, noaa, bucket, tmp_path, monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", KEY)
    usgs.headers = {"X-RateLimit-Limit": 1000, "X-RateLimit-Remaining": 987}
    reply = doctor()
    assert [c for c in reply.checks.values() if c["status"] != "ok" and c["service"] != "Prefect"] == []
    assert "400 days" in reply.checks["USGS", "daily flow"]["answer"]
    assert "311.5 m³/s" in reply.checks["USGS", "daily flow"]["answer"]
    assert "987 of 1,000" in reply.checks["USGS", "key and quota"]["answer"]
    assert usgs.count() <= 12 and (noaa.count(), bucket.count()) == (3, 1)
    assert list(tmp_path.iterdir()) == []


def test_the_quota_is_that_of_the_ceiling_which_binds_first(doctor, usgs, monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", KEY)
    usgs.used_this_hour = 960
    quota = doctor().checks["USGS", "key and quota"]
    assert quota["status"] == "warning" and "of 1,000 requests" in quota["answer"]


def test_a_line_a_check_and_advice_to_get_a_key(doctor, tsallis):
    lines = tsallis("doctor").out.splitlines()
    assert len(lines) == len(doctor().checks)
    assert any(line.startswith("warning") and "signup" in line for line in lines)


def test_an_outage_of_usgs_costs_two_requests(doctor, usgs):
    usgs.fail(503)
    assert doctor().failed == {("USGS", "station by id"): "USGS answered HTTP 503 Service Unavailable"}
    assert usgs.count() == 2


def test_a_long_retry_after_is_not_waited_for(doctor, usgs):
    usgs.fail(429, headers={"Retry-After": 100})
    assert "quota is spent" in doctor().failed["USGS", "key and quota"]
    assert usgs.count() == 1


def test_a_silent_host_fails(doctor, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("TSALLIS_USGS_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        assert "sent nothing" in doctor("--timeout-seconds", 0.3).failed["USGS", "station by id"]


@pytest.mark.parametrize("status", [503, 403])
def test_neither_noaa_host_covers_for_the_other(doctor, noaa, bucket, status):
    noaa.fail(status)
    failed = doctor().failed
    assert list(failed) == [("NOAA", "station list")] and str(status) in failed["NOAA", "station list"]
    noaa.reset()
    bucket.fail(status)
    assert list(doctor().failed) == [("NOAA's second host", "station file")]


@pytest.mark.parametrize(
    ("match", "check"),
    [
        ("/items", "station by id"),
        ("LIKE", "station search"),
        ("daily/items", "daily flow"),
        ("last_modified=", "changed days"),
        ("field-measurements", "gaugings"),
        ("channel-measurements", "channel measurements"),
        ("stac/v0", "official rating"),
    ],
)
def test_an_empty_usgs_reply_fails(doctor, usgs, match, check):
    usgs.alter(match, lambda _: [])
    failed = doctor().failed
    assert re.search("empty reply|has no station", failed["USGS", check])
    assert len(failed) == 1 or match == "/items"


@pytest.mark.parametrize(
    ("match", "field", "check"),
    [
        ("combined-metadata", "drainage_area", "station by id"),
        ("daily/items", "value", "daily flow"),
        ("daily/items", "approval_status", "daily flow"),
        ("field-measurements", "measurement_rated", "gaugings"),
        ("channel-measurements", "channel_width", "channel measurements"),
    ],
)
def test_a_renamed_usgs_field_is_named(doctor, usgs, match, field, check):
    usgs.alter(match, renamed(field))
    assert f"lacks the field {field}" in doctor().failed["USGS", check]


def test_a_rating_file_with_renamed_columns_fails(doctor, usgs):
    usgs.fail(200, match=".rdb", body=b"STAGE\tFLOW\n16N\t16N\n1\t2\n")
    assert "INDEP" in doctor().failed["USGS", "official rating"]


def test_flows_in_another_unit_are_implausible(doctor, usgs):
    usgs.alter(
        "daily/items", lambda rows: [r | {"properties": r["properties"] | {"value": "311"}} for r in rows]
    )
    assert "implausible" in doctor().failed["USGS", "daily flow"]


@pytest.mark.parametrize(
    ("match", "body", "check", "cause"),
    [
        ("stations.txt", b"", "station list", "empty"),
        ("inventory.txt", b"", "inventory", "empty"),
        ("by_station", gzip.compress(b""), "station file", "empty"),
        ("by_station", gzip.compress(b"USW00013722,20200101,RAIN,30,,,7,\n"), "station file", "no usable"),
        ("inventory.txt", b"USW00013722  35.8922  -78.7819 RAIN 1944 2020\n", "inventory", "usable"),
    ],
)
def test_an_empty_or_renamed_noaa_file_fails(doctor, noaa, match, body, check, cause):
    noaa.fail(200, match=match, body=body)
    failed = doctor().failed
    assert list(failed) == [("NOAA", check)] and cause in failed["NOAA", check]


def test_rain_in_another_unit_is_implausible(doctor, serve_noaa):
    serve_noaa("TSALLIS_NOAA_URL", precip_mm=0.3)
    assert "implausible" in doctor().failed["NOAA", "station file"]


def test_a_stale_bucket_is_a_warning(doctor, serve_noaa):
    serve_noaa("TSALLIS_NOAA_FALLBACK_URL", days=pd.date_range("2019", "2020"))
    reply = doctor()
    assert reply.code == 0 and reply.checks["NOAA's second host", "station file"]["status"] == "warning"


def test_a_mirror_need_not_have_the_buckets_layout(doctor, monkeypatch):
    monkeypatch.delenv("TSALLIS_NOAA_FALLBACK_URL")
    assert doctor().checks["NOAA's second host", "station file"]["status"] == "skipped"


def test_a_refused_key_is_named_but_never_shown(doctor, usgs, monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", KEY)
    usgs.fail(403, body=f'{{"error": {{"code": "API_KEY_INVALID", "message": "{KEY}"}}}}'.encode())
    reply = doctor()
    assert "API_USGS_PAT was refused" in reply.failed["USGS", "key and quota"]
    assert "API_KEY_INVALID" in reply.out and KEY not in reply.out + reply.err


def test_a_malformed_key_is_not_shown(doctor, monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", f"{KEY} x")
    reply = doctor()
    assert "API_USGS_PAT" in reply.failed["Settings", "environment"] and KEY not in reply.out + reply.err


def test_a_regions_estimate_is_near_its_real_pull(doctor, usgs, tmp_path):
    (tmp_path / "r.toml").write_text(REGION + "[pull]\nrequests_per_hour = 5\n")
    checks = doctor("r.toml").checks
    assert checks["Region", "streamflow"]["answer"].startswith("3 stations")
    assert checks["Region", "precipitation"]["answer"].startswith("2 stations")
    assert checks["Region", "USGS requests"]["status"] == "warning"
    usgs.reset()
    setting = Workspace(tmp_path / "w"), Endpoints(usgs_url=usgs.url), PullOptions()
    pull_gaugings(Selection(), *setting, stations=pull_streamflow(Selection(huc="0207"), *setting).stations)
    assert abs(int(checks["Region", "USGS requests"]["answer"].split()[1]) - usgs.count()) <= 1


@pytest.mark.parametrize(
    ("text", "check", "cause"),
    [
        ("[streamflow]\nhuc = '1201'", "streamflow", "no station"),
        ("[streamflow]\nfiles = 'absent.csv'", "streamflow", "no such file"),
        ("[streamflow]\nhux = '1201'", "file", "unknown key"),
    ],
)
def test_a_region_that_cannot_run_fails(doctor, tmp_path, text, check, cause):
    (tmp_path / "r.toml").write_text(f"name = 'r'\n{text}")
    assert cause in doctor("r.toml").failed["Region", check]


def test_an_unusable_workspace_fails(doctor, tmp_path):
    damaged = tmp_path / "workspace" / "clean" / "daily_flow" / "x.parquet"
    damaged.parent.mkdir(parents=True)
    damaged.write_text("not Parquet")
    assert "x.parquet" in doctor().failed["Workspace", "stored files"]
    assert "not a folder" in doctor("--workspace", damaged).failed["Workspace", "writing"]


@pytest.mark.prefect
def test_a_temporary_prefect_server_is_tried(doctor):
    assert doctor().checks["Prefect", "server"]["status"] == "ok"


def test_a_prefect_server_that_is_down_fails():
    from prefect.settings import temporary_settings

    with LoopbackServer() as server, temporary_settings({"api.url": f"{server.url}/api"}):
        server.fail(503)
        finding = check_prefect(1)
    assert finding.status == "failed" and "503" in finding.answer and server.count() <= 2


def test_a_query_that_matches_nothing_is_caught(doctor, monkeypatch):
    monkeypatch.setitem(FIELD_MEASUREMENTS.query, "reading_type", "No such type")
    assert doctor().failed == {("USGS", "gaugings"): "empty reply: no gaugings for USGS-01646500"}
