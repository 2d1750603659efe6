"""A release must not quietly lack a section, or many of the last release's stations."""

import json
import shutil
from pathlib import Path

import pytest

from flows.region_file import ad_hoc_settings, load_region
from tasks.core.errors import UpdateError
from tasks.pipeline.publish import publish
from tasks.store.workspace import Workspace
from tests.support.regions import file_region, virginia
from tests.support.releases import update

FORMAT_1 = Path(__file__).parents[1] / "data" / "format_1"
GAUGES, FLOWS = virginia(4)
IDS = list(GAUGES["station_id"])
CUT_SHORT = FLOWS[FLOWS["station_id"].isin(IDS[:2])]


def manifest(release):
    return json.loads((release / "manifest.json").read_text())


@pytest.fixture
def run(tmp_path):
    def run(gauges=GAUGES, flows=FLOWS, more=""):
        return manifest(update(file_region(tmp_path, gauges, flows, more), tmp_path / "ws"))

    return run


def test_many_lost_stations_stop_the_release_until_the_loss_is_accepted(run, tmp_path):
    before = run()
    for change, cause in (
        ({"flows": CUT_SHORT}, "no data"),
        ({"flows": CUT_SHORT, "gauges": GAUGES[:2]}, "no longer among"),
        ({"flows": FLOWS[FLOWS["station_id"].isin(IDS[:2]) | (FLOWS["date"] < "2017-03")]}, "seasonal"),
    ):
        with pytest.raises(UpdateError, match=rf"(?s)2 stations vanished.*{cause}.*max_lost = 2") as stop:
            run(**change)
        assert list(stop.value.failures) == [f"USGS-{station}" for station in IDS[2:]]
        assert manifest(tmp_path / "ws/published/test/latest") == before
    accepted = run(flows=CUT_SHORT, more="[publish]\nmax_lost = 2")
    assert accepted["results"] == {"duration": 2} and "2 stations vanished" in accepted["notes"][0]
    assert "vanished" not in str(run(flows=CUT_SHORT)["notes"])


def test_one_lost_station_is_only_noted(run):
    run()
    after = run(flows=FLOWS[FLOWS["station_id"] != IDS[0]])
    assert after["notes"][0].endswith(f"4 duration curves of the last release: USGS-{IDS[0]}.")


def test_new_stations_do_not_make_up_for_lost_ones(run):
    run(flows=CUT_SHORT)
    with pytest.raises(UpdateError, match="2 stations vanished from the 2 duration curves"):
        run(flows=FLOWS.drop(CUT_SHORT.index))


def test_losses_since_a_release_in_the_first_format_count(tmp_path):
    workspace = shutil.copytree(FORMAT_1 / "workspace", tmp_path / "ws")
    with pytest.raises(UpdateError, match="5 stations vanished from the 6 duration curves"):
        update(FORMAT_1 / "region.toml", workspace, {"streamflow": {"sites": ["01613900"]}})


def test_one_off_runs_need_not_share_their_stations(tmp_path):
    region = file_region(tmp_path, GAUGES, FLOWS)
    for sites in (IDS[:2], IDS[2:]):
        settings = ad_hoc_settings(region, None, None, {"streamflow": {"sites": sites}})
        assert manifest(update(region, tmp_path / "ws", settings))["results"] == {"duration": 2}


def test_an_empty_section_needs_its_own_acceptance_up_to_the_last_stage(run, tmp_path):
    eco_index = f'[eco_index]\nimpacts = {{ "{IDS[0]}" = 2000 }}\n[publish]\n'
    with pytest.raises(UpdateError, match=rf'(?s)\[eco_index\] gave no result.*{IDS[0]}.*add "eco_index"'):
        run(more=eco_index + 'allow_empty = ["gaugings"]')
    assert run(more=eco_index + 'allow_empty = "eco_index"')["results"] == {"duration": 4, "eco_index": 0}
    with pytest.raises(UpdateError, match="gave no result"):
        publish(
            load_region(tmp_path / "test.toml", {"publish": {"allow_empty": []}}), Workspace(tmp_path / "ws")
        )


def test_a_release_with_no_result_at_all_cannot_be_accepted(run):
    with pytest.raises(UpdateError, match=r"\[streamflow\] gave no result") as stop:
        run(more='min_days = 999\n[publish]\nallow_empty = ["streamflow"]')
    assert "allow_empty" not in str(stop.value)
