"""A workspace on a disk with no symbolic links, or on which letter case does not count."""

import json
import os
import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from tasks.core.errors import UpdateError
from tasks.store.releases import Releases, is_whole
from tests.support.regions import file_region, tables, virginia
from tests.support.releases import update

GAUGES, FLOWS = virginia(2)
FORMAT_1 = Path(__file__).parents[1] / "data/format_1"


@pytest.fixture
def no_links(monkeypatch):
    def refuse(*_, **__):
        raise OSError(1314, "A required privilege is not held by the client")

    monkeypatch.setattr(os, "symlink", refuse)
    monkeypatch.setattr(os, "link", refuse)


def release(folder, scale, more=""):
    flows = FLOWS.assign(discharge_cfs=FLOWS["discharge_cfs"] * scale)
    return update(file_region(folder, GAUGES, flows, more), folder / "ws")


def release_id(folder):
    return json.loads((folder / "manifest.json").read_text())["release"]


def test_without_links_latest_is_a_copy_that_moves_and_can_be_restored(no_links, tmp_path, tsallis):
    made = [release_id(release(tmp_path, scale, "[publish]\nkeep_releases = 2")) for scale in (1, 2, 3)]
    releases = Releases(tmp_path / "ws/published/test")
    assert sorted(path.name for path in (releases.folder / "releases").iterdir()) == made[1:]
    assert sorted(path.name for path in releases.folder.iterdir()) == ["latest", "releases"]
    assert not releases.latest.is_symlink() and is_whole(releases.latest)
    assert releases.open().folder == releases.path(made[2])

    assert tsallis("releases", "test", "--workspace", tmp_path / "ws", "--restore", made[1]).code == 0
    releases.prune(1)
    assert release_id(releases.folder / "latest") == made[1] and releases.ids() == made[1:]


def test_a_file_that_a_user_put_into_the_copy_is_kept(no_links, tmp_path):
    (release(tmp_path, 1) / "notes.txt").write_text("mine")
    release(tmp_path, 2)
    assert [path.read_text() for path in (tmp_path / "ws").rglob("notes.txt")] == ["mine"]


@pytest.mark.parametrize("link_became", ["a link", "a text file", "nothing"])
def test_a_workspace_moves_to_a_disk_without_links(tmp_path, request, link_became):
    latest = release(tmp_path, 1)
    first, target = release_id(latest), latest.readlink()
    if link_became != "a link":
        latest.unlink()
    if link_became == "a text file":
        latest.write_text(str(target))
    request.getfixturevalue("no_links")
    assert Releases(latest.parent).open().folder.name == first
    assert release_id(release(tmp_path, 1)) == first
    assert release_id(release(tmp_path, 2)) > first and not latest.is_symlink()


def test_the_first_format_is_updated_without_links(no_links, tmp_path):
    old = shutil.copytree(FORMAT_1, tmp_path / "old")
    first = release_id(old / "workspace/published/old/latest")
    latest = update(FORMAT_1 / "region.toml", old / "workspace")
    assert is_whole(latest) and release_id(latest) != first
    assert release_id(latest.parent / "releases" / first) == first


def test_stations_that_differ_only_in_case_share_no_file_name(tmp_path):
    ids = dict(zip(GAUGES["station_id"], ["Mill", "MILL"], strict=True))
    gauges, flows = (frame.assign(station_id=frame["station_id"].map(ids)) for frame in (GAUGES, FLOWS))
    for _ in range(2):
        latest = update(file_region(tmp_path, gauges, flows), tmp_path / "ws", force=True)
    names = Counter(str(path).casefold() for path in (tmp_path / "ws").rglob("*"))
    assert [name for name, count in names.items() if count > 1] == []
    assert set(tables(latest)["duration_summary"]["station_id"]) == {"Mill", "MILL"}
    stored = pd.read_parquet(tmp_path / "ws/clean/daily_flow").groupby("station_id")["discharge_m3s"].sum()
    expected = flows.groupby("station_id")["discharge_cfs"].sum() * 0.3048**3
    assert stored.to_dict() == pytest.approx(expected.to_dict())


def test_a_region_that_differs_from_another_only_in_case_is_refused(tmp_path):
    release(tmp_path, 1)
    with pytest.raises(UpdateError, match="'test' is already here"):
        update(tmp_path / "test.toml", tmp_path / "ws", {"name": "Test"})
