"""A manifest states only settings that its numbers were made with."""

import json
import re
import shutil
from pathlib import Path

import pytest

from flows.region_file import load_region
from tasks.core.errors import UpdateError
from tasks.core.runner import run_in_turn
from tasks.pipeline.analyse import analyse
from tasks.pipeline.publish import publish
from tasks.pipeline.regionalise import regionalise
from tasks.store.workspace import Workspace
from tests.support.regions import file_region, tables, virginia
from tests.support.releases import update

FORMAT_1 = Path(__file__).parents[1] / "data" / "format_1"


@pytest.fixture(scope="module")
def updated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    gauges, flows = virginia(4)
    flows.loc[3, "date"] = "2017-02-30"
    update(file_region(folder, gauges, flows), folder / "ws")
    return folder


@pytest.fixture
def store(updated, tmp_path):
    return Workspace(shutil.copytree(updated / "ws", tmp_path / "ws", symlinks=True))


@pytest.mark.parametrize(
    ("edit", "named", "stage"),
    [
        ({"streamflow": {"end": "2017-03-31"}}, "[streamflow] end", "pull"),
        ({"streamflow": {"flow_unit": "m3/s", "min_days": 9}}, "[streamflow] flow_unit", "pull"),
        ({"pull": {"min_precip_span_years": 1}}, "[pull] min_precip_span_years", "pull"),
        ({"gaugings": {}}, "[gaugings]", "pull"),
        ({"streamflow": {"curve_method": "published"}}, "[streamflow] curve_method", "analyse"),
        ({"eco_index": {}}, "[eco_index]", "analyse"),
        ({"units": "us"}, "units", "analyse"),
    ],
)
def test_a_setting_edited_between_stages_is_refused(updated, store, edit, named, stage):
    region, before = load_region(updated / "test.toml", edit), store.latest("test").resolve()
    later = [lambda: regionalise(region, store, run_in_turn), lambda: publish(region, store, force=True)]
    if stage == "pull":
        later.append(lambda: analyse(region, store, run_in_turn))
    for run in later:
        with pytest.raises(UpdateError, match=rf"{re.escape(named)}.* run the {stage} stage again"):
            run()
    assert store.latest("test").resolve() == before


def test_a_new_method_needs_no_new_pull(updated, store):
    before = tables(store.latest("test"))["duration_curves"]
    region = load_region(updated / "test.toml", {"streamflow": {"curve_method": "published"}})
    analyse(region, store, run_in_turn)
    with pytest.raises(UpdateError, match="run the regionalise stage"):
        publish(region, store)
    regionalise(region, store, run_in_turn)
    assert publish(region, store)
    assert not tables(store.latest("test"))["duration_curves"].equals(before)


def test_the_title_and_publish_settings_need_only_the_last_stage(updated, store):
    edit = {"title": "New", "schedule": "@daily", "publish": {"keep_releases": 3, "max_stale_days": 5}}
    assert publish(load_region(updated / "test.toml", edit), store)
    assert json.loads((store.latest("test") / "manifest.json").read_text())["settings"]["title"] == "New"
    with pytest.raises(UpdateError, match="max_failed is 0"):
        publish(load_region(updated / "test.toml", {"publish": {"max_failed": 0}}), store)


def test_stage_records_without_settings_are_stale(tmp_path):
    store = Workspace(shutil.copytree(FORMAT_1 / "workspace", tmp_path / "ws"))
    with pytest.raises(UpdateError, match=r"an earlier version.*run the pull stage again"):
        publish(load_region(FORMAT_1 / "region.toml"), store)
