"""Kills, full disks and rival runs, in an update that follows an earlier release and prunes it."""

import os
import random
import shutil
import signal
from types import SimpleNamespace

import pandas as pd
import pytest

from tasks.sources.endpoints import Endpoints
from tasks.store.locks import sweep_partial_files
from tasks.store.releases import Releases, is_whole
from tasks.store.workspace import Workspace
from tests.support.mishaps import start_update
from tests.support.regions import assert_same_tables, tables, virginia, write_region
from tests.support.releases import update
from tests.support.usgs_server import UsgsServer

pytestmark = pytest.mark.xdist_group("mishaps")

KILLS = 20


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mishaps")
    gauges, flows = virginia(3)
    region = write_region(folder, '[streamflow]\nstate = "VA"\n[publish]\nkeep_releases = 1')
    with UsgsServer(gauges, daily=flows) as usgs:
        old = tables(update(region, folder / "start", endpoints=Endpoints(usgs_url=usgs.url)))
        for station in gauges["station_id"]:
            usgs.set_day(station, "2017-06-01", 4321.0)
        shutil.copytree(folder / "start", folder / "calm", symlinks=True)
        child, changes = start_update(region, folder / "calm", usgs.url)
        child.join()
        new = tables(folder / "calm/published/test/latest")
        assert child.exitcode == 0 and not new["duration_summary"].equals(old["duration_summary"])
        yield SimpleNamespace(
            folder=folder, region=region, url=usgs.url, old=old, new=new, changes=changes.value
        )


@pytest.fixture
def workspace(scene, tmp_path):
    return shutil.copytree(scene.folder / "start", tmp_path / "ws", symlinks=True)


def assert_recovers(scene, workspace):
    latest = workspace / "published/test/latest"
    assert all(is_whole(release) for release in (latest, *workspace.glob("published/test/releases/*")))
    summary = tables(latest)["duration_summary"]
    assert summary.equals(scene.old["duration_summary"]) or summary.equals(scene.new["duration_summary"])
    assert len(pd.read_parquet(workspace / "clean/daily_flow")) == 3 * 365
    assert_same_tables(update(scene.region, workspace, endpoints=Endpoints(usgs_url=scene.url)), scene.new)


@pytest.mark.parametrize("point", range(KILLS))
def test_a_killed_update_leaves_a_whole_release_and_the_rerun_matches(scene, workspace, point):
    # The last changes swap and prune releases, so they are always among the points.
    last = scene.changes
    points = [*sorted(random.Random(7).sample(range(1, last - 6), KILLS - 7)), *range(last - 6, last + 1)]
    child, _ = start_update(scene.region, workspace, scene.url, at=points[point])
    child.join()
    assert child.exitcode == -signal.SIGKILL
    assert_recovers(scene, workspace)


def test_a_kill_while_latest_is_copied_or_swapped_loses_no_release(scene, workspace, tmp_path):
    def without_links(name, at=-1):
        copy = shutil.copytree(workspace, tmp_path / name)
        child, changes = start_update(scene.region, copy, scene.url, at=at, links=False)
        child.join()
        return copy, changes.value

    _, last = without_links("whole")
    states = set()
    for at in range(last - 9, last + 1):
        copy, _ = without_links(f"killed-{at}", at)
        releases = Releases(copy / "published/test")
        states.add((releases.folder / "latest").exists())
        assert is_whole(releases.latest) and is_whole(releases.open().folder)
        assert_same_tables(update(scene.region, copy, endpoints=Endpoints(usgs_url=scene.url)), scene.new)
    assert states == {True, False}


@pytest.mark.parametrize("share", [0.05, 0.2, 0.5, 0.85])
def test_a_disk_that_fills_up_loses_nothing(scene, workspace, share):
    child, _ = start_update(
        scene.region, workspace, scene.url, at=int(share * scene.changes), mishap="full disk"
    )
    child.join()
    assert child.exitcode == 3
    assert_recovers(scene, workspace)


def test_two_updates_at_once_both_finish_with_the_same_tables(scene, workspace):
    children = [start_update(scene.region, workspace, scene.url)[0] for _ in range(2)]
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0, 0]
    assert_same_tables(workspace / "published/test/latest", scene.new)


@pytest.mark.parametrize("folder", ["clean/daily_flow", "shelved/usgs/daily_flow", "cache/usgs"])
def test_a_killed_run_s_scratch_files_go_once_no_other_region_can_be_writing_them(tmp_path, folder):
    (tmp_path / folder).mkdir(parents=True)
    for name in (".old.partial", ".new.partial", "old.parquet"):
        (tmp_path / folder / name).touch()
        if "old" in name:
            os.utime(tmp_path / folder / name, (0, 0))
    sweep_partial_files(Workspace(tmp_path), "test")
    assert {path.name for path in (tmp_path / folder).iterdir()} == {".new.partial", "old.parquet"}
