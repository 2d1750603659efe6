import json
import re

import httpx
import pandas as pd
import pytest

from tests.support.processes import Api, environment, service, wait_for
from tests.support.regions import virginia, write_region
from tests.support.usgs_server import UsgsServer

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("serve")]


def test_serve_updates_on_schedule_and_takes_batches_and_ad_hoc_runs(tmp_path, crowded_folder):
    gauges, flows = virginia(14)
    every_20_seconds = 'schedule = "* * * * * */20"'
    write_region(crowded_folder, f'{every_20_seconds}\n[streamflow]\nstate = "VA"', "weekly")
    write_region(crowded_folder, f'[streamflow]\nsites = ["{gauges["station_id"][0]}"]', "quiet")
    (tmp_path / "sites.csv").write_text("site,latitude,longitude,drainage_area_km2\nintake,38.6,-78.6,300\n")
    published, log = crowded_folder / "workspace/published", tmp_path / "serve.log"

    def releases():
        return sorted(published.glob("weekly/releases/*"))

    with UsgsServer(gauges, daily=flows) as usgs:
        env = environment(tmp_path / "home", TSALLIS_USGS_URL=usgs.url)
        arguments = ("serve", "weekly.toml", "quiet.toml")
        with service("tsallis", *arguments, env=env, log=log, cwd=crowded_folder) as serving:
            address = wait_for(lambda: re.search(r"Prefect UI: (\S+)", log.read_text()), serving, log)[1]
            api = Api(f"{address}/api")
            assert address.startswith("http://127.0.0.1:")
            assert "<html" in httpx.get(address, trust_env=False, follow_redirects=True, timeout=60).text

            wait_for(releases, serving, log)
            usgs.set_day(gauges["station_id"][0], "2018-01-01", 12.0)
            wait_for(lambda: len(releases()) == 2, serving, log)
            assert len(api.post("deployments/filter")) == 6
            scheduled = [run for run in api.runs("regional update") if run["start_time"]]
            assert len(scheduled) >= 2 and all(run["auto_scheduled"] for run in scheduled)
            api.post(f"deployments/{scheduled[0]['deployment_id']}/pause_deployment")

            batch = {"sites_file": str(tmp_path / "sites.csv"), "out": str(tmp_path / "out")}
            assert api.run_deployment("predict sites/weekly", serving, log, **batch)["type"] == "COMPLETED"
            assert api.runs("predict sites")[0]["name"] == "weekly: predict sites.csv"
            assert "Predicted 1 site" in api.get("artifacts/weekly-predictions/latest")["data"]
            assert api.run_deployment("ad-hoc update/quiet", serving, log, end="2017")["type"] == "COMPLETED"

    last_days = [
        pd.read_parquet(release / "tables/stations.parquet")["last_date"].max() for release in releases()
    ]
    assert list(map(str, last_days)) == ["2017-12-31", "2018-01-01"]
    assert "intake" in (tmp_path / "out/predictions.csv").read_text()
    ad_hoc = json.loads((published / "quiet-ad-hoc/latest/manifest.json").read_text())
    assert ad_hoc["settings"]["streamflow"]["end"] == "2017-12-31"
    with pytest.raises(httpx.ConnectError):
        api.get("health")
