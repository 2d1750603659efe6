from datetime import UTC, datetime, timedelta

import time_machine

from tasks.sources.endpoints import Endpoints
from tasks.store.files import read_json, write_json
from tests.support.regions import file_region, virginia, write_region
from tests.support.releases import update
from tests.support.usgs_server import UsgsServer


def test_status_fails_once_the_sources_have_not_confirmed_a_release_for_too_long(tmp_path, tsallis):
    def status():
        return tsallis("status", "--workspace", tmp_path / "ws", "--stale-days", 8)

    def edit(path, change):
        content = read_json(path)
        change(content)
        write_json(path, content)

    gauges, flows = virginia(2)
    region = write_region(tmp_path, '[streamflow]\nstate = "VA"')
    with UsgsServer(gauges, daily=flows) as usgs:
        manifest = update(region, tmp_path / "ws", endpoints=Endpoints(usgs_url=usgs.url)) / "manifest.json"
    long_ago = (datetime.now(UTC) - timedelta(days=30)).isoformat()
    edit(manifest, lambda content: content.update(created_at=long_ago))
    assert status().code == 0  # Old, but an update has just confirmed it.

    edit(tmp_path / "ws/regions/test/last_run.json", lambda run: run.update(completed_at=long_ago))
    assert status().code == 1 and "test was last confirmed 30.0 days ago" in status().err

    edit(manifest, lambda content: content.update(created_at=datetime.now(UTC).isoformat()))
    edit(manifest, lambda content: content["inputs"]["streamflow"]["stale"].update(any={"age_days": 12}))
    assert "12.0 days ago" in status().err  # New, but made from stored records during an outage.


def test_a_restored_release_is_not_confirmed_by_the_update_that_replaced_it(tmp_path, tsallis):
    def age_days():
        return tsallis("status", "--workspace", tmp_path / "ws", "--json").json["regions"][0]["age_days"]

    region = file_region(tmp_path, *virginia(2))
    with time_machine.travel(datetime.now(UTC) - timedelta(days=30)):
        old = update(region, tmp_path / "ws").resolve().name
    update(region, tmp_path / "ws", {"title": "Another"})
    assert tsallis("releases", "test", "--workspace", tmp_path / "ws", "--restore", old).code == 0
    assert round(age_days()) == 30

    assert update(region, tmp_path / "ws").resolve().name == old
    assert round(age_days()) == 0
