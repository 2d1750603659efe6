"""``tsallis predict --find-area``, from the command line to the tables."""

import shutil

import pandas as pd
import pytest

from tasks.sources import http
from tests.support.basin_server import SNAP, BasinServer, Stream

HEADER = "site,latitude,longitude"
GOOD, FAR, DRY = "good,38.005,-78.5005", "far,38.01,-78.52", "dry,37.5,-79"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(http, "FIRST_BACKOFF_S", 0.001)
    with BasinServer([Stream(11, "Mill <b>Creek", 38.0, -78.5, total_km2=104.0, local_km2=8.0)]) as server:
        monkeypatch.setenv("TSALLIS_BASINS_URL", server.url)
        yield server


@pytest.fixture
def predict(tsallis, release, server, saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(release, tmp_path / "workspace/published/r/latest")
    saved('name = "r"\n[streamflow]\nstate = "VA"', "r.toml")

    def run(*lines, flags=("--find-area",)):
        reply = tsallis("predict", saved("\n".join(lines)), "--region", "r.toml", "--out", "out", *flags)
        if reply.code == 0:
            reply.sites = pd.read_parquet("out/predictions.parquet").set_index("site_id")
            reply.bad = pd.read_parquet("out/bad_rows.parquet").set_index("site_id")["problem"]
        return reply

    return run


def test_a_good_snap_a_far_one_and_no_stream(predict, tmp_path):
    reply = predict(HEADER, DRY, GOOD, FAR)
    good, far = reply.sites.loc["good"], reply.sites.loc["far"]
    assert (good["stream_name"], good["snap_distance_m"], good["comid"]) == ("Mill <b>Creek", 44, 11)
    assert "good: 102 km² on Mill <b>Creek, 44 m from the position.\n" in reply.out
    assert pd.isna(good["warnings"]) and "moved 1,752 m" in far["warnings"]
    assert "line 2: No drainage area was found: NLDI has no stream here" in reply.bad["dry"]
    assert "<b>Creek" not in (tmp_path / "out/index.html").read_text()
    given = predict(f"{HEADER},area_km2", f"{GOOD},102", flags=()).sites.loc["good"]
    assert good["q90_m3s"] == pytest.approx(given["q90_m3s"])


def test_the_page_names_the_stream_on_which_the_area_was_found(predict, visit, tmp_path):
    predict(HEADER, GOOD)
    assert "Mill <b>Creek, 44\xa0m from the position" in visit(tmp_path / "out", "index.html").inner_text(
        "#site"
    )


def test_only_sound_rows_without_an_area_cost_a_request(predict, server):
    rows = [f"{GOOD},", f"{FAR},55", "east,38,78.5,", "word,38.01,-78.5,large", "lost,,-78.5,"]
    reply = predict(f"{HEADER},area_km2", *rows)
    assert reply.sites["drainage_area_km2"].tolist() == pytest.approx([102, 55])
    assert reply.sites["area_source"].tolist() == ["found", "given"]
    assert list(reply.bad.index) == ["east", "word", "lost"] and server.count() == 2


def test_without_the_flag_nothing_is_asked(predict, server):
    reply = predict(HEADER, GOOD, FAR, flags=())
    assert reply.code and "--find-area" in reply.err and server.count() == 0


@pytest.mark.parametrize(("status", "headers"), [(502, {}), (429, {"Retry-After": 3600})])
def test_a_failure_is_a_bad_row_and_the_next_run_asks_only_for_it(predict, server, status, headers):
    server.fail(status, match="-78.52", headers=headers)
    reply = predict(HEADER, GOOD, FAR)
    assert list(reply.sites.index) == ["good"] and f"HTTP {status}" in reply.bad["far"]
    server.reset()
    assert list(predict(HEADER, GOOD, FAR).sites.index) == ["good", "far"]
    assert server.count() == server.count(SNAP) == 1


@pytest.mark.parametrize(
    ("row", "attributes", "doubt"),
    [
        ("good,38.0002,-78.5", {}, "near the end of a reach"),
        (GOOD, {"totdasqkm": 3.0}, "so small a basin"),
        (GOOD, {"divergence": 2.0}, "side channel"),
        (GOOD, {"ftype": "CanalDitch"}, "canal"),
        (GOOD, {"tidal": 1.0, "gnis_name": " "}, "tidal"),
    ],
)
def test_a_doubtful_stream_is_warned_of(predict, server, row, attributes, doubt):
    server.streams[0].attributes = attributes
    reply = predict(HEADER, row)
    assert doubt in reply.sites.at["good", "warnings"] and doubt in reply.out


def test_one_site_finds_its_area_with_or_without_a_region(predict, tsallis, server):
    listed = predict(HEADER, GOOD).sites.loc["good"]
    at = ("predict", "--at", GOOD.removeprefix("good,"), "--find-area", "--json")
    regional, national = tsallis(*at, "--region", "r.toml").json, tsallis(*at).json
    assert set(regional) >= set(listed.index) and regional["q90_m3s"] == pytest.approx(listed["q90_m3s"])
    assert (national["method"], national["river"]) == ("national", "Mill <b>Creek")
    assert national["drainage_area_km2"] == regional["drainage_area_km2"] == pytest.approx(102, abs=0.5)
    reply = tsallis("predict", "--at", DRY.removeprefix("dry,"), "--find-area")
    assert reply.code == 1 and "No drainage area was found" in reply.err


def test_a_list_finds_its_areas_without_a_region(tsallis, server, saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reply = tsallis("predict", saved(f"{HEADER}\n{GOOD}\nBern,46.9,7.4"), "--out", "out", "--find-area")
    assert "good: 102 km²" in reply.out and "Predicted 1 site" in reply.out and "1 bad row" in reply.out
